package recording

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"unsafe"

	"github.com/szsweep/szsweep/internal/lib/digest"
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
func EncodePiece(x [][]float64) []byte { return bytes.Join(pieceParts(x), nil) }

// HashPiece returns the digest of what EncodePiece returns, without making a copy of the samples.
func HashPiece(x [][]float64) digest.Sum { return digest.Concat(pieceParts(x)...) }

// HashPieces returns the [HashPiece] of x and of y. Pieces of one shape take less time together than apart.
func HashPieces(x, y [][]float64) (digest.Sum, digest.Sum) {
	return digest.ConcatPair(pieceParts(x), pieceParts(y))
}

// pieceParts returns the header of a piece, and then the memory of each channel.
// Every supported processor is little-endian.
func pieceParts(x [][]float64) [][]byte {
	n := 0
	if len(x) > 0 {
		n = len(x[0])
	}
	header := binary.LittleEndian.AppendUint32([]byte(pieceMark), uint32(len(x)))
	parts := append(make([][]byte, 0, 1+len(x)), binary.LittleEndian.AppendUint32(header, uint32(n)))
	for _, channel := range x {
		parts = append(parts, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(channel[:n]))), 8*n))
	}
	return parts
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
