package task

import (
	"encoding/binary"
	"errors"
	"unsafe"

	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

// Run is consecutive windows of one segment of a recording.
type Run struct {
	Recording, Segment int
	From, To           int
}

// Chunk is the windows that one extract task cuts: many short recordings, or part of a long one.
// All have one sampling rate.
type Chunk struct {
	Runs []Run
	Rate float64
	Rows int
	// Sum covers the samples, channels, preprocessing and windows, but neither labels nor paths.
	Sum digest.Sum
}

// Block returns the key of a family's features for the chunk.
func (c Chunk) Block(family step.Step) Key {
	return Key{Blocks, digest.Of(c.Sum, family, versions(family))}
}

// clipsPerChunk is the mean size of a chunk of one-second clips.
const clipsPerChunk = 64

// Chunks cuts a cohort's windows into chunks. Where a chunk of short recordings ends depends on their
// content, not their position, so adding or removing a file changes only the chunk that it falls in.
func (c *Cohort) Chunks(spec extract.Spec) []Chunk {
	var chunks []Chunk
	var open Chunk
	var sums []digest.Sum
	base := digest.Of(extractVersion, spec, versions(spec.Preprocess...))
	flush := func() {
		if len(open.Runs) > 0 {
			open.Sum = digest.Of(base, sums)
			chunks = append(chunks, open)
		}
		open, sums = Chunk{}, nil
	}
	for i := range c.Recordings {
		r := &c.Recordings[i].Recording
		signal, stride := digest.Of(r.Pieces, r.Rate, r.Channels, r.Segments, r.Continuous), spec.Stride(r)
		for s, segment := range extract.Segments(r) {
			count := spec.Count(segment.Samples, r.Rate)
			for from := 0; from < count; from += stride {
				run := Run{i, s, from, min(from+stride, count)}
				mean := max(1, min(clipsPerChunk, stride/2/count))
				if open.Rate != r.Rate || mean == 1 {
					flush()
				}
				open.Runs, open.Rate, open.Rows = append(open.Runs, run), r.Rate, open.Rows+run.To-run.From
				sums = append(sums, digest.Of(signal, s, run.From, run.To))
				if signal.Uint64()%uint64(mean) == 0 || len(open.Runs) >= 4*mean {
					flush()
				}
			}
		}
	}
	flush()
	return chunks
}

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
