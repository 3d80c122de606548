package export

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// seizureShare is the share, in a detector of early seizures, of its heaviest two-class member as fitted to find any
// seizure. The fit for early counts a seizure's later windows as background, and so unlearns part of what tells a
// seizure from the true background, which is nearly all of any new recording.
const seizureShare = 0.2

// weighted returns the ensemble whose members the sweep names. It has no members if the sweep names none, if one trial
// is asked for, or if none of them can serve.
func (e exporter) weighted(ctx context.Context, id api.BoardID) (ensemble, error) {
	if len(e.study.Sweep.Ensemble.Members) == 0 || e.oneTrial() {
		return ensemble{}, nil
	}
	members, priors, notes, err := e.namedMembers(ctx, id)
	if err != nil {
		return ensemble{}, err
	}
	if len(members) == 0 {
		return ensemble{notes: append(notes, "the leaderboard chose the members instead")}, nil
	}
	weights := make([]float64, len(members))
	for i := range members {
		members[i].Member.AUC = detector.MeanAUC(members[i].Stretches)
		auc, seizures, err := e.evidence(ctx, id, members[i])
		if err != nil {
			return ensemble{}, err
		}
		weights[i] = detector.Weight(priors[i], auc, seizures, e.study.Sweep.Ensemble.Adapt)
	}
	size := cmp.Or(e.request.Members, detector.DefaultMembers)
	order := heaviestFirst(weights)[:min(size, len(weights))]
	members, weights = task.Pick(members, order), task.Pick(weights, order)
	best := slices.MinFunc(members, func(a, b candidate) int { return cmp.Compare(a.record.Rank, b.record.Rank) })

	if len(members) < size {
		extra, found, err := e.forAnySeizure(ctx, id, members)
		if err != nil {
			return ensemble{}, err
		}
		if found {
			members = append(members, extra)
			weights = append(weights, floats.Sum(weights)*seizureShare/(1-seizureShare))
		}
	}
	blended := scored(members)
	detector.Blend(blended, weights)
	for i := range members {
		members[i].Candidate = blended[i]
	}
	return ensemble{members: members, best: best.record.Spec, weighted: true, notes: notes}, nil
}

// oneTrial reports whether the request is for a trial alone, named or the winner.
func (e exporter) oneTrial() bool { return e.request.Trial != "" || e.request.Members == 1 }

// heaviestFirst returns the indices of the weights, in descending order of them.
func heaviestFirst(weights []float64) []int {
	order := make([]int, len(weights))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	return order
}

// namedMembers returns the best trial for each member that the sweep names, with its scores and its prior weight. A
// note says why a member is missing.
func (e exporter) namedMembers(
	ctx context.Context, id api.BoardID,
) (members []candidate, priors []float64, notes []string, err error) {
	named := e.study.Sweep.Ensemble
	records := make([]*leaderboard.Record, len(named.Members))
	err = e.archive.Each(ctx, e.name, api.Query{BoardID: id, Distinct: true}, func(r *leaderboard.Record) error {
		for i, words := range named.Members {
			if records[i] == nil && r.Tier == leaderboard.TierComplete && named.Prior(i, id.Scope) > 0 && r.Spec.Has(words) {
				records[i] = r
				break // A trial serves for one member.
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, nil, err
	}
	lines := e.lines(id)
	for i, r := range records {
		prior := named.Prior(i, id.Scope)
		if r == nil {
			if prior > 0 {
				notes = append(notes, leftOut(named.Members[i], "it has no complete trial within the constraints"))
			}
			continue
		}
		c, held, err := e.plan(ctx, id, lines, r)
		if err == nil {
			c.Stretches, err = e.heldOut(ctx, c, held)
		}
		if err != nil {
			return nil, nil, nil, err
		}
		if len(members) > 0 && !sameScores(c, members[0]) {
			notes = append(notes, leftOut(named.Members[i], "its best trial scores other windows than the rest"))
			continue
		}
		members, priors = append(members, c), append(priors, prior)
	}
	return members, priors, notes, nil
}

func leftOut(member, cause string) string { return fmt.Sprintf("%q is left out: %s", member, cause) }

// sameScores reports whether two candidates have scored the same windows of the same subjects.
func sameScores(a, b candidate) bool {
	return sameRows(a, b) && slices.EqualFunc(a.Stretches, b.Stretches, func(x, y score.Stretch) bool {
		return x.Subject == y.Subject && len(x.Scores) == len(y.Scores)
	})
}

// evidence returns the held-out AUC by which a member is weighted, and the seizures that it rests on. A subject that is
// left out must not choose its own weights, so there the other subjects give them.
func (e exporter) evidence(ctx context.Context, id api.BoardID, c candidate) (auc float64, seizures int, err error) {
	lines, auc := e.lines(id), c.Member.AUC
	if id.Scope == validation.LeaveSubjectOut && id.Subject != api.AllSubjects {
		everyone := api.BoardID{Subject: api.AllSubjects, Target: id.Target}
		lines = slices.DeleteFunc(e.lines(everyone), func(l *study.Line) bool {
			return l.Subject == id.Subject || !slices.Contains(c.plan.Validation.Pool, l.Timeline.Sum)
		})
		others, held, err := e.plan(ctx, id, lines, c.record)
		if err == nil {
			others.Stretches, err = e.heldOut(ctx, others, held)
		}
		if err != nil {
			return 0, 0, err
		}
		auc = detector.MeanAUC(others.Stretches)
	}
	for _, l := range lines {
		seizures += l.Timeline.Plan.Seizures
	}
	return auc, seizures, nil
}

// forAnySeizure returns the first of the members that is fitted to tell early windows from all others, as it is fitted
// for the target seizure. It reports false if there is no such member, or if the sweep lacks that target.
func (e exporter) forAnySeizure(ctx context.Context, id api.BoardID, members []candidate) (candidate, bool, error) {
	at := slices.IndexFunc(members, func(c candidate) bool { return c.Member.Pipeline.Labels.Target == pipeline.Early })
	id.Target = pipeline.Seizure
	lines := e.lines(id)
	if at < 0 || len(lines) == 0 {
		return candidate{}, false, nil
	}
	c, held, err := e.plan(ctx, id, lines, members[at].record)
	if err == nil {
		c.Stretches, err = e.heldOut(ctx, c, held)
	}
	if err != nil || !sameScores(c, members[at]) {
		return candidate{}, false, err
	}
	for i := range c.Stretches {
		c.Stretches[i].Labels = members[at].Stretches[i].Labels
	}
	c.Member.AUC = detector.MeanAUC(c.Stretches)
	return c, true, nil
}
