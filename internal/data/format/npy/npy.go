// Package npy reads the header of NumPy's .npy files.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

const maxHeader = 1 << 16

// Header says where and how the numbers of a file lie.
type Header struct {
	Type    numeric.Type
	Shape   []int64
	Fortran bool  // the first index varies fastest
	Offset  int64 // of the first number
}

var (
	typeField  = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([a-zA-Z])(\d*)[^'"]*['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)

	errHeader = errors.New("this is not an NPY file, or its header is damaged; save it again with numpy.save")
	otherKind = map[string]string{
		"": "records", "O": "Python objects", "c": "complex numbers", "b": "booleans", "U": "text", "S": "text",
	}
)

// ReadHeader reads the header of a file of the given size, and checks that the file holds all that it promises.
func ReadHeader(r io.ReaderAt, size int64) (Header, error) {
	var start [12]byte
	if _, err := r.ReadAt(start[:], 0); err != nil || string(start[:6]) != "\x93NUMPY" {
		return Header{}, errHeader
	}
	from, length := int64(10), int64(binary.LittleEndian.Uint16(start[8:]))
	if start[6] > 1 {
		from, length = 12, int64(binary.LittleEndian.Uint32(start[8:]))
	}
	if length > maxHeader || from+length > size {
		return Header{}, errHeader
	}
	raw := make([]byte, length)
	if _, err := r.ReadAt(raw, from); err != nil {
		return Header{}, errHeader
	}
	kind := typeField.FindStringSubmatch(string(raw))
	order, shape := orderField.FindSubmatch(raw), shapeField.FindSubmatch(raw)
	if kind == nil || order == nil || shape == nil {
		return Header{}, errHeader
	}
	if what, ok := otherKind[kind[2]]; ok {
		return Header{}, fmt.Errorf("the array holds %s, not a signal; save an array of real numbers", what)
	}
	if !strings.Contains(" f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 ", " "+kind[2]+kind[3]+" ") {
		return Header{}, fmt.Errorf("the array has the type %.20s; save it as float64", kind[2]+kind[3])
	}
	h := Header{Fortran: string(order[1]) == "True", Offset: from + length}
	h.Type = numeric.Type{Kind: numeric.Kind(kind[2][0]), Size: int(kind[3][0] - '0'), BigEndian: kind[1] == ">"}
	room := (size - h.Offset) / int64(h.Type.Size)
	for _, field := range strings.FieldsFunc(string(shape[1]), func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.ParseInt(field, 10, 64)
		if err != nil {
			return Header{}, errHeader
		}
		if n == 0 {
			return Header{}, errors.New("the array is empty; remove the file")
		}
		h.Shape, room = append(h.Shape, n), room/n
	}
	if room == 0 {
		return Header{}, fmt.Errorf("the file is cut short: it is too small for an array of the shape (%.60s); "+
			"copy it again", shape[1])
	}
	return h, nil
}
