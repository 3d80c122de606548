// Package codec defines the stored forms of blocks of features, held-out scores and results.
package codec

import (
	"encoding/binary"
	"errors"
	"unsafe"
)

const blockHeader = 8

// NewBlock returns the stored form of an empty block, and its columns, which alias it.
// A block is its row and column counts, then little-endian float32 values by column.
func NewBlock(rows, columns int) ([]byte, [][]float32) {
	data := make([]byte, blockHeader+4*rows*columns)
	binary.LittleEndian.PutUint32(data, uint32(rows))
	binary.LittleEndian.PutUint32(data[4:], uint32(columns))
	return data, blockColumns(data, rows, columns)
}

// SetRow writes one window's values, by family, into a row of each family's block.
func SetRow(blocks [][][]float32, row int, values [][]float32) {
	for i, family := range values {
		for j, v := range family {
			blocks[i][j][row] = v
		}
	}
}

// ReadBlock returns the columns of a stored block of the expected size, without copying.
func ReadBlock(data []byte, rows, columns int) ([][]float32, error) {
	if len(data) != blockHeader+4*rows*columns || binary.LittleEndian.Uint32(data) != uint32(rows) {
		return nil, errors.New("the block has the wrong size")
	}
	return blockColumns(data, rows, columns), nil
}

func blockColumns(data []byte, rows, columns int) [][]float32 {
	values := floats(data[blockHeader:])
	out := make([][]float32, columns)
	for i := range out {
		out[i] = values[i*rows : (i+1)*rows]
	}
	return out
}

// floats views aligned bytes as float32 values. Every supported processor is little-endian.
func floats(data []byte) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(data))), len(data)/4)
}
