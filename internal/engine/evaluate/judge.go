package evaluate

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/codec"
	"github.com/szsweep/szsweep/internal/engine/inputs"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Judge applies decisions to the held-out scores of one score task. It is for one goroutine.
type Judge struct {
	loader   *inputs.Loader
	metric   string
	subjects []*judged
}

// judged is one subject's scores for the tree count and combination that were last asked for.
type judged struct {
	validation.Validation
	rounds  []validation.Round
	timed   bool // whether consecutive rows are consecutive in time
	trees   int
	combine string
	held    *score.Held
	inner   map[int]*score.Learner // by round
}

// NewJudge prepares a score task.
func NewJudge(ctx context.Context, loader *inputs.Loader, s task.Score) (*Judge, error) {
	j := &Judge{loader: loader, metric: s.Metric}
	learned := slices.ContainsFunc(s.Decisions, pipeline.Decision.Learned)
	for _, v := range s.Validations {
		rounds, err := v.Rounds(ctx, loader, learned)
		if err != nil {
			return nil, err
		}
		c, err := loader.Timeline(ctx, v.Pool[v.Subject])
		if err != nil {
			return nil, err
		}
		timed := c.Ordered() && v.Holdout == [16]byte{}
		j.subjects = append(j.subjects, &judged{Validation: v, rounds: rounds, timed: timed})
	}
	return j, nil
}

// Result judges one decision. Decisions are cheapest in the order that [Order] gives.
func (j *Judge) Result(ctx context.Context, d pipeline.Decision) (codec.Result, error) {
	var result codec.Result
	var helds []*score.Held
	var metrics []score.Metrics
	var evidence []score.Evidence
	for _, s := range j.subjects {
		thresholds, crossed, err := s.thresholds(ctx, j.loader, d)
		if errors.Is(err, step.ErrInapplicable) {
			return codec.Result{Skipped: err.Error()}, nil
		} else if err != nil {
			return result, err
		}
		helds, metrics = append(helds, s.held), append(metrics, s.held.Metrics(thresholds, d.Alarm))
		evidence = append(evidence, s.held.Evidence(j.metric, thresholds, d.Alarm))
		result.Crossed = result.Crossed || crossed
		result.Folds += len(thresholds)
		result.Lopsided += len(thresholds) - s.held.FoldsWithAUC()
		if len(j.subjects) == 1 && d.Learned() {
			result.Thresholds = thresholds
		}
	}
	if len(j.subjects) > 1 {
		metrics[0], evidence[0] = score.Pool(helds, metrics), score.PoolEvidence(evidence)
		evidence[0].Value = metrics[0][j.metric]
	}
	result.Metrics, result.Evidence = metrics[0], &evidence[0]
	if !j.subjects[0].timed {
		result.Metrics.Restrict(^score.Ordered)
	}
	return result, nil
}

// Order sorts indices of decisions into the order in which [Judge.Result] is quickest: those that share their scores
// are neighbours, and among them those that smooth the scores alike.
func Order(indices []int, decisions []pipeline.Decision) {
	slices.SortStableFunc(indices, func(i, k int) int {
		a, b := decisions[i], decisions[k]
		return cmp.Or(cmp.Compare(a.Trees, b.Trees), cmp.Compare(a.Combine, b.Combine), score.CompareAlarms(a.Alarm, b.Alarm))
	})
}

// thresholds loads the scores that d needs, and returns its threshold in each judged fold.
func (s *judged) thresholds(
	ctx context.Context, loader *inputs.Loader, d pipeline.Decision,
) (byFold map[int]float64, crossed bool, err error) {
	if s.held == nil || s.trees != d.Trees || s.combine != d.Combine {
		stretches, err := Stretches(ctx, loader, validation.Outer(s.rounds), s.Target, d)
		if err != nil {
			return nil, false, err
		}
		s.held, s.inner = score.NewHeld(stretches, s.Target == pipeline.Preictal), map[int]*score.Learner{}
		s.trees, s.combine = d.Trees, d.Combine
	}
	byFold = map[int]float64{}
	for i, round := range s.rounds {
		if d.Learned() && s.inner[i] == nil {
			if len(round.Inner) == 0 {
				return nil, false, step.Inapplicable("the threshold %s is learned from held-out scores within "+
					"each fold's training rows, which takes %s", d.Threshold.Name, s.innerNeeds())
			}
			inner, err := Stretches(ctx, loader, round.Inner, s.Target, d)
			if err != nil {
				return nil, false, err
			}
			s.inner[i] = score.NewLearner(inner)
		}
		value, bad, err := cmp.Or(s.inner[i], score.NewLearner(nil)).Learn(d.Threshold, d.Alarm)
		if err != nil {
			return nil, false, err
		}
		for _, fold := range round.Folds {
			byFold[fold] = value
		}
		crossed = crossed || bad
	}
	return byFold, crossed, nil
}

func (s *judged) innerNeeds() string {
	if s.Scope == validation.LeaveSubjectOut {
		return "three subjects"
	}
	return "two seizures among them"
}
