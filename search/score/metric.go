package score

import (
	"maps"
	"slices"

	"github.com/szsweep/szsweep/step"
)

// Metrics holds values by the names in [Catalog]. An undefined metric is absent.
type Metrics map[string]float64

// Metric describes one metric.
type Metric struct {
	Name string `json:"name"`
	Help string `json:"help"`
	// Lower is set if lower values are better.
	Lower bool `json:"lower"`
	// Decided is set if the value depends on the threshold or the alarm rule.
	Decided bool `json:"decided"`
	// Unit says what kind of number the value is.
	Unit Unit `json:"-"`
	// Needs lists the traits that the data must have for the metric to be defined.
	Needs Traits `json:"-"`
	// OnRequest keeps the metric off the leaderboard of a sweep that neither names such a metric nor sets spans.
	OnRequest bool `json:"-"`
	// Chance marks a figure that sets others against chance. Tables and pages always show such figures. The exports of
	// a detection sweep that is ranked by the order of the scores have them only on request.
	Chance bool `json:"-"`
}

// Unit is the kind of number that a metric is. It sets the metric's range, and how it is printed and pooled.
type Unit int

// The units of metrics.
const (
	Share   Unit = iota // from 0 to 1
	Count               // a whole number, which is added over subjects
	Seconds             // a time
	PerDay              // a number in 24 h
	Spread              // the standard deviation of a share
	Hours               // a length of recording, which is added over subjects
	Skill               // at most 1, and 0 by chance
	PValue              // a probability that can be very small
)

// adds reports whether the value for several subjects, or units, is the sum of theirs.
func (u Unit) adds() bool { return u == Count || u == Hours }

// Traits is a set of facts about held-out data, which decide the metrics that it can give.
type Traits uint

// The traits of held-out data.
const (
	Detection       Traits = 1 << iota // the positive windows are seizures
	Forecasting                        // the positive windows are preictal
	Ordered                            // consecutive windows are consecutive in time
	Continuous                         // seizures lie within continuous recordings, not in clips of their own
	QuietRecordings                    // some recording has no seizure
)

// traitAdvice says, for each trait, what a metric that needs it asks for and what the user can do.
var traitAdvice = []struct {
	trait  Traits
	advice string
}{
	{Detection, "is for detection, and the target is preictal; rank by detection_rate or auc"},
	{Forecasting, "is for forecasting; choose the target preictal, or rank by seizure_f1 or auc"},
	{Ordered, "needs windows in time order, which shuffled folds and feature tables without times lack; " +
		"rank by auc or f1, choose another scheme, or give the table a start column"},
	{Continuous, "needs continuous recordings, and these are clips; rank by seizure_f1, detection_rate or auc"},
	{QuietRecordings, "needs a recording without seizures, and there is none; rank by false_alarms_per_day"},
}

// Check returns nil if data with the given traits can give the metric. Otherwise the error says what is
// missing and what to do, and matches [step.ErrInapplicable].
func (m Metric) Check(data Traits) error {
	for _, t := range traitAdvice {
		if m.Needs&^data&t.trait != 0 {
			return step.Inapplicable("%s %s", m.Name, t.advice)
		}
	}
	return nil
}

// Restrict deletes the metrics that mean nothing for data with the given traits.
func (m Metrics) Restrict(data Traits) {
	maps.DeleteFunc(m, func(name string, _ float64) bool { return lookup(name).Needs&^data != 0 })
}

// definition is all that the package knows of a metric. Only Name, Help and value are required.
type definition struct {
	Metric
	// value computes the metric for one subject, and reports whether it is defined.
	value func(o *outcome) (float64, bool)
	// influence returns the units' influence on a metric that does not follow from a tally.
	// If it is nil, influences come from the jackknife.
	influence func(h *Held) []float64
	// grain returns how far one more event would move a metric that is a rate of events.
	grain func(t *tally) float64
	// weight names the metric that is a subject's weight in the mean over subjects. By default each weighs 1.
	weight string
	// pool computes the metric for all subjects together, if that is neither a sum nor a mean.
	pool func(p *population) (float64, bool)
	// ties names the metrics that rank trials which tie in this one, if the usual ones do not suit.
	ties []string
}

// outcome is what a metric is computed from: one subject's held-out scores under one decision.
type outcome struct {
	tally
	ranks     *ranks
	latencies []float64
}

var catalog = slices.Concat(rankMetrics, windowMetrics, seizureMetrics, szcoreMetrics, chanceMetrics)

// Catalog lists every metric, in the order in which tables show them.
func Catalog() []Metric {
	out := make([]Metric, len(catalog))
	for i, d := range catalog {
		out[i] = d.Metric
	}
	return out
}

// Find returns the metric with the given name.
func Find(name string) (Metric, bool) {
	m := lookup(name).Metric
	return m, m.Name != ""
}

// lookup returns a metric's definition. One that is not in the catalog is taken for a share.
func lookup(name string) definition {
	for i := range catalog {
		if catalog[i].Name == name {
			return catalog[i]
		}
	}
	return definition{}
}

// ratio divides, and reports false if the denominator is zero.
func ratio(above, below float64) (float64, bool) {
	if below <= 0 {
		return 0, false
	}
	return above / below, true
}

// provided returns the value if it is defined, and otherwise 0 and false.
func provided(defined bool, value float64) (float64, bool) {
	if !defined {
		return 0, false
	}
	return value, true
}
