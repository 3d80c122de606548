// Package learn has what the two-class methods share: checks, standardisation and the stored form of a model.
package learn

import (
	"encoding/json"
	"fmt"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/step"
)

// MaxValues bounds rows × columns for the methods that copy their training rows.
const MaxValues = 100_000_000

// C declares the weight of the training loss against the penalty.
func C() step.Param {
	return step.Param{Name: "c", Type: step.Float, Default: 1.0, Min: 1e-6, Max: 1e6, Help: "the cost of a training error; less is smoother"}
}

// TwoClasses checks that t has columns, two classes, and at least the given number of rows of each.
func TwoClasses(method string, t classifiers.Training, least int) error {
	if len(t.Labels) != len(t.Rows) || (t.Groups != nil && len(t.Groups) != len(t.Rows)) || (t.Times != nil && len(t.Times) != len(t.Rows)) {
		return fmt.Errorf("%s needs one label, and one group and time or none, for each of the %d training rows", method, len(t.Rows))
	}
	if len(t.X) == 0 {
		return step.Inapplicable("%s has no columns to learn from", method)
	}
	var count [256]int
	for _, label := range t.Labels {
		count[label]++
	}
	if t.Classes > 2 || count[0]+count[1] != len(t.Labels) {
		return step.Inapplicable("%s tells two classes apart; use a forest or boosting for three", method)
	}
	if min(count[0], count[1]) < least {
		return step.Inapplicable("%s needs %d or more training rows of each class, but has %d of background and %d of the target", method, least, count[0], count[1])
	}
	return nil
}

// CheckSize refuses a table of more than MaxValues values.
func CheckSize(method string, rows, columns int) error {
	if rows*columns > MaxValues {
		return step.Inapplicable("%s takes at most %d values, not %d rows of %d columns; use fewer rows (balance: undersample) or columns (select)", method, MaxValues, rows, columns)
	}
	return nil
}

// CheckColumns refuses to score a matrix of another width than the model was fitted on.
func CheckColumns(x classifiers.Matrix, fitted int) error {
	if len(x) != fitted {
		return fmt.Errorf("the model was fitted on %d columns, but is given %d", fitted, len(x))
	}
	return nil
}

// Sigmoid is the logistic function.
func Sigmoid(z float64) float64 { return 1 / (1 + exact.Exp(-z)) }

// Probabilities scores each decision as Sigmoid(slope × decision + offset).
func Probabilities(decisions []float64, slope, offset float64) classifiers.Scores {
	scores := make([]float32, len(decisions))
	for i, d := range decisions {
		scores[i] = float32(Sigmoid(slope*d + offset))
	}
	return classifiers.Scores{scores}
}

type envelope[T any] struct {
	Format string `json:"format"`
	Model  T      `json:"model"`
}

// Marshal writes a model as JSON under the name of its format.
func Marshal(format string, model classifiers.Model) ([]byte, error) {
	return json.Marshal(envelope[classifiers.Model]{format, model})
}

// Unmarshal reads what Marshal wrote. whole says whether the parts of a model fit together.
func Unmarshal[M classifiers.Model](format string, data []byte, whole func(M) bool) (classifiers.Model, error) {
	var e envelope[*M] // nil if the model is missing
	err := json.Unmarshal(data, &e)
	switch {
	case e.Format != "" && e.Format != format:
		return nil, fmt.Errorf("the model has the format %.40q, not %q; open it with the release that wrote it, or a later one", e.Format, format)
	case err != nil:
		return nil, fmt.Errorf("the model is damaged (%w); fit it again", err)
	case e.Format == "" || e.Model == nil || !whole(*e.Model):
		return nil, fmt.Errorf("the %s model is damaged: its parts do not fit together; fit it again", format)
	}
	return *e.Model, nil
}
