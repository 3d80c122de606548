// Package mat reads MATLAB files of versions 4 to 7, and writes simple ones of version 5.
package mat

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf16"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

// Limits on one file.
const (
	MaxBytes  = 2 << 30 // on disk, and after decompression
	MaxDepth  = 32      // of cells and structs within each other
	MaxArrays = 1 << 18
	maxDims   = 32
	maxText   = 1 << 20 // characters of an array that Strings decodes
)

// Class says what an array holds, in words fit for a message.
type Class string

// The classes. The content of those after Struct is not read.
const (
	Numeric  Class = "a numeric matrix"
	Logical  Class = "a logical matrix"
	Char     Class = "text"
	Cell     Class = "a cell array"
	Struct   Class = "a struct"
	Sparse   Class = "a sparse matrix"
	Complex  Class = "a complex matrix"
	Object   Class = "an object"
	Function Class = "a function handle"
)

// Array is a variable, or an item of a cell array or struct.
type Array struct {
	Name  string // of the variable or the field
	Class Class
	Dims  []int
	Type  numeric.Type // of Data, which may be narrower than the array's type in MATLAB
	Data  []byte       // the numbers or characters, the first index varying fastest
	Items []Array      // the cells; or the fields of each element of a struct, element by element

	utf8 bool
}

var errDamaged = errors.New("the MAT file is damaged or cut short; copy or save it again")

// Parse returns the variables of a file. They may point into raw.
func Parse(raw []byte) ([]Array, error) {
	if len(raw) >= 20 && bytes.IndexByte(raw[:4], 0) >= 0 {
		return parse4(raw)
	}
	mark := ""
	if len(raw) >= headerSize {
		mark = string(raw[headerSize-4 : headerSize])
	}
	switch {
	case mark == "\x00\x02IM", mark == "\x02\x00MI", bytes.HasPrefix(raw, []byte("\x89HDF")):
		return nil, errors.New("this is a MAT file of version 7.3, which is HDF5; load it in MATLAB and write it again with save -v7")
	case !strings.HasSuffix(mark, "IM") && !strings.HasSuffix(mark, "MI"):
		return nil, errors.New("this is not a MAT file, or it is cut short; copy it again, or write it with save -v7")
	}
	return parse5(raw[headerSize:], mark[2] == 'M')
}

// Len returns the number of elements of a Numeric or Logical array, and 0 for any other.
func (a *Array) Len() int {
	if a.Class != Numeric && a.Class != Logical || len(a.Data) == 0 {
		return 0
	}
	return len(a.Data) / a.Type.Size
}

// Floats returns the elements of a Numeric or Logical array, the first index varying fastest.
func (a *Array) Floats() []float64 {
	values := make([]float64, a.Len())
	a.Type.Gather(values, a.Data, 1)
	return values
}

// Strings returns the rows of a Char array, or those of all the Char arrays within a Cell or Struct, without padding.
func (a *Array) Strings() []string { return a.appendStrings(make([]string, 0, len(a.Items))) }

func (a *Array) appendStrings(out []string) []string {
	for i := range a.Items {
		out = a.Items[i].appendStrings(out)
	}
	if a.Class != Char || len(a.Data) > maxText {
		return out
	}
	rows := 1
	if len(a.Dims) > 1 {
		rows = a.Dims[0]
	}
	if rows <= 1 && (a.utf8 || len(a.Data) == 0) {
		return append(out, strings.Trim(strings.ToValidUTF8(string(a.Data), "?"), " \x00"))
	}
	if name, ok := a.ascii(); ok && rows <= 1 {
		return append(out, strings.Trim(name, " \x00"))
	}
	units := a.codeUnits()
	var row []uint16
	for r := range min(rows, len(units)) {
		row = row[:0]
		for i := r; i < len(units); i += rows {
			row = append(row, units[i])
		}
		out = append(out, strings.Trim(string(utf16.Decode(row)), " \x00"))
	}
	return out
}

// ascii is the quick way for the usual name, of which a clip has one for each channel.
func (a *Array) ascii() (string, bool) {
	if a.Type.Size != 2 || a.Type.BigEndian {
		return "", false
	}
	letters := make([]byte, 0, 64)
	for i := 0; i+1 < len(a.Data); i += 2 {
		if a.Data[i] >= 0x80 || a.Data[i+1] != 0 {
			return "", false
		}
		letters = append(letters, a.Data[i])
	}
	return string(letters), true
}

func (a *Array) codeUnits() []uint16 {
	if a.utf8 || len(a.Data) == 0 {
		return utf16.Encode([]rune(string(a.Data)))
	}
	codes := make([]float64, len(a.Data)/a.Type.Size)
	a.Type.Gather(codes, a.Data, 1)
	units := make([]uint16, len(codes))
	for i, code := range codes {
		units[i] = uint16(code)
	}
	return units
}
