package score

import (
	"cmp"
	"math"

	"github.com/szsweep/szsweep/step"
)

// Alarms lists the rules that turn scores into alarms. With the zero step, the alarm is on in exactly
// those windows whose score reaches the threshold.
func Alarms() []step.Def {
	windows := func(name string, value int, shown bool, help string) step.Param {
		return step.Param{Name: name, Type: step.Int, Default: value, Min: 1, Max: 3600, Shown: shown, Help: help}
	}
	time := func(name string, value int, shown bool, help string) step.Param {
		return step.Param{Name: name, Type: step.Duration, Default: value, Max: day, Shown: shown, Help: help}
	}
	const (
		smooth     = "windows in the running mean of the scores"
		k          = "windows that must reach the threshold"
		n          = "latest windows that are looked at"
		hold       = "time for which the alarm stays on after it was last triggered"
		refractory = "time after an alarm begins in which no other begins"
		duration   = "time for which the scores must stay at the threshold before the alarm goes on"
	)
	return []step.Def{
		{Name: "smooth", Version: "1", Help: "compare the mean of the latest scores with the threshold",
			Params: []step.Param{windows("windows", 3, true, smooth)}},
		{Name: "k_of_n", Version: "1", Help: "alarm when k of the latest n windows reach the threshold",
			Params: []step.Param{windows("k", 2, true, k), windows("n", 3, true, n)}},
		{Name: "refractory", Version: "1", Help: "raise no new alarm for a time after one begins",
			Params: []step.Param{time("time", 60, true, refractory)}},
		{Name: "alarm", Version: "1", Help: "smoothing, k of n, a hold and a refractory time together, in that order",
			Params: []step.Param{
				windows("smooth", 1, false, smooth), windows("k", 1, false, k), windows("n", 1, false, n),
				time("hold", 0, false, hold), time("refractory", 0, false, refractory),
			}},
		{Name: "least_duration", Version: "1", Help: "alarm once the smoothed scores have stayed at the threshold for a time",
			Params: []step.Param{time("duration", 5, true, duration), windows("smooth", 1, false, smooth)}},
		{Name: "hysteresis", Version: "1", Help: "start an alarm at the threshold, and keep it on down to a lower level",
			Params: []step.Param{
				{Name: "release", Type: step.Float, Default: 0.4, Min: 0.001, Max: 1, Shown: true,
					Help: "share of the threshold below which the alarm goes off"},
				windows("smooth", 1, false, smooth), time("duration", 0, false, duration),
			}},
	}
}

// checkAlarm returns an error that matches [step.ErrInapplicable] if the rule could never raise an alarm.
func checkAlarm(alarm step.Step) error {
	if r := parseRule(alarm); r.k > r.n {
		return step.Inapplicable("%s asks for %d of %d windows; make k at most n", alarm.Name, r.k, r.n)
	}
	return nil
}

// A rule works in two stages. Its filter turns scores into levels, and its gate compares those with the threshold.
type rule struct {
	filter
	hold, refractory, duration float64 // seconds
	release                    float64 // a share of the threshold
}

func parseRule(s step.Step) rule {
	return rule{
		filter:     filter{max(1, s.Int("smooth"), s.Int("windows")), max(1, s.Int("k")), max(1, s.Int("n"))},
		hold:       s.Float("hold"),
		refractory: max(s.Float("refractory"), s.Float("time")),
		duration:   s.Float("duration"),
		release:    cmp.Or(s.Float("release"), 1),
	}
}

// CompareAlarms orders alarm rules so that those which smooth the scores alike are neighbours.
// [Held] and [Learner] keep the latest smoothing, so they are quickest when asked in this order.
func CompareAlarms(a, b step.Step) int {
	x, y := parseRule(a), parseRule(b)
	return cmp.Or(cmp.Compare(x.smooth, y.smooth), cmp.Compare(x.k, y.k), cmp.Compare(x.n, y.n))
}

// stepMargin is the share of a step within which two times are the same time, rounded to different samples.
const stepMargin = 1.0 / 16

// leastWindows returns how many windows in a row must reach the threshold to start an alarm.
func (r rule) leastWindows(step float64) int {
	if step <= 0 {
		return 1
	}
	return max(1, int(math.Ceil(r.duration/step-stepMargin)))
}

// gate compares in float32, the scores' own precision, so that 7 votes of 10 reach a threshold of 0.7.
type gate struct {
	threshold, release float32
	hold, refractory   float64
	leastWindows       int

	on                    bool
	reached               int // the latest windows in a row that reached the threshold
	heldUntil, barredTill float64
}

func (r rule) gate(threshold, step float64) gate {
	g := gate{
		threshold: float32(threshold), release: float32(min(threshold, threshold*r.release)),
		refractory: r.refractory - step*stepMargin, leastWindows: r.leastWindows(step), barredTill: math.Inf(-1),
	}
	if r.hold > 0 {
		g.hold = r.hold + step*stepMargin
	}
	return g
}

func (g *gate) push(end float64, level float32) bool {
	if g.reached++; level < g.threshold {
		g.reached = 0
	}
	switch {
	case g.on && level >= g.release:
		g.heldUntil = end + g.hold
	case g.on:
		g.on = end < g.heldUntil
	case g.reached >= g.leastWindows && end >= g.barredTill:
		g.on, g.heldUntil, g.barredTill = true, end+g.hold, end+g.refractory
	}
	return g.on
}

// appendAlarms appends the runs of windows of s in which the alarm is on.
func (r rule) appendAlarms(alarms []run, s *Stretch, l *levels, threshold float64) []run {
	g := r.gate(threshold, s.Step)
	for block, top := range l.tops {
		if !g.on && top < g.threshold {
			g.reached = 0
			continue
		}
		for i := block * blockWindows; i < min((block+1)*blockWindows, len(l.values)); i++ {
			wasOn := g.on
			switch on := g.push(s.Ends[i], l.values[i]); {
			case on && wasOn:
				alarms[len(alarms)-1].last++
			case on:
				alarms = append(alarms, run{i, i + 1})
			}
		}
	}
	return alarms
}

// Alarmer applies an alarm rule to live scores, causally and in constant memory.
// It decides exactly as [Held.Metrics] and [AlarmEvents] do. After a gap in the signal, make a new one.
type Alarmer struct {
	leveller leveller
	gate     gate
}

// NewAlarmer returns an Alarmer for windows that are step seconds apart.
func NewAlarmer(alarm step.Step, threshold, step float64) *Alarmer {
	r := parseRule(alarm)
	return &Alarmer{newLeveller(r.filter), r.gate(threshold, step)}
}

// Push takes the score of the window that ends at the given time, and reports whether the alarm is on.
func (a *Alarmer) Push(end float64, score float32) (on bool) {
	return a.gate.push(end, a.leveller.push(score))
}

// AlarmEvents returns each unbroken series of windows with the alarm on as one event, from a step before
// the end of its first window to the end of its last. It does not read s.Labels.
func AlarmEvents(s Stretch, threshold float64, alarm step.Step) []Event {
	r := parseRule(alarm)
	var l levels
	l.set(r.filter, s.Scores)
	return s.appendEvents(nil, r.appendAlarms(nil, &s, &l, threshold))
}

// appendEvents appends the time that the decisions of each run cover.
func (s *Stretch) appendEvents(events []Event, runs []run) []Event {
	for _, r := range runs {
		onset := max(s.Ends[r.first]-s.Step, s.From)
		events = append(events, Event{onset, s.Ends[r.last-1] - onset})
	}
	return events
}
