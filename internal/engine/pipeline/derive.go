package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/background"
	"github.com/szsweep/szsweep/step"
)

// Deriver makes a panel's columns from those that a family extracts: it normalises them if the view says so, and then
// copies or summarises them. Fits and detectors both use it, so they see the same values.
//
// A deriver that normalises remembers the rows that it has been given. They must be in time order, with no gap.
type Deriver struct {
	view    View
	block   []features.Column
	recipes []recipe
	// normalizers and normalized have an entry for each of the block's columns, which is nil until it is needed.
	normalizers []*background.Normalizer
	normalized  [][]float32
}

// NewDeriver prepares to make the wanted columns from a block's, or names one that cannot be made.
func NewDeriver(view View, want []string, block []features.Column) (*Deriver, error) {
	recipes, err := view.recipes(want, block)
	return &Deriver{view: view, block: block, recipes: recipes}, err
}

// Fresh returns a deriver of the same columns that has seen no rows.
func (d *Deriver) Fresh() *Deriver { return &Deriver{view: d.view, block: d.block, recipes: d.recipes} }

// Width returns the number of columns that the deriver makes.
func (d *Deriver) Width() int { return len(d.recipes) }

// Copies returns the block's column that each wanted column is a plain copy of, or nil if any must be computed.
func (d *Deriver) Copies() []int {
	if d.view.Normalize.Name != "" || slices.ContainsFunc(d.recipes, func(r recipe) bool { return !r.copies() }) {
		return nil
	}
	sources := make([]int, len(d.recipes))
	for i, r := range d.recipes {
		sources[i] = r.sources[0]
	}
	return sources
}

// MarkSources marks, in sources, the block's columns that the wanted ones of the deriver's own are made from.
func (d *Deriver) MarkSources(sources, wanted []bool) {
	for i, r := range d.recipes {
		for _, c := range r.sources {
			sources[c] = sources[c] || wanted[i]
		}
	}
}

// Fill writes the columns for a number of the block's rows, starting at row from. It skips the columns that are nil in
// out, which must be the same ones at every call.
func (d *Deriver) Fill(out, block [][]float32, from, rows int) {
	if d.view.Normalize.Name != "" {
		block, from = d.normalize(out, block, from, rows), 0
	}
	for i := 0; i < len(d.recipes); i++ {
		switch r := d.recipes[i]; {
		case out[i] == nil:
		case r.statistic.quantile:
			i += fillQuantiles(d.recipes[i:], out[i:], block, from, rows) - 1
		default:
			r.fill(out[i][:rows], block, from)
		}
	}
}

// normalize returns the normalised rows of those of the block's columns that out is made from.
func (d *Deriver) normalize(out, block [][]float32, from, rows int) [][]float32 {
	if d.normalizers == nil {
		d.normalizers, d.normalized = make([]*background.Normalizer, len(block)), make([][]float32, len(block))
		for i, recipe := range d.recipes {
			for _, c := range recipe.sources {
				if out[i] != nil && d.normalizers[c] == nil {
					d.normalizers[c] = background.New(d.view.Normalize, d.view.Step, d.block[c].Log)
				}
			}
		}
	}
	for c, normalizer := range d.normalizers {
		if normalizer != nil {
			d.normalized[c] = slices.Grow(d.normalized[c][:0], rows)[:rows]
			normalizer.Apply(d.normalized[c], block[c][from:from+rows])
		}
	}
	return d.normalized
}

// Temporal reports whether a row of the view depends on the rows before it.
func (v View) Temporal() bool { return v.Normalize.Name != "" || v.Earlier > 0 }

// maxContextRows is the furthest back, in rows, that a context may reach.
const maxContextRows = 100_000

// Check returns an error that matches [step.ErrInapplicable] if the view's normalisation or context does not suit its
// windows.
func (v View) Check() error {
	reach := float64(v.Earlier) * v.Windows[len(v.Windows)-1] / v.Step
	if v.Earlier < 0 || reach > maxContextRows || v.Earlier > maxContextRows {
		return step.Inapplicable("a context of %d windows reaches %.0f steps back, and the most is %d; take a longer step",
			v.Earlier+1, reach, maxContextRows)
	}
	if v.Normalize.Name == "" {
		return nil
	}
	return background.Check(v.Normalize, v.Step)
}

// Lags returns how many rows back each window of a row's context lies, starting with 0 for the row's own. Each window
// ends where the next begins, or as soon before as the step allows.
func (v View) Lags() []int {
	lags := make([]int, v.Earlier+1)
	for i := range lags {
		lags[i] = i * int(math.Ceil(v.Windows[len(v.Windows)-1]/v.Step-1e-9))
	}
	return lags
}

// withContext follows columns with a copy of them for each earlier window.
func withContext(columns []features.Column, earlier int) []features.Column {
	own := len(columns)
	for back := 1; back <= earlier; back++ {
		for _, c := range columns[:own] {
			c.Name = fmt.Sprintf("%s@-%d", c.Name, back)
			columns = append(columns, c)
		}
	}
	return columns
}

// Context joins rows that arrive in batches with the rows before them. The first row of a stretch stands in for those
// that would come before it.
type Context struct {
	lags []int
	// past holds the latest rows of each column, as many as the longest lag.
	past [][]float32
}

// NewContext begins a stretch of rows with no gap.
func NewContext(view View) *Context { return &Context{lags: view.Lags()} }

// Join takes the next rows, and returns their columns followed by those of each earlier window. A column that is nil,
// or has no values, stays so.
func (c *Context) Join(x classifiers.Matrix) classifiers.Matrix {
	reach := c.lags[len(c.lags)-1]
	if reach == 0 {
		return x
	}
	if c.past == nil {
		c.past = make([][]float32, len(x))
	}
	out := slices.Repeat(x, len(c.lags))
	for j, column := range x {
		if column == nil || len(column.Values) == 0 {
			continue
		}
		if c.past[j] == nil {
			c.past[j] = slices.Repeat(column.Values[:1], reach)
		}
		values, rows := slices.Concat(c.past[j], column.Values), len(column.Values)
		for i, lag := range c.lags {
			out[i*len(x)+j] = &classifiers.Column{Values: values[reach-lag:][:rows]}
		}
		copy(c.past[j], values[rows:])
	}
	return out
}
