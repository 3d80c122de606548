package extract

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/step"
)

// Table is the only family of a feature table: a row's features are its cells.
var Table = step.Step{Name: "table"}

// Spec says which windows to cut, from which channels, after what preprocessing.
type Spec struct {
	Channels   []string    `json:"channels"`
	Preprocess []step.Step `json:"preprocess,omitempty"`
	Grid
}

func (s Spec) chain(rate float64) (*features.Chain, features.Layout, error) {
	chain, err := features.NewChain(s.Preprocess, s.Channels, rate)
	if err != nil {
		return nil, features.Layout{}, err
	}
	layout := features.Layout{Channels: chain.Channels(), Rate: chain.Rate(), Samples: s.Length(chain.Rate())}
	if layout.Samples < 1 || s.Step*rate < 0.5 {
		return nil, layout, step.Inapplicable("a window of %gs every %gs is less than a sample at %g Hz", s.Window, s.Step, layout.Rate)
	}
	return chain, layout, nil
}

// Description is what a family gives under a Spec at one sampling rate.
type Description struct {
	Columns  []features.Column
	Warnings []string
	Channels int     // after preprocessing
	Rate     float64 // after preprocessing
	Price    features.Price
}

// Describe says what a family gives, without any samples.
func (s Spec) Describe(family step.Step, rate float64) (Description, error) {
	if family.Name == Table.Name {
		d := Description{Columns: make([]features.Column, len(s.Channels)), Rate: rate}
		for i, name := range s.Channels {
			d.Columns[i] = features.Column{Name: name, Family: Table.Name, Measure: name}
		}
		return d, nil
	}
	chain, layout, err := s.chain(rate)
	if err != nil {
		return Description{}, err
	}
	columns, warnings, err := features.Columns(family, layout)
	if err != nil {
		return Description{}, err
	}
	for i := range columns {
		columns[i].Window = s.Window
	}
	warnings = append(warnings, chain.Warnings()...)
	return Description{columns, warnings, len(layout.Channels), layout.Rate, features.PriceOf(family, layout)}, nil
}

// Extractor computes families on recordings of one sampling rate. It is for one goroutine.
type Extractor struct {
	spec   Spec
	chain  *features.Chain
	layout features.Layout
	bank   *features.Bank // nil for a feature table
	window [][]float64
	row    [][]float32

	matched []string // the last recording's channels
	index   []int    // where the spec's channels are among them
}

// New prepares the families for recordings at the given rate.
func New(spec Spec, families []step.Step, rate float64) (*Extractor, error) {
	return NewPartial(spec, families, rate, nil)
}

// NewPartial is like New, but only the wanted columns are sure to be computed, as in [features.NewPartialBank].
func NewPartial(spec Spec, families []step.Step, rate float64, wanted [][]bool) (*Extractor, error) {
	chain, layout, err := spec.chain(rate)
	if err != nil {
		return nil, err
	}
	e := &Extractor{spec: spec, chain: chain, layout: layout, window: make([][]float64, len(layout.Channels))}
	for _, family := range families {
		d, err := spec.Describe(family, rate)
		if err != nil {
			return nil, err
		}
		e.row = append(e.row, make([]float32, len(d.Columns)))
	}
	if families[0].Name != Table.Name {
		e.bank, err = features.NewPartialBank(families, layout, wanted)
	}
	return e, err
}

// Width returns the number of columns of the i-th family.
func (e *Extractor) Width(i int) int { return len(e.row[i]) }

// Needs returns the samples of a segment, from first up to end, that windows from up to to are made of.
// A continuous recording needs nothing past the end of the last window.
func (e *Extractor) Needs(segment recording.Segment, continuous bool, from, to int) (first, end int64) {
	factor, history := int64(e.chain.Factor()), int64(e.chain.History())
	first = max(0, e.start(segment, from)*factor-history)
	end = (e.start(segment, to-1)+int64(e.layout.Samples)-1)*factor + 1
	if !continuous {
		end += history + factor - 1
	}
	return first, min(end, segment.Samples)
}

// start returns the first preprocessed sample of window k. Windows are counted before decimation,
// so rounding can push the last one past the end; it is moved back.
func (e *Extractor) start(segment recording.Segment, k int) int64 {
	factor := int64(e.chain.Factor())
	return max(0, min(e.spec.First(k, e.layout.Rate), (segment.Samples+factor-1)/factor-int64(e.layout.Samples)))
}

// Run extracts windows from up to to of a segment and gives emit each one's values, by family.
// The values are overwritten by the next window. It may hold all of those windows' samples at once.
func (e *Extractor) Run(ctx context.Context, src Source, r *recording.Recording, segment recording.Segment, from, to int, emit func(row [][]float32)) error {
	if !slices.Equal(e.matched, r.Channels) {
		index, missing := channel.Match(e.spec.Channels, r.Channels)
		if len(missing) > 0 {
			return fmt.Errorf("the recording has no channel %s", strings.Join(missing, ", "))
		}
		e.matched, e.index = r.Channels, index
	}
	cursor := NewCursor(src, len(r.Channels))
	defer cursor.Close()
	for batch := e.batch(r, to-from); from < to; from += batch {
		if err := e.runBatch(ctx, cursor, r, segment, from, min(from+batch, to), emit); err != nil {
			return err
		}
	}
	return nil
}

// cacheValues is about how many samples stay in a core's own cache between being decoded and being used.
const cacheValues = 64 << 10

// batch returns how many of a run's windows to read at a time. Neighbouring batches both read the samples that their
// windows share, and both filter a filter's history, so a batch is much longer than either.
func (e *Extractor) batch(r *recording.Recording, windows int) int {
	if e.bank == nil || e.chain.History() > 0 {
		return windows
	}
	return int(max(1, cacheValues/(e.spec.Step*r.Rate*float64(len(r.Channels))), 16*(e.spec.Window/e.spec.Step-1)))
}

func (e *Extractor) runBatch(
	ctx context.Context, src Source, r *recording.Recording, segment recording.Segment, from, to int, emit func([][]float32),
) error {
	first, end := e.Needs(segment, r.Continuous, from, to)
	all, err := src.Read(segment.First+first, int(end-first))
	if err != nil {
		return err
	}
	x := make([][]float64, len(e.index))
	for i, c := range e.index {
		x[i] = all[c]
	}
	factor := int64(e.chain.Factor())
	origin := first / factor
	switch {
	case e.bank == nil:
	case r.Continuous:
		origin = e.start(segment, from)
		x = e.chain.Causal(x, int(origin*factor-first))
	default:
		x = e.chain.Clip(x)
	}
	for k := from; k < to; k++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		at := int(e.start(segment, k) - origin)
		for c := range e.window {
			e.window[c] = x[c][at : at+e.layout.Samples]
		}
		if e.bank != nil {
			e.bank.Extract(e.window, e.row)
		} else {
			for c, cell := range e.window {
				e.row[0][c] = float32(cell[0])
			}
		}
		emit(e.row)
	}
	return nil
}

const (
	// RunValues is about how many samples, over all channels, one call of Run should hold.
	RunValues = 4 << 20
	// RunWindows is the most windows that one call of Run should cut.
	RunWindows = 2048
)

// Stride returns how many windows of a recording to give to one call of Run.
func (g Grid) Stride(r *recording.Recording) int {
	return max(1, min(RunWindows, int(RunValues/(g.Step*r.Rate*float64(len(r.Channels))))))
}
