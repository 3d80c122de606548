package score

import (
	"fmt"
	"math"

	"github.com/szsweep/szsweep/step"
)

const defaultThreshold = 0.5

// Thresholds lists the ways to set the score at which the alarm goes on.
func Thresholds() []step.Def {
	return []step.Def{
		{Name: "fixed", Version: "1", Help: "a given threshold; a bare number means the same", Params: []step.Param{
			{Name: "value", Type: step.Float, Default: defaultThreshold, Max: 1, Shown: true,
				Help: "lowest score that counts as a seizure"},
		}},
		{Name: "midpoint", Version: "1",
			Help: "halfway between the highest threshold that detects every seizure and the lowest with no false alarm"},
		{Name: "budget", Version: "1", Help: "the most sensitive threshold within a false-alarm budget", Params: []step.Param{
			{Name: "per_day", Type: step.Float, Default: 2, Max: day, Shown: true,
				Help: "false alarms allowed in 24 h of background"},
			{Name: "share", Type: step.Float, Default: 1, Max: 1,
				Help: "share of the background for which the alarm may be on"},
		}},
		{Name: "best_f1", Version: "1",
			Help: "the middle of the widest range of thresholds with the best F1 over seizures"},
	}
}

// learnMethods holds the method of each threshold that is learned.
var learnMethods = map[string]func(l *Learner, threshold step.Step, r rule) (value float64, crossed bool, err error){
	"midpoint": (*Learner).midpoint,
	"budget":   (*Learner).budget,
	"best_f1":  (*Learner).bestF1,
}

// Learned reports whether the threshold needs inner held-out scores.
func Learned(threshold step.Step) bool { return learnMethods[threshold.Name] != nil }

// Learn returns the threshold's value for one fold. inner holds scores of that fold's training data, each
// from a model that was not fitted on it; a fixed threshold ignores it, and the zero step is 0.5.
// crossed reports that no threshold both detects every inner seizure and raises no false alarm, so that
// midpoint is a compromise. If the data cannot give a value, the error matches [step.ErrInapplicable].
func Learn(threshold, alarm step.Step, inner []Stretch) (value float64, crossed bool, err error) {
	return NewLearner(inner).Learn(threshold, alarm)
}

// Learner learns thresholds from one fold's inner held-out scores. It keeps the work that thresholds and
// alarm rules share, and is not safe for concurrent use.
type Learner struct{ decider }

// NewLearner keeps inner, which must not change.
func NewLearner(inner []Stretch) *Learner { return &Learner{newDecider(inner)} }

// Learn is like the function [Learn].
func (l *Learner) Learn(threshold, alarm step.Step) (value float64, crossed bool, err error) {
	if err := checkAlarm(alarm); err != nil {
		return 0, false, err
	}
	switch {
	case threshold.Name == "":
		return defaultThreshold, false, nil
	case threshold.Name == "fixed":
		return threshold.Float("value"), false, nil
	case Learned(threshold):
		return learnMethods[threshold.Name](l, threshold, parseRule(alarm))
	}
	return 0, false, fmt.Errorf("%q is not a threshold; use fixed, midpoint, budget or best_f1", threshold.Name)
}

// count returns the seizures detected and the false alarms raised at one threshold.
func (l *Learner) count(r rule, threshold float32) (t tally) {
	for i := range l.stretches {
		l.raise(i, r, float64(threshold))
		l.countMistakes(i, &t)
	}
	for _, z := range l.seizures {
		_, detected := l.firstAlarm(z)
		t.seizures++
		t.detected += float64(bit(detected))
	}
	return t
}

func lacking(threshold step.Step, what string) error {
	return step.Inapplicable("%s finds no %s to learn from in the inner folds; it needs at least three folds "+
		"with a seizure and background each, or use a fixed threshold", threshold.Name, what)
}

func justAbove(level float32) float32 { return math.Nextafter32(level, math.MaxFloat32) }

func halfway(a, b float32) float32 { return float32((float64(a) + float64(b)) / 2) }

func (l *Learner) midpoint(threshold step.Step, r rule) (value float64, crossed bool, err error) {
	peaks := l.peaks(r)
	if len(peaks) == 0 {
		return 0, false, lacking(threshold, "seizure")
	}
	weakest, loudest := peaks[len(peaks)-1], never
	for _, quiet := range []bool{true, false} {
		for i := range l.stretches {
			s := &l.stretches[i]
			if s.Quiet != quiet {
				continue
			}
			for _, background := range l.marks[i].background {
				loudest = max(loudest, l.levels[i].peak(background, r.leastWindows(s.Step)))
			}
		}
		if loudest > never {
			lowest := justAbove(loudest)
			return float64(halfway(weakest, lowest)), lowest > weakest, nil
		}
	}
	return 0, false, lacking(threshold, "background")
}
