package dataset

import (
	"context"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// facts are what one file says of itself, and what reading all its samples showed.
// The cache stores them: raise cacheVersion when their meaning changes.
type facts struct {
	format.Description
	Pieces     []digest.Sum
	PartPieces [][]digest.Sum // of each of a feature table's Parts
	Blank      bool           // every channel is constant
	Spread     float64        // the median of the channels' standard deviations, in µV; 0 if it is not known
	Dropped    float64        // the share of the samples that lie in dropouts
	Lively     bool           // some channel rises and falls through many values, as EEG does
	Plain      []plainChannel // the channels that do not, if it is Lively

	Extents map[string][]extent // of a feature table's columns, by label
}

// prober reads one file after another until its context ends.
type prober struct {
	ctx context.Context
}

func (p *prober) probe(name string, h format.Hints) (f facts, err error) {
	file, err := format.OpenFile(name, h)
	if err != nil {
		return f, err
	}
	defer file.Close()
	if f.Description, err = file.Describe(); err != nil || f.OnlyAnnotations {
		return f, err
	}
	for _, part := range f.Parts {
		where := recording.Source{Picks: f.Source.Picks, Gains: f.Source.Gains, Rows: part.Rows}
		pieces, err := p.hash(file, &where, f.Channels, part.Samples, func(x [][]float64) {
			if !f.Clips {
				f.noteColumns(part.Label, x)
			}
		})
		if err != nil {
			return f, err
		}
		f.PartPieces = append(f.PartPieces, pieces)
	}
	if f.Parts != nil {
		return f, nil
	}
	if f.Samples > (&recording.Recording{Channels: f.Channels}).PieceSamples() || format.Settled(name) {
		f.Source.Scanned = format.StateOf(name, f.Companions)
	}
	look := newSurvey(len(f.Channels), f.Segments)
	if f.Pieces, err = p.hash(file, &f.Source, f.Channels, f.Samples, look.add); err == nil {
		look.report(&f)
	}
	return f, err
}
