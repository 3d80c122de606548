package score

// Constraint bounds a metric, inclusively. A nil bound is no bound.
type Constraint struct {
	Metric string   `json:"metric"`
	Min    *float64 `json:"min,omitempty"`
	Max    *float64 `json:"max,omitempty"`
}

// Meets reports whether m satisfies every constraint. An undefined metric satisfies none.
func Meets(m Metrics, cs []Constraint) bool {
	for _, c := range cs {
		v, ok := m[c.Metric]
		if !ok || (c.Min != nil && v < *c.Min) || (c.Max != nil && v > *c.Max) {
			return false
		}
	}
	return true
}

// The metrics that break ties.
var (
	rankTies     = []string{"auc_pooled", "average_precision"}
	decisionTies = []string{"false_alarms_per_day", "latency"}
	// An F1 over a few seizures ties often. Trials with the same F1 and false alarms have caught as many seizures, so
	// the next question is which separates the windows better, and so has more room for a weaker seizure.
	seizureF1Ties = []string{"false_alarms_per_day", "average_precision"}
)

// RankKeys returns the numbers by which a trial is ranked under a metric: the metric itself, and then
// those that break its ties. Larger is better in each, and an undefined metric is below any other value.
func RankKeys(metric string, m Metrics) (keys [3]float64) {
	d := lookup(metric)
	ties := d.ties
	switch {
	case ties != nil:
	case d.Decided:
		ties = decisionTies
	default:
		ties = rankTies
	}
	for i, name := range append([]string{metric}, ties...) {
		value, defined := m[name]
		switch {
		case !defined:
			keys[i] = -1e300
		case lookup(name).Lower:
			keys[i] = -value
		default:
			keys[i] = value
		}
	}
	return keys
}
