package features

import (
	"slices"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/step"
)

// Bank computes several families on one window after another. The families share their spectra and covariances,
// yet no value depends on which other families are in the bank, or on earlier windows.
// A Bank is not safe for concurrent use.
type Bank struct {
	window     *window
	extractors []extractor // nil for a family of which nothing is wanted
}

// NewBank prepares the families for windows of the given layout. It fails where [Columns] does.
func NewBank(families []step.Step, l Layout) (*Bank, error) { return NewPartialBank(families, l, nil) }

// NewPartialBank is like [NewBank], but its bank may leave out the work for column j of family i unless wanted[i][j]
// is set. The wanted values have the same bits as those of a whole bank; the others mean nothing.
// If wanted is nil, all are wanted. Otherwise it has an entry for each column.
func NewPartialBank(families []step.Step, l Layout, wanted [][]bool) (*Bank, error) {
	b := &Bank{extractors: make([]extractor, len(families))}
	for i, s := range families {
		r, _, err := planFamily(s, l)
		if err != nil {
			return nil, err
		}
		if wanted != nil && !slices.Contains(wanted[i], true) {
			continue
		}
		if b.window == nil {
			b.window = newWindow(l)
		}
		switch {
		case r.startPart == nil:
			b.extractors[i] = r.start(b.window)
		case wanted == nil:
			b.extractors[i] = r.startPart(b.window, demand{})
		default:
			b.extractors[i] = r.startPart(b.window, newDemand(r, l, wanted[i]))
		}
	}
	return b, nil
}

// Extract computes the families on a window of channels by samples, which must have the bank's layout.
// It writes the columns of family i to out[i], which must have room for them.
// It neither changes the window nor allocates.
func (b *Bank) Extract(window [][]float64, out [][]float32) {
	if b.window != nil {
		b.window.load(window)
	}
	for i, extract := range b.extractors {
		if extract != nil {
			extract(out[i])
		}
	}
}

// narrow rounds to the nearest finite float32.
func narrow(x float64) float32 { return lanes.Single(x) }
