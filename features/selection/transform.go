package selection

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/features"
)

// Transform is a fitted step. It is safe for concurrent use, and survives a round trip through JSON exactly.
type Transform struct{ l learned }

// learned has exactly one of Chosen, Scales and Projection.
type learned struct {
	Inputs     int         `json:"inputs"`
	Chosen     []int       `json:"chosen,omitempty"`
	Scales     []scaling   `json:"scales,omitempty"`
	Projection *projection `json:"projection,omitempty"`
}

// Inputs returns the number of columns that the transform takes.
func (t *Transform) Inputs() int { return t.l.Inputs }

// Outputs returns the number of columns that the transform gives.
func (t *Transform) Outputs() int {
	if t.l.Projection != nil {
		return len(t.l.Projection.Axes)
	}
	return len(t.l.Scales) + len(t.l.Chosen)
}

// Chosen returns the columns that are kept, in ascending order, or nil if the step does not pick columns.
func (t *Transform) Chosen() []int { return slices.Clone(t.l.Chosen) }

// Needs takes a mark for each column that [Transform.Apply] gives, and marks the inputs that the marked ones are
// made from.
func (t *Transform) Needs(wanted []bool) []bool {
	switch {
	case t.l.Projection != nil:
		return slices.Repeat([]bool{true}, t.l.Inputs)
	case t.l.Scales != nil:
		return slices.Clone(wanted)
	}
	needed := make([]bool, t.l.Inputs)
	for i, j := range t.l.Chosen {
		needed[j] = needed[j] || wanted[i]
	}
	return needed
}

// Apply transforms every row of x, which must have [Transform.Inputs] columns. A row's result does not
// depend on the other rows, and is finite. Chosen columns are shared with x, not copied.
// An input that [Transform.Needs] does not mark may be nil or have no values.
func (t *Transform) Apply(x classifiers.Matrix) classifiers.Matrix {
	switch {
	case t.l.Projection != nil:
		return t.l.Projection.apply(x)
	case t.l.Scales != nil:
		columns := make([][]float32, len(t.l.Scales))
		for j, s := range t.l.Scales {
			if x[j] != nil && len(x[j].Values) > 0 {
				columns[j] = s.apply(x[j].Values)
			}
		}
		return classifiers.NewMatrix(columns)
	}
	return pick(x, t.l.Chosen)
}

// Columns describes the columns that Apply gives for columns described by in.
func (t *Transform) Columns(in []features.Column) []features.Column {
	switch {
	case t.l.Projection != nil:
		return componentColumns(len(t.l.Projection.Axes))
	case t.l.Scales != nil:
		return slices.Clone(in)
	}
	return pick(in, t.l.Chosen)
}

func pick[T any](all []T, chosen []int) []T {
	out := make([]T, len(chosen))
	for i, j := range chosen {
		out[i] = all[j]
	}
	return out
}

// MarshalJSON implements json.Marshaler.
func (t *Transform) MarshalJSON() ([]byte, error) { return json.Marshal(t.l) }

// UnmarshalJSON implements json.Unmarshaler. It refuses a transform that could not be applied.
func (t *Transform) UnmarshalJSON(data []byte) error {
	var l learned
	err := json.Unmarshal(data, &l)
	if err == nil {
		err = l.validate()
	}
	if err != nil {
		return fmt.Errorf("the selection step is damaged: %w; fit or export it again", err)
	}
	t.l = l
	return nil
}

func (l learned) validate() error {
	switch p := l.Projection; {
	case len(l.Chosen) > 0 && l.Scales == nil && p == nil:
		if slices.Min(l.Chosen) < 0 || slices.Max(l.Chosen) >= l.Inputs {
			return fmt.Errorf("it chooses a column that is not among its %d inputs", l.Inputs)
		}
	case len(l.Scales) > 0 && l.Chosen == nil && p == nil:
		if len(l.Scales) != l.Inputs {
			return fmt.Errorf("it has %d scales for %d inputs", len(l.Scales), l.Inputs)
		}
	case p != nil && len(p.Axes) > 0 && l.Chosen == nil && l.Scales == nil:
		if len(p.Mean) != l.Inputs || slices.ContainsFunc(p.Axes, func(axis []float32) bool { return len(axis) != l.Inputs }) {
			return fmt.Errorf("its components do not match its %d inputs", l.Inputs)
		}
	default:
		return errors.New("it must have exactly one of chosen, scales and projection")
	}
	return nil
}

// finite rounds x to the nearest finite float32, and NaN to 0.
func finite(x float64) float32 {
	switch {
	case math.Abs(x) <= math.MaxFloat32:
		return float32(x)
	case math.IsNaN(x):
		return 0
	}
	return float32(math.Copysign(math.MaxFloat32, x))
}
