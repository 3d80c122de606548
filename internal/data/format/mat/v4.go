package mat

import (
	"encoding/binary"
	"errors"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

// types4 is indexed by the tens digit of a variable's type code.
var types4 = []uint32{miDouble, miSingle, miInt32, miInt16, miUint16, miUint8}

// parse4 reads version 4: each variable is five integers, a name and its numbers.
func parse4(raw []byte) ([]Array, error) {
	var arrays []Array
	for len(raw) > 0 {
		if len(raw) < 20 {
			return nil, errDamaged
		}
		if len(arrays) == MaxArrays {
			return nil, errTooMany
		}
		var order binary.ByteOrder = binary.LittleEndian
		if order.Uint32(raw) > 5000 {
			order = binary.BigEndian
		}
		var head [5]uint64
		for i := range head {
			head[i] = uint64(order.Uint32(raw[4*i:]))
		}
		code, rows, columns, imaginary, nameSize := head[0], head[1], head[2], head[3], head[4]
		raw = raw[20:]
		if code%1000/10 >= uint64(len(types4)) || code%10 > 2 || imaginary > 1 ||
			nameSize == 0 || nameSize > uint64(len(raw)) {
			return nil, errDamaged
		}
		if code >= 2000 {
			return nil, errors.New("the MAT file holds VAX or Cray numbers; write it again with save -v7")
		}
		a := Array{
			Name:  strings.ToValidUTF8(strings.TrimRight(string(raw[:nameSize]), "\x00"), "?"),
			Class: []Class{Numeric, Char, Sparse}[code%10],
			Dims:  []int{int(rows), int(columns)},
			Type:  typeOf(types4[code%1000/10], order == binary.BigEndian),
		}
		raw = raw[nameSize:]
		size := uint64(a.Type.Size) * (1 + imaginary)
		if rows*columns > uint64(len(raw))/size {
			return nil, errDamaged
		}
		if a.Data, raw = raw[:rows*columns*size], raw[rows*columns*size:]; imaginary == 1 && a.Class != Sparse {
			a.Class = Complex
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}

// typeOf returns how the numbers of a data element are stored. The size is 0 if it holds none.
func typeOf(element uint32, bigEndian bool) numeric.Type {
	const kinds, sizes = " iuiuiuf f  iu  uuu", "0112244408008800124"
	if int(element) >= len(kinds) {
		return numeric.Type{}
	}
	return numeric.Type{Kind: numeric.Kind(kinds[element]), Size: int(sizes[element] - '0'), BigEndian: bigEndian}
}
