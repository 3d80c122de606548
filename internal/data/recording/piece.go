package recording

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

// A piece is this mark, the numbers of channels and of samples as uint32, and then float64 values by channel, all little-endian.
const (
	pieceMark   = "szpiece1"
	pieceHeader = len(pieceMark) + 8
	pieceValues = 1 << 20
)

// PieceSamples returns the length of the pieces in which the recording is hashed and stored.
func (r *Recording) PieceSamples() int64 { return int64(max(1, pieceValues/max(1, len(r.Channels)))) }

// EncodePiece returns the canonical form of equally long channels.
func EncodePiece(x [][]float64) []byte { return AppendPiece(nil, x) }

// AppendPiece appends to out what EncodePiece returns.
func AppendPiece(out []byte, x [][]float64) []byte {
	n := 0
	if len(x) > 0 {
		n = len(x[0])
	}
	out = append(slices.Grow(out, pieceHeader+8*n*len(x)), pieceMark...)
	out = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(out, uint32(len(x))), uint32(n))
	for _, channel := range x {
		raw := out[len(out):][:8*n]
		for i, v := range channel {
			binary.LittleEndian.PutUint64(raw[8*i:], math.Float64bits(v))
		}
		out = out[:len(out)+8*n]
	}
	return out
}

// DecodePiece undoes EncodePiece. The result does not point into b.
func DecodePiece(b []byte) ([][]float64, error) {
	if len(b) < pieceHeader || string(b[:len(pieceMark)]) != pieceMark {
		return nil, errors.New("not a piece of a recording")
	}
	channels, n := uint64(binary.LittleEndian.Uint32(b[len(pieceMark):])), uint64(binary.LittleEndian.Uint32(b[len(pieceMark)+4:]))
	if b = b[pieceHeader:]; channels > MaxColumns || 8*channels*n != uint64(len(b)) {
		return nil, errors.New("a piece of a recording has the wrong size")
	}
	values := make([]float64, channels*n)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(b[8*i:]))
	}
	return Split(values, int(channels)), nil
}

// Split divides values into equally long channels, which share its memory.
func Split(values []float64, channels int) [][]float64 {
	x := make([][]float64, channels)
	for i := range x {
		n := len(values) / channels
		x[i] = values[i*n : (i+1)*n : (i+1)*n]
	}
	return x
}
