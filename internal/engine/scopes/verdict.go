package scopes

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// Verdict compares the scopes of one target. It returns nil unless two of them have a winner. evidence returns that of
// a record's stored result, or nil.
func Verdict(
	ctx context.Context, x *index.Index, s api.Sweep, target string, evidence func(*leaderboard.Record) *score.Evidence,
) (*api.ScopeVerdict, error) {
	w, err := readWinners(ctx, x, s.Name, target)
	if err != nil || len(w.scopes) < 2 {
		return nil, err
	}
	shared, err := w.shared(ctx)
	if err != nil {
		return nil, err
	}
	v := &api.ScopeVerdict{Target: target, Metric: s.RankBy, Subjects: []api.SubjectScopes{}, Scopes: []api.ScopeMean{}}
	if r := w.pooledRecord(shared); r != nil {
		v.Pipeline = Params(r)
	}
	if i := slices.IndexFunc(s.Curves, func(c api.Curve) bool { return c.Target == target }); i >= 0 {
		v.Curve = &s.Curves[i]
	}
	var left leftOut
	pairs := make([][]pair, len(w.scopes)-1) // of each scope after the baseline
	for _, board := range s.Boards {
		if board.Target != target || board.Subject == api.AllSubjects || left.seen(board.Subject) {
			continue
		}
		switch records := w.of(board.Subject); {
		case records == nil:
			left.incomplete = append(left.incomplete, board.Subject)
		case slices.ContainsFunc(records, func(r *leaderboard.Record) bool { return !r.Feasible }):
			left.infeasible = append(left.infeasible, board.Subject)
		default:
			subject, baseline := subjectScopes(s.RankBy, board, records, shared[board.Subject]), evidence(records[0])
			for i, r := range records[1:] {
				p := pair{subject.Scopes[i+1].Value, subject.Scopes[0].Value, noise(evidence(r), baseline)}
				pairs[i] = append(pairs[i], p)
			}
			v.Subjects = append(v.Subjects, subject)
		}
	}
	if len(v.Subjects) > 0 {
		v.Scopes = means(s.RankBy, v.Subjects)
		for i, test := range pairedTests(s.RankBy, pairs) {
			v.Scopes[i+1].Test = test
		}
	}
	v.Answer, v.Notes = answer(v), notes(s, v, left)
	return v, nil
}

// leftOut names the subjects that take no part in a verdict.
type leftOut struct {
	// incomplete lack a winner in some scope. In infeasible, some scope's winner breaks a constraint.
	incomplete, infeasible []string
	last                   string
}

// seen reports whether the previous call had the same subject. A subject's leaderboards are neighbours.
func (l *leftOut) seen(subject string) bool {
	same := subject == l.last
	l.last = subject
	return same
}

// subjectScopes values a subject's winners. same has the shared pipeline's record in each scope, or is nil.
func subjectScopes(metric string, board api.Board, winners, same []*leaderboard.Record) api.SubjectScopes {
	s := api.SubjectScopes{Subject: board.Subject, Seizures: board.Seizures, Basis: basis(winners)}
	for i, r := range winners {
		result := api.ScopeResult{Scope: r.Scope, Winner: r.Row, Value: r.Metrics[metric]}
		switch s.Basis {
		case api.Nested:
			result.Value = *r.Verdict.Nested
		case api.Corrected:
			result.Value = r.Verdict.Corrected.Value
		}
		if same != nil {
			result.SamePipeline = &same[i].Row
		}
		s.Scopes = append(s.Scopes, result)
	}
	return s
}

// basis returns the soundest figure that all of a subject's winners have.
func basis(winners []*leaderboard.Record) string {
	all := func(has func(*api.Verdict) bool) bool {
		return !slices.ContainsFunc(winners, func(r *leaderboard.Record) bool { return r.Verdict == nil || !has(r.Verdict) })
	}
	switch {
	case all(func(v *api.Verdict) bool { return v.Approximate && v.Nested != nil }):
		return api.Nested
	case all(func(v *api.Verdict) bool { return v.Corrected != nil }):
		return api.Corrected
	}
	return api.Uncorrected
}

// means averages each scope over one or more subjects.
func means(metric string, subjects []api.SubjectScopes) []api.ScopeMean {
	all := make([]api.ScopeMean, len(subjects[0].Scopes))
	for i := range all {
		var winners, same []float64
		for _, s := range subjects {
			winners = append(winners, s.Scopes[i].Value)
			if row := s.Scopes[i].SamePipeline; row != nil {
				same = append(same, row.Metrics[metric])
			}
		}
		all[i] = api.ScopeMean{Scope: subjects[0].Scopes[i].Scope, Winners: stat.Mean(winners, nil)}
		if same != nil {
			all[i].SamePipeline = new(stat.Mean(same, nil))
		}
	}
	return all
}
