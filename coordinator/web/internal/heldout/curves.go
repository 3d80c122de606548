package heldout

import (
	"slices"

	"github.com/szsweep/szsweep/search/score"
)

// Curves is how one trial trades its two kinds of mistake as the threshold falls, on one or more subjects.
type Curves struct {
	// ROC is over the windows of all the subjects together.
	ROC []score.Point
	// Caught is the share of all seizures that are caught (Y) against the subjects' mean false alarms a day, or their mean
	// time in warning (X), as in the leaderboard of all subjects. At low thresholds alarms run together and their count
	// falls again, so X is the highest value so far. Caught is nil where windows have no order in time.
	Caught []score.Point
}

// thresholds runs from high to low: in even steps, and in ever finer ones towards 0 and 1, where scores crowd.
var thresholds = func() []float64 {
	var all []float64
	for i := 1; i < 50; i++ {
		all = append(all, float64(i)/50)
	}
	for gap := 0.01; gap > 1e-5; gap /= 2 {
		all = append(all, gap, 1-gap)
	}
	all = append(all, 1)
	slices.Sort(all)
	slices.Reverse(all)
	return all
}()

// Pool gathers one trial's scores, a subject at a time. The zero value is empty.
type Pool struct {
	scores []float32
	labels []int8
	// detected and cost are sums over the subjects, for each of the thresholds.
	detected, cost     []float64
	seizures, subjects float64
}

// Add takes a subject's scores.
func (p *Pool) Add(t *Trial) {
	p.scores, p.labels = append(p.scores, t.Scores...), append(p.labels, t.Labels...)
	if t.Tracks == nil {
		return
	}
	if p.detected == nil {
		p.detected, p.cost = make([]float64, len(thresholds)), make([]float64, len(thresholds))
	}
	name := "false_alarms_per_day"
	if t.Forecasting {
		name = "time_in_warning"
	}
	var m score.Metrics
	held := score.NewHeld(t.Stretches, t.Forecasting)
	for i, threshold := range thresholds {
		m = held.Metrics(t.Everywhere(threshold), t.Alarm)
		p.detected[i] += m["detected"]
		p.cost[i] += m[name]
	}
	p.seizures += m["seizures"]
	if _, defined := m[name]; defined {
		p.subjects++
	}
}

// Curves returns those of the subjects added so far.
func (p *Pool) Curves() *Curves {
	c := &Curves{ROC: score.ROC(p.scores, p.labels)}
	if p.seizures == 0 || p.subjects == 0 {
		return c
	}
	c.Caught = []score.Point{{}}
	for i := range thresholds {
		cost := max(c.Caught[i].X, p.cost[i]/p.subjects)
		c.Caught = append(c.Caught, score.Point{X: cost, Y: p.detected[i] / p.seizures})
	}
	return c
}

// Everywhere gives each of the trial's folds the same threshold.
func (t *Trial) Everywhere(threshold float64) map[int]float64 {
	byFold := map[int]float64{}
	for fold := range t.Thresholds {
		byFold[fold] = threshold
	}
	return byFold
}
