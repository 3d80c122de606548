// Package mat reads MATLAB files of versions 4 to 7.3, and writes simple ones of version 5.
package mat

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/szsweep/szsweep/internal/data/format/hdf5"
	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

// Limits on one file.
const (
	MaxBytes  = 2 << 30 // of versions 4 to 7, which are read whole: on disk, and after decompression
	MaxDepth  = 32      // of cells and structs within each other
	MaxArrays = 1 << 20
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

	utf8   bool
	stored *hdf5.Dataset // in place of Data, for a long array of version 7.3
}

var errDamaged = errors.New("the MAT file is damaged or cut short; copy or save it again")

func isVersion4(raw []byte) bool { return len(raw) >= 20 && bytes.IndexByte(raw[:4], 0) >= 0 }

// Parse returns the variables of a file of versions 4 to 7. They may point into raw.
func Parse(raw []byte) ([]Array, error) {
	if isVersion4(raw) {
		return parse4(raw)
	}
	mark := ""
	if len(raw) >= headerSize {
		mark = string(raw[headerSize-2 : headerSize])
	}
	if mark != "IM" && mark != "MI" {
		return nil, errors.New("this is not a MAT file, or it is cut short; copy it again, or write it with save -v7")
	}
	return parse5(raw[headerSize:], mark == "MI")
}

// Len returns the number of elements of a Numeric or Logical array, and 0 for any other.
func (a *Array) Len() int {
	switch {
	case a.Class != Numeric && a.Class != Logical:
		return 0
	case a.stored != nil:
		return int(a.stored.Len)
	case len(a.Data) == 0:
		return 0
	}
	return len(a.Data) / a.Type.Size
}

// Raw returns the bytes of n elements from the first-th on, which must lie within Len.
// An array that is still in its file is read into *buffer, which grows as needed.
func (a *Array) Raw(first, n int64, buffer *[]byte) ([]byte, error) {
	size := int64(a.Type.Size)
	if a.stored == nil {
		return a.Data[first*size:][:n*size], nil
	}
	*buffer = slices.Grow((*buffer)[:0], int(n*size))[:n*size]
	if err := a.stored.Read(*buffer, first); err != nil {
		return nil, explain73(err)
	}
	return *buffer, nil
}

// Floats returns n elements from the first-th on, which must lie within Len. The first index varies fastest.
func (a *Array) Floats(first, n int) ([]float64, error) {
	raw, err := a.Raw(int64(first), int64(n), new([]byte))
	if err != nil {
		return nil, err
	}
	values := make([]float64, n)
	a.Type.Gather(values, raw, 1)
	return values, nil
}

// Number returns the value of an array that holds one finite number. For any other array, or nil, it returns NaN.
func (a *Array) Number() float64 {
	v := [1]float64{math.NaN()}
	if a != nil && a.Len() == 1 {
		a.Type.Gather(v[:], a.Data, 1)
	}
	if math.IsInf(v[0], 0) {
		return math.NaN()
	}
	return v[0]
}

// Text returns the first row of text within an array. For an array with none, or nil, it returns "".
func (a *Array) Text() string {
	if a == nil {
		return ""
	}
	return append(a.Strings(), "")[0]
}

// Column returns one field of each element of a Struct, or nil if there is no such field.
func (a *Array) Column(field string) (values []*Array) {
	for i := 0; a != nil && a.Class == Struct && i < len(a.Items); i++ {
		if a.Items[i].Name == field {
			values = append(values, &a.Items[i])
		}
	}
	return values
}

// FieldNames returns the fields of a Struct that has elements. For any other array, or nil, it returns nil.
func (a *Array) FieldNames() (names []string) {
	for i := 0; a != nil && a.Class == Struct && i < len(a.Items) && (i == 0 || a.Items[i].Name != names[0]); i++ {
		names = append(names, a.Items[i].Name)
	}
	return names
}

// Elements returns each element of a Struct as a Struct of its own. For any other array, or nil, it returns nil.
func (a *Array) Elements() (elements []*Array) {
	if n := len(a.FieldNames()); n > 0 {
		for fields := range slices.Chunk(a.Items, n) {
			elements = append(elements, &Array{Class: Struct, Items: fields})
		}
	}
	return elements
}

// Field returns a field of the first element of a Struct, or nil if there is no such field.
func (a *Array) Field(name string) *Array {
	for i := 0; a != nil && a.Class == Struct && i < len(a.Items); i++ {
		if a.Items[i].Name == name {
			return &a.Items[i]
		}
	}
	return nil
}

// Strings returns the rows of a Char array, or those of all the Char arrays within a Cell or Struct, without padding.
func (a *Array) Strings() []string {
	if a == nil {
		return nil
	}
	return a.appendStrings(make([]string, 0, len(a.Items)))
}

func (a *Array) appendStrings(out []string) []string {
	for i := range a.Items {
		out = a.Items[i].appendStrings(out)
	}
	if a.Class != Char || len(a.Data) > maxText || a.stored != nil {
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
