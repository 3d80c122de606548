package mat

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

var little = binary.LittleEndian

// Doubles returns a matrix of float64 from its rows, which are equally long.
// As in MATLAB, it is stored in 16 bits if every value fits.
func Doubles(name string, rows ...[]float64) Array {
	a := Array{Name: name, Class: Numeric, Dims: []int{len(rows), len(rows[0])}, Type: typeOf(miInt16, false)}
	for _, row := range rows {
		if slices.ContainsFunc(row, func(v float64) bool { return v != float64(int16(v)) }) {
			a.Type = typeOf(miDouble, false)
		}
	}
	a.Data = make([]byte, 0, a.Type.Size*len(rows)*len(rows[0]))
	for j := range rows[0] {
		for _, row := range rows {
			if a.Type.Size == 2 {
				a.Data = little.AppendUint16(a.Data, uint16(int16(row[j])))
			} else {
				a.Data = little.AppendUint64(a.Data, math.Float64bits(row[j]))
			}
		}
	}
	return a
}

// Scalar returns a 1 × 1 matrix.
func Scalar(name string, value float64) Array { return Doubles(name, []float64{value}) }

// Texts returns a cell array of strings.
func Texts(name string, texts []string) Array {
	a := Array{Name: name, Class: Cell, Dims: []int{1, len(texts)}}
	for _, s := range texts {
		a.Items = append(a.Items, Array{Class: Char, Dims: []int{1, len([]rune(s))}, Data: []byte(s)})
	}
	return a
}

// Fields returns a 1 × 1 struct.
func Fields(name string, fields ...Array) Array {
	return Array{Name: name, Class: Struct, Dims: []int{1, 1}, Items: fields}
}

// Encode returns an uncompressed file of version 5. Its arrays are those that this package's functions make, and cell
// arrays and arrays of structs that hold those.
func Encode(arrays ...Array) []byte {
	out := fmt.Appendf(nil, "%-116s%s\x00\x01IM", "MATLAB 5.0 MAT-file, written by szsweep", make([]byte, 8))
	for _, a := range arrays {
		out = appendArray(out, a, a.Name)
	}
	return out
}

func appendElement(out []byte, kind uint32, body []byte) []byte {
	out = append(little.AppendUint32(little.AppendUint32(out, kind), uint32(len(body))), body...)
	return append(out, make([]byte, -len(body)&7)...)
}

func appendArray(out []byte, a Array, name string) []byte {
	out = appendElement(out, miMatrix, nil)
	start := len(out)
	class := map[Class]uint64{Numeric: mxDouble, Char: mxChar, Cell: mxCell, Struct: mxStruct}[a.Class]
	var dims []byte
	for _, n := range a.Dims {
		dims = little.AppendUint32(dims, uint32(n))
	}
	out = appendElement(out, miUint32, little.AppendUint64(nil, class))
	out = appendElement(appendElement(out, miInt32, dims), miInt8, []byte(name))
	switch a.Class {
	case Numeric:
		out = appendElement(out, map[int]uint32{2: miInt16, 8: miDouble}[a.Type.Size], a.Data)
	case Char:
		out = appendElement(out, miUTF8, a.Data)
	case Struct:
		const width = 32
		fields := a.Items[:len(a.Items)/max(1, a.Dims[0]*a.Dims[1])]
		names := make([]byte, width*len(fields))
		for i, field := range fields {
			copy(names[i*width:][:width-1], field.Name)
		}
		out = little.AppendUint32(little.AppendUint32(out, 4<<16|miInt32), width)
		out = appendElement(out, miInt8, names)
	}
	for _, item := range a.Items {
		out = appendArray(out, item, "")
	}
	little.PutUint32(out[start-4:], uint32(len(out)-start))
	return out
}
