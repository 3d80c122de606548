// Package chunk divides a timeline's windows into the portions that are extracted and stored together.
package chunk

import (
	"sort"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/timeline"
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
func (c Chunk) Block(family step.Step) keys.Key {
	return keys.Block(c.Sum, family)
}

// clipsPerChunk is the mean size of a chunk of one-second clips.
const clipsPerChunk = 64

// Cut cuts a timeline's windows into chunks. Where a chunk of short recordings ends depends on their
// content, not their position, so adding or removing a file changes only the chunk that it falls in.
func Cut(c *timeline.Timeline, spec extract.Spec) []Chunk {
	var chunks []Chunk
	var open Chunk
	var sums []digest.Sum
	base := keys.Extraction(spec)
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
		prefixes := newPrefixes(r)
		for s, segment := range extract.Segments(r) {
			count := spec.Count(segment.Samples, r.Rate)
			for from := 0; from < count; from += stride {
				run := Run{i, s, from, min(from+stride, count)}
				mean := max(1, min(clipsPerChunk, stride/2/count))
				if open.Rate != r.Rate || mean == 1 {
					flush()
				}
				open.Runs, open.Rate, open.Rows = append(open.Runs, run), r.Rate, open.Rows+run.To-run.From
				if r.Joined != nil {
					signal = prefixes.upTo(segment, spec.First(run.To, r.Rate)+int64(spec.Length(r.Rate)))
				}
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

// prefixes identifies the beginnings of a joined recording. Its windows draw only on earlier samples, so a file that
// is added at the end leaves the chunks before it as they were.
type prefixes struct {
	recording *recording.Recording
	sums      []digest.Sum // of the samples up to the end of each portion
}

func newPrefixes(r *recording.Recording) prefixes {
	p := prefixes{recording: r}
	if r.Joined == nil {
		return p
	}
	files := make([]digest.Sum, len(r.Joined.Files))
	for i := range files {
		files[i] = digest.Of(r.Joined.Files[i].Pieces)
	}
	sum := digest.Of(r.Rate, r.Channels)
	for _, portion := range r.Joined.Portions {
		sum = digest.Of(sum, files[portion.File], portion.From, portion.Samples)
		p.sums = append(p.sums, sum)
	}
	return p
}

// upTo identifies a segment's first samples. It covers a second more than it is asked for, since decimation can move
// a window by a few samples.
func (p prefixes) upTo(segment recording.Segment, samples int64) digest.Sum {
	samples = min(segment.Samples, samples+int64(p.recording.Rate))
	portions := p.recording.Joined.Portions
	after := sort.Search(len(portions), func(i int) bool { return portions[i].First >= segment.First+samples })
	return digest.Of(p.sums[after-1], segment.First, samples)
}
