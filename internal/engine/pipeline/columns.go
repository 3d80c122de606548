package pipeline

import (
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/step"
)

// Layout is the columns of a view: for each window in turn, each family's.
type Layout struct {
	Panels   []Panel
	Warnings []string
	// Cost estimates the operations for one row, and Channels counts the channels that it reads.
	Cost     float64
	Channels int
	// Rates are the sampling rates that the families see, after preprocessing.
	Rates []float64

	earlier int // the view's
}

// Panel is one family on one window of a view.
type Panel struct {
	extract.Member
	Family step.Step
	// Columns are those that every recording gives, whatever its sampling rate.
	Columns []features.Column
	// Price is what some of the columns cost.
	Price features.Price
}

// Columns lists all of the layout's columns. In a stack of windows their names end in the window.
// With context, the columns of each earlier window follow.
func (l *Layout) Columns() []features.Column {
	var all []features.Column
	stacked := l.Panels[0].Window != l.Panels[len(l.Panels)-1].Window
	for _, p := range l.Panels {
		for _, c := range p.Columns {
			if stacked {
				c.Name = fmt.Sprintf("%s@%gs", c.Name, p.Window)
			}
			all = append(all, c)
		}
	}
	return withContext(all, l.earlier)
}

// Source is what a layout needs to know of one subject's recordings.
type Source struct {
	Channels []string
	Rates    []float64
}

// NewLayout finds the columns that all of the sources have under a view.
func NewLayout(view View, sources []Source) (*Layout, error) {
	l := &Layout{earlier: view.Earlier}
	for _, member := range view.Stack() {
		for _, family := range view.Features {
			panel := Panel{Member: member, Family: family}
			first := true
			for _, c := range sources {
				spec := view.Spec(c.Channels, member.Grid)
				for _, rate := range c.Rates {
					d, err := spec.Describe(family, rate)
					if err != nil {
						return nil, err
					}
					offered, _ := view.offer(d.Columns)
					if first {
						panel.Columns, panel.Price, first = offered, view.price(d.Price), false
						l.Channels = d.Channels
						l.Cost += d.Price.Whole
					} else {
						have := positions(offered)
						panel.Columns = slices.DeleteFunc(panel.Columns, func(c features.Column) bool { _, ok := have[c.Name]; return !ok })
					}
					l.Warnings, l.Rates = append(l.Warnings, d.Warnings...), append(l.Rates, d.Rate)
				}
			}
			if len(panel.Columns) == 0 {
				return nil, step.Inapplicable("%s has no column that all the recordings give; bring them to one rate with decimate", family.Name)
			}
			l.Panels = append(l.Panels, panel)
		}
	}
	slices.Sort(l.Warnings)
	slices.Sort(l.Rates)
	l.Warnings, l.Rates = slices.Compact(l.Warnings), slices.Compact(l.Rates)
	return l, nil
}

func positions(columns []features.Column) map[string]int {
	at := make(map[string]int, len(columns))
	for i, c := range columns {
		at[c.Name] = i
	}
	return at
}

// Names lists the names of the columns.
func Names(columns []features.Column) []string {
	out := make([]string, len(columns))
	for i, c := range columns {
		out[i] = c.Name
	}
	return out
}
