package scopes

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/search/score"
)

// answer puts a verdict into one sentence.
func answer(v *api.ScopeVerdict) string {
	if len(v.Subjects) < 2 {
		return "The scopes cannot be tested, since fewer than two subjects have a usable winner in each of them."
	}
	m, _ := score.Find(v.Metric)
	relation := map[string]string{ // of the baseline, given the other scope's outcome
		api.Better: "is worse than", api.Worse: "is better than", api.Undecided: "cannot be told from",
	}
	var clauses []string
	for _, other := range v.Scopes[1:] {
		clauses = append(clauses, fmt.Sprintf("%s %s (%s; %s)",
			relation[other.Test.Outcome], other.Scope, m.Format(other.Winners), describeTest(m, other.Test)))
	}
	return fmt.Sprintf("On %d subjects, %s (mean %s %s) %s.",
		len(v.Subjects), v.Scopes[0].Scope, v.Metric, m.Format(v.Scopes[0].Winners), strings.Join(clauses, ", and "))
}

func describeTest(m score.Metric, t *api.PairedTest) string {
	d := t.Difference
	return fmt.Sprintf("difference %s, 95%% interval %s to %s, p = %.2g",
		m.FormatSigned(d.Value), m.FormatSigned(d.Low), m.FormatSigned(d.High), t.PValue)
}

// fewSubjects is the number below which the test finds only very large differences.
const fewSubjects = 5

// notes lists what limits a verdict.
func notes(s api.Sweep, v *api.ScopeVerdict, left leftOut) []string {
	var uncorrected, unshared []string
	approximate := false
	for _, subject := range v.Subjects {
		first := subject.Scopes[0]
		if subject.Basis == api.Uncorrected {
			uncorrected = append(uncorrected, subject.Subject)
		}
		if first.SamePipeline == nil {
			unshared = append(unshared, subject.Subject)
		}
		approximate = approximate || subject.Basis == api.Corrected && first.Winner.Verdict.Approximate
	}
	all := []string{}
	add := func(applies bool, format string, args ...any) {
		if applies {
			all = append(all, fmt.Sprintf(format, args...))
		}
	}
	add(s.Leaky, "The folds are shuffled. That leaks, and most of all for a model that learns from the subject.")
	add(s.State != api.Done, "The sweep is %s, so some scopes may have had more trials than others.", s.State)
	add(left.incomplete != nil, "Left out, for lack of a winner in some scope: %s.", some(left.incomplete))
	add(left.infeasible != nil, "Left out, since in some scope no trial meets the constraints: %s.", some(left.infeasible))
	add(uncorrected != nil, "Not corrected for selection, which takes an ended sweep and two held-out seizures: %s.",
		some(uncorrected))
	add(approximate, "An adaptive search gives more trials to the scope that leads, and its correction is approximate; "+
		"use the sampler grid, or `validation: {nested: true}`.")
	add(v.Pipeline == nil, "No subject has one pipeline complete in every scope; the sampler grid runs each in all.")
	add(v.Pipeline != nil && unshared != nil, "The same pipeline is not complete in every scope for %s.", some(unshared))
	undecided := slices.ContainsFunc(v.Scopes, func(m api.ScopeMean) bool {
		return m.Test != nil && m.Test.Outcome == api.Undecided
	})
	add(undecided && len(v.Subjects) < fewSubjects, "So few subjects can show only a very large difference.")
	for _, other := range v.Scopes[min(1, len(v.Scopes)):] {
		add(contradicts(v.Scopes[0], other), "With one pipeline in both, %s and %s are in the opposite order, so the "+
			"difference rests on the choice of pipelines.", v.Scopes[0].Scope, other.Scope)
	}
	if own := severelyCorrected(v); own != nil {
		add(true, "With few seizures and many trials the correction is severe, and errs on the cautious side. "+
			"The winners' own means are %s.", strings.Join(own, ", "))
	}
	return all
}

// contradicts reports whether the winners of two scopes differ, and the shared pipeline differs the other way.
func contradicts(baseline, other api.ScopeMean) bool {
	if other.Test == nil || other.Test.Outcome == api.Undecided || other.SamePipeline == nil {
		return false
	}
	return other.Test.Difference.Value*(*other.SamePipeline-*baseline.SamePipeline) < 0
}

// severeCorrection is the share of the winners' mean from which its correction is worth a note.
const severeCorrection = 0.1

// severelyCorrected returns each scope with the mean of its winners' own figures, if any is far from the corrected
// mean.
func severelyCorrected(v *api.ScopeVerdict) (means []string) {
	m, _ := score.Find(v.Metric)
	severe := false
	for i, scope := range v.Scopes {
		var own float64
		for _, s := range v.Subjects {
			own += s.Scopes[i].Winner.Metrics[v.Metric] / float64(len(v.Subjects))
		}
		severe = severe || math.Abs(own-scope.Winners) > severeCorrection*math.Abs(own)
		means = append(means, scope.Scope+" "+m.Format(own))
	}
	if !severe {
		return nil
	}
	return means
}

// some lists the first few names.
func some(names []string) string {
	const most = 5
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
