package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

// facts are what one file says of itself. The cache stores them: raise cacheVersion when their meaning changes.
type facts struct {
	Rate         float64 // 0 if the file does not say
	RateInferred bool    // from a column of times
	Samples      int64
	Channels     []string
	LeftOut      []string
	Segments     []Segment
	Source       Source
	Pieces       []digest.Sum
	Blank        bool // every channel is constant
	Doubts       []string

	Latency, Sequence optional // of a contest's clip

	Date, Clock     optional // of an EDF file's start, in seconds from 1970 and from midnight
	Annotated       bool     // it is EDF+, and so could name seizures
	OnlyAnnotations bool
	Events          []Event
	BadEvents       string // why its annotations cannot be used

	Parts []tablePart // of a feature table
}

type tablePart struct {
	Part    part
	Rows    []int
	Samples int64
	Pieces  []digest.Sum
}

func (f *facts) doubt(format string, args ...any) {
	f.Doubts = append(f.Doubts, fmt.Sprintf(format, args...))
}

// prober reads one file after another through the same buffers.
type prober struct {
	ctx     context.Context
	values  []float64
	encoded []byte
}

func (p *prober) probe(name string, table bool, h hints) (facts, error) {
	src, err := openSource(name, h.Variable, table)
	if err != nil {
		return facts{}, err
	}
	defer src.Close()
	return p.read(src, h)
}

func (p *prober) read(src source, h hints) (facts, error) {
	f, err := src.describe(h)
	if err != nil || f.OnlyAnnotations {
		return f, err
	}
	for i := range f.Parts {
		part := &f.Parts[i]
		where := Source{Picks: f.Source.Picks, Rows: part.Rows}
		if part.Pieces, err = p.hash(src, &where, f.Channels, part.Samples, func([][]float64) {}); err != nil {
			return f, err
		}
	}
	if f.Parts != nil {
		return f, nil
	}
	if f.Samples == 0 {
		return f, errors.New("the file holds no samples; remove it")
	}
	if err := checkRate(f.Rate); f.Rate != 0 && err != nil {
		if !f.RateInferred {
			return f, err
		}
		f.Rate, f.Segments = 0, nil
	}
	var look survey
	var levels []float64
	f.Blank = true
	f.Pieces, err = p.hash(src, &f.Source, f.Channels, f.Samples, func(x [][]float64) {
		for i := 0; i < len(x) && f.Blank; i++ {
			if i == len(levels) {
				levels = append(levels, x[i][0])
			}
			f.Blank = !slices.ContainsFunc(x[i], func(v float64) bool { return v != levels[i] && !math.IsNaN(v) })
		}
		if h.Survey {
			look.add(x)
		}
	})
	if f.Blank {
		f.doubt("the whole recording is a dropout: every channel is constant")
	} else if h.Survey {
		look.report(&f)
	}
	return f, err
}

// hash returns the digests of a recording's pieces, and shows each piece to see.
func (p *prober) hash(src source, where *Source, channels []string, samples int64, see func([][]float64)) ([]digest.Sum, error) {
	var sums []digest.Sum
	size := (&Recording{Channels: channels}).PieceSamples()
	for first := int64(0); first < samples; first += size {
		n := len(channels) * int(min(size, samples-first))
		p.values = slices.Grow(p.values[:0], n)[:n]
		x := cut(p.values, len(channels))
		if err := cmp.Or(p.ctx.Err(), microvolts(src, x, where, first)); err != nil {
			return nil, err
		}
		see(x)
		p.encoded = appendPiece(p.encoded[:0], x)
		sums = append(sums, digest.Bytes(p.encoded))
	}
	return sums, nil
}

func checkRate(rate float64) error {
	if !(rate >= 1e-3 && rate <= MaxRate) {
		return fmt.Errorf("the rate of %g Hz is outside the limits of 0.001 and %.0f Hz; give it in samples a second", rate, MaxRate)
	}
	return nil
}

// optional is a number that may be unknown. Unlike a pointer to 0, it survives the cache's encoding.
type optional struct {
	Value float64
	Known bool
}

// known returns v, as unknown if it is NaN.
func known(v float64) optional {
	if math.IsNaN(v) {
		return optional{}
	}
	return optional{v, true}
}

func (o optional) pointer() *float64 {
	if !o.Known {
		return nil
	}
	return &o.Value
}
