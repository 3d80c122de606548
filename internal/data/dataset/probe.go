package dataset

import (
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

// prober reads one file after another until its context ends.
type prober struct {
	ctx context.Context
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
	if f.Samples > (&recording.Recording{Channels: f.Channels}).PieceSamples() {
		f.Source.Scanned = format.StateOf(name, f.Companions)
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
