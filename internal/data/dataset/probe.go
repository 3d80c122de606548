package dataset

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// hints are what the user or the layout knows about a file, and all that its facts depend on besides its bytes.
type hints struct {
	format.Hints
	Survey bool
}

// facts are what one file says of itself, and what reading all its samples showed.
// The cache stores them: raise cacheVersion when their meaning changes.
type facts struct {
	format.Description
	Pieces     []digest.Sum
	PartPieces [][]digest.Sum // of each of a feature table's Parts
	Blank      bool           // every channel is constant

	Events    []recording.Event // the seizures among its Annotations; worked out on every scan
	BadEvents string            // why its annotations cannot be used
}

// prober reads one file after another through the same buffers.
type prober struct {
	ctx     context.Context
	values  []float64
	encoded []byte
}

func (p *prober) probe(name string, h hints) (f facts, err error) {
	file, err := format.OpenFile(name, h.Hints)
	if err != nil {
		return f, err
	}
	defer file.Close()
	if f.Description, err = file.Describe(); err != nil || f.OnlyAnnotations {
		return f, err
	}
	for _, part := range f.Parts {
		where := recording.Source{Picks: f.Source.Picks, Rows: part.Rows}
		pieces, err := p.hash(file, &where, f.Channels, part.Samples, func([][]float64) {})
		if err != nil {
			return f, err
		}
		f.PartPieces = append(f.PartPieces, pieces)
	}
	if f.Parts != nil {
		return f, nil
	}
	var look survey
	var levels []float64
	f.Blank = true
	f.Pieces, err = p.hash(file, &f.Source, f.Channels, f.Samples, func(x [][]float64) {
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
		f.Doubt("the whole recording is a dropout: every channel is constant")
	} else if h.Survey {
		look.report(&f)
	}
	return f, err
}

// hash returns the digests of a recording's pieces, and shows each piece to see.
func (p *prober) hash(file *format.File, where *recording.Source, channels []string, samples int64, see func([][]float64)) ([]digest.Sum, error) {
	var sums []digest.Sum
	size := (&recording.Recording{Channels: channels}).PieceSamples()
	for first := int64(0); first < samples; first += size {
		n := len(channels) * int(min(size, samples-first))
		p.values = slices.Grow(p.values[:0], n)[:n]
		x := recording.Split(p.values, len(channels))
		if err := cmp.Or(p.ctx.Err(), file.Read(x, where, first)); err != nil {
			return nil, err
		}
		see(x)
		p.encoded = recording.AppendPiece(p.encoded[:0], x)
		sums = append(sums, digest.Bytes(p.encoded))
	}
	return sums, nil
}
