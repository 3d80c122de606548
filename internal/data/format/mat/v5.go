package mat

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zlib"
)

const headerSize = 128

// The types of data elements, as MathWorks' "MAT-File Format" names them.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
)

// The classes and flags of arrays.
const (
	mxCell     = 1
	mxStruct   = 2
	mxObject   = 3
	mxChar     = 4
	mxSparse   = 5
	mxDouble   = 6
	mxFunction = 16

	flagLogical = 0x200
	flagComplex = 0x800
)

var (
	errTooMany  = fmt.Errorf("the MAT file has more than the limit of %d arrays; save the signal alone", MaxArrays)
	errTooDeep  = fmt.Errorf("cells or structs are nested more than the limit of %d deep; save the signal alone", MaxDepth)
	errTooLarge = fmt.Errorf("the MAT file decompresses to more than the limit of %d GiB; write it with save -v7.3",
		MaxBytes>>30)
)

type parser struct {
	order    binary.ByteOrder
	arrays   int
	inflated int64
}

func parse5(raw []byte, bigEndian bool) ([]Array, error) {
	p := parser{order: binary.LittleEndian}
	if bigEndian {
		p.order = binary.BigEndian
	}
	arrays := make([]Array, 0, 6)
	for len(bytes.TrimLeft(raw, "\x00")) > 0 {
		kind, body, err := p.element(&raw)
		if err == nil && kind == miCompressed {
			kind, body, err = p.inflate(body)
		}
		if err != nil {
			return nil, err
		}
		if kind != miMatrix {
			return nil, errDamaged
		}
		a, err := p.array(body, 0)
		if err != nil {
			return nil, err
		}
		if a.Name != "" { // MATLAB keeps the workspaces of functions and objects in a variable with no name
			arrays = append(arrays, a)
		}
	}
	return arrays, nil
}

// element takes the next data element off *raw.
func (p *parser) element(raw *[]byte) (kind uint32, body []byte, err error) {
	b := *raw
	if len(b) < 8 {
		return 0, nil, errDamaged
	}
	kind = p.order.Uint32(b)
	if size := kind >> 16; size > 4 {
		return 0, nil, errDamaged
	} else if size > 0 { // a small element shares eight bytes with its tag
		*raw = b[8:]
		return kind & 0xffff, b[4 : 4+size], nil
	}
	size := int64(p.order.Uint32(b[4:]))
	if b = b[8:]; size > int64(len(b)) {
		return 0, nil, errDamaged
	}
	if *raw = b[size:]; kind != miCompressed {
		*raw = b[min((size+7)&^7, int64(len(b))):]
	}
	return kind, b[:size], nil
}

// inflate returns the element within a compressed one. Memory grows with the bytes that really come out.
func (p *parser) inflate(packed []byte) (kind uint32, body []byte, err error) {
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return 0, nil, errDamaged
	}
	defer r.Close()
	var tag [8]byte
	if _, err := io.ReadFull(r, tag[:]); err != nil {
		return 0, nil, errDamaged
	}
	size := int64(p.order.Uint32(tag[4:]))
	if p.inflated += size; p.inflated > MaxBytes {
		return 0, nil, errTooLarge
	}
	for int64(len(body)) < size {
		have := len(body)
		more := int(min(size-int64(have), int64(max(3*have, 4*len(packed)))))
		body = slices.Grow(body, more)[:have+more]
		if _, err := io.ReadFull(r, body[have:]); err != nil {
			return 0, nil, errDamaged
		}
	}
	// Reading past the padding to the end verifies the checksum. Some writers flush the stream and never end it;
	// the array is whole all the same.
	if _, err := io.Copy(io.Discard, io.LimitReader(r, 16)); err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, nil, errDamaged
	}
	return p.order.Uint32(tag[:]), body, nil
}

func (p *parser) array(raw []byte, depth int) (Array, error) {
	if p.arrays++; p.arrays > MaxArrays {
		return Array{}, errTooMany
	}
	if depth > MaxDepth {
		return Array{}, errTooDeep
	}
	if len(raw) == 0 {
		return Array{Class: Numeric, Dims: []int{0, 0}}, nil
	}
	var head [3][]byte // flags, dimensions, name
	for i := range head {
		var err error
		if _, head[i], err = p.element(&raw); err != nil {
			return Array{}, err
		}
	}
	if len(head[0]) < 4 {
		return Array{}, errDamaged
	}
	flags := p.order.Uint32(head[0])
	class := flags & 0xff
	if class > mxFunction { // an opaque object has no dimensions
		return Array{Name: name(head[1]), Class: Object}, nil
	}
	if len(head[1]) < 4 || len(head[1]) > 4*maxDims {
		return Array{}, errDamaged
	}
	a := Array{Name: name(head[2]), Dims: make([]int, len(head[1])/4)}
	count := int64(1)
	for i := range a.Dims {
		if a.Dims[i] = int(int32(p.order.Uint32(head[1][4*i:]))); a.Dims[i] < 0 {
			return Array{}, errDamaged
		}
		count = min(count*int64(a.Dims[i]), MaxBytes+1)
	}
	var err error
	switch {
	case class == mxCell:
		a.Class = Cell
		a.Items, err = p.items(raw, count, depth)
	case class == mxStruct:
		a.Class = Struct
		a.Items, err = p.fields(raw, count, depth)
	case class == mxObject:
		a.Class = Object
	case class == mxSparse:
		a.Class = Sparse
	case class == mxFunction:
		a.Class = Function
	case flags&flagComplex != 0:
		a.Class = Complex
	default:
		err = p.numbers(&a, raw, flags, count)
	}
	return a, err
}

func name(raw []byte) string {
	raw, _, _ = bytes.Cut(raw, []byte{0})
	return strings.ToValidUTF8(string(raw), "?")
}

func (p *parser) numbers(a *Array, raw []byte, flags uint32, count int64) error {
	switch a.Class = Numeric; {
	case flags&0xff == mxChar:
		a.Class = Char
	case flags&flagLogical != 0:
		a.Class = Logical
	}
	if count == 0 {
		return nil
	}
	kind, data, err := p.element(&raw)
	if err != nil {
		return err
	}
	a.Data, a.Type = data, typeOf(kind, p.order == binary.BigEndian)
	a.utf8 = kind == miUTF8 || a.Class == Char && a.Type.Size == 1
	if a.Type.Size == 0 || a.Class != Char && int64(len(data)) != count*int64(a.Type.Size) {
		return errDamaged
	}
	return nil
}

func (p *parser) items(raw []byte, count int64, depth int) ([]Array, error) {
	if count > int64(len(raw)/8) {
		return nil, errDamaged
	}
	if count > int64(MaxArrays-p.arrays) {
		return nil, errTooMany
	}
	items := make([]Array, 0, min(count, 128))
	for range count {
		kind, body, err := p.element(&raw)
		if err != nil || kind != miMatrix {
			return nil, errDamaged
		}
		item, err := p.array(body, depth+1)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

func (p *parser) fields(raw []byte, count int64, depth int) ([]Array, error) {
	_, size, err := p.element(&raw)
	if err != nil || len(size) < 4 {
		return nil, errDamaged
	}
	width := int64(p.order.Uint32(size))
	_, names, err := p.element(&raw)
	if err != nil || width == 0 {
		return nil, err
	}
	fields := int64(len(names)) / width
	items, err := p.items(raw, count*fields, depth)
	for i := range items {
		if int64(i) < fields {
			items[i].Name = name(names[int64(i)*width:][:width])
		} else {
			items[i].Name = items[int64(i)-fields].Name
		}
	}
	return items, err
}
