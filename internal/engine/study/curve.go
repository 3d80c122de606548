package study

import (
	"slices"

	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

// curveSteps are the numbers of own seizures at which a curve has points. Each costs a fit a fold, so they thin out.
var curveSteps = []int{0, 1, 2, 3, 4, 8, 16, 32}

// curveSubjectFolds is the most fits that give the subjects of a target their points at 0, unless the sweep makes a
// fit without each subject anyway.
const curveSubjectFolds = 12

// CurveSteps returns the numbers of own seizures at which a line's curve has points: those that some fold has to learn
// from. It returns nil if the sweep draws no curve, which takes two scopes, two subjects, and folds of whole seizures.
func (s *Study) CurveSteps(l *Line) []int {
	alone := !slices.ContainsFunc(s.Lines, func(other *Line) bool { return other.Target == l.Target && other != l })
	if v := s.Sweep.Validation; alone || v.NoCurve || v.Scheme == split.Shuffled || len(s.Sweep.Scopes()) < 2 {
		return nil
	}
	inFold, most := map[int]int{}, 0
	for _, e := range timeline.NewSeizures(l.Timeline.Timeline).Episodes(l.Target) {
		inFold[e.Fold]++
	}
	for _, outer := range l.Timeline.Plan.Outer(-1) {
		seizures := 0
		for _, fold := range outer.Train {
			seizures += inFold[fold]
		}
		most = max(most, seizures)
	}
	return slices.DeleteFunc(slices.Clone(curveSteps), func(seizures int) bool { return seizures > most })
}

// CurveMetric returns the metric of a trial's curve. One or two seizures cannot teach a threshold, so it is auc where
// the ranking metric rests on a learned one.
func (s *Study) CurveMetric(t search.Trial) string {
	if m, _ := score.Find(s.Sweep.RankBy); m.Decided && score.Learned(t.Threshold) {
		return "auc"
	}
	return s.Sweep.RankBy
}

// CurvePoint returns the plan and the task of one point of a line's curve. t is a trial of a scope that pools subjects.
// With no seizures it learns from the other subjects alone, and otherwise from the subject alone.
func (s *Study) CurvePoint(l *Line, t search.Trial, seizures int) (Plan, task.Score, error) {
	metric := s.CurveMetric(t)
	if score.Learned(t.Threshold) {
		t.Threshold = step.Step{}
	}
	t.Scope = validation.LeaveSubjectOut
	if seizures > 0 {
		t.Scope = validation.Personalized
		if !search.HasQuantiles(t.Pool) {
			t.Pool = ""
		}
	}
	plan, err := s.Plan(l, t)
	if err != nil {
		return Plan{}, task.Score{}, err
	}
	v := &plan.Validation
	v.OwnSeizures = seizures
	if len(v.Pool) > curveSubjectFolds && !slices.Contains(s.Sweep.Scopes(), validation.LeaveSubjectOut) {
		v.SubjectFolds = curveSubjectFolds
	}
	scoring := s.Score(*v, []search.Trial{t})
	scoring.Metric = metric
	return plan, scoring, nil
}

// curveFits returns the most fits that the curves add to a sweep.
func (s *Study) curveFits() (fits int) {
	for _, l := range s.Lines {
		if steps := s.CurveSteps(l); steps != nil {
			fits += 1 + (len(steps)-1)*len(l.Timeline.Plan.Outer(-1))
		}
	}
	return fits
}
