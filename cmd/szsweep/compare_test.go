package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

const (
	// equalRows gives every scope as many training rows as a personalized fit has.
	equalRows = "data: population.csv\nspace:\n  balance: {sample: {background: 96, positives: 32, hard: 0}}\n" +
		"  classifier: [logistic: {c: [0.01, 10]}, single_feature]\n"
	noCurve    = "validation: {curve: false}\n"
	everyScope = "personalized,generalized,leave_subject_out"
)

func (d *desk) population(seed uint64, p simulate.Population) {
	d.must(simulate.Table(d.path("population.csv"), seed, p))
}

func (d *desk) verdict(name string) api.ScopeVerdict {
	d.Helper()
	return decoded[[]api.ScopeVerdict](d, "compare", name, "--verdict")[0]
}

func TestAlikeSubjectsGiveNoBetterScope(t *testing.T) {
	d, called := newDesk(t), 0
	for seed := range uint64(10) {
		d.population(seed, simulate.Population{Subjects: 6, Strength: 1.5})
		name := fmt.Sprint("s", seed)
		d.sweep(equalRows+noCurve, "--scope", "personalized,generalized", "--name", name)
		v := d.verdict(name)
		if v.Scopes[1].Test.Outcome != api.Undecided {
			called++
		}
		if v.Curve != nil {
			t.Error("a curve was drawn though it was turned off")
		}
	}
	if called > 1 {
		t.Errorf("a scope was called better in %d of 10 runs", called)
	}
}

func TestEachScopeIsJudgedByItsOwnWinner(t *testing.T) {
	d := newDesk(t)
	d.population(1, simulate.Population{Subjects: 8, Strength: 2.5, Unlike: 1})
	o := d.sweep(equalRows, "--scope", everyScope)
	v := d.verdict("s")
	d.contains(v.Answer, "On 8 subjects, personalized", "is better than generalized", "is better than leave_subject_out")
	means := map[string]float64{} // of each classifier, over the subjects and the scopes
	for _, r := range o.Leaderboard {
		if r.Subject == api.AllSubjects {
			continue
		}
		means[r.Params["classifier"]] += r.Metrics["auc"]
		subject := v.Subjects[slices.IndexFunc(v.Subjects, func(s api.SubjectScopes) bool { return s.Subject == r.Subject })]
		got := subject.Scopes[slices.Index(strings.Split(everyScope, ","), r.Scope)]
		if r.Rank == 1 && (got.Winner.Trial != r.Trial || got.Value != r.Verdict.Corrected.Value) {
			t.Errorf("%v is judged by trial %s at %g, but its winner is %+v", r.BoardID, got.Winner.Trial, got.Value, r)
		}
	}
	for classifier, mean := range means {
		if mean > means[v.Pipeline["classifier"]] {
			t.Errorf("%v is shown in every scope, but %s has the better mean", v.Pipeline, classifier)
		}
	}

	// The curve starts at the subject left out, and ends at the personalized fits, which have four seizures.
	for i, s := range v.Curve.Subjects {
		same := v.Subjects[i].Scopes
		if len(s.Points) != 5 || s.Points[0].Value != same[2].SamePipeline.Metrics["auc"] ||
			s.Points[4].Value != same[0].SamePipeline.Metrics["auc"] || s.Points[1].Value == s.Points[4].Value {
			t.Errorf("the curve of %s is %v", s.Subject, s.Points)
		}
	}
	if d.contains(v.Curve.Answer, "Personalizing pays from 1 of"); v.Curve.Means[1].Value >= v.Curve.Means[4].Value {
		t.Errorf("more seizures did not help: %+v", v.Curve.Means)
	}
	d.contains(strings.Join(strings.Fields(d.ok("compare", "s")), " "), v.Answer, v.Curve.Answer)
	d.contains(d.ok("compare", "s", "--verdict", "--format", "csv"), "seizure,curve,all,,4,auc,", ",worse\n")
	if first := decoded[[]api.Comparison](d, "compare", "s")[0]; first.Verdict == nil || first.Verdict.Answer != v.Answer {
		t.Errorf("the first comparison has the verdict %+v", first.Verdict)
	}
	d.refused("leave out --subject", "compare", "s", "--verdict", "--subject", "sim_00")
}

func TestPoolingPaysWhereSubjectsAreAlike(t *testing.T) {
	d := newDesk(t)
	d.population(2, simulate.Population{Subjects: 14, Strength: 1, Columns: 40})
	o := d.sweep("data: population.csv\nspace: {classifier: logistic}", "--scope", "generalized,personalized")
	v := d.verdict("s")
	d.contains(v.Answer, "is worse than generalized")
	d.contains(v.Curve.Answer, "does not yet pay with 4 of")
	// Fourteen subjects share twelve fits at 0, and the points at 4 are the personalized fits.
	if fits := o.Kinds["fit"].Run; fits != 14*5+5+12+14*3*5 {
		t.Errorf("%d fits", fits)
	}
}

func TestTheAnswerDoesNotDependOnTheOrderOfScopes(t *testing.T) {
	d := newDesk(t)
	d.population(3, simulate.Population{Subjects: 3, Strength: 1.5, Unlike: 0.3})
	for _, search := range []string{"", "search: {sampler: random, trials: 7}\n"} {
		var answers []string
		for _, order := range []string{everyScope, "leave_subject_out,generalized,personalized"} {
			d.sweep(equalRows + "  scope: [" + order + "]\n" + search)
			answers = append(answers, d.ok("compare", "s", "--top", "3")+d.ok("compare", "s", "--verdict", "--format", "csv"))
		}
		if d.contains(answers[0], "On 3 subjects", ",curve,"); answers[0] != answers[1] {
			t.Errorf("with %q, one order gives\n%s\nand the other\n%s", search, answers[0], answers[1])
		}
	}
}

func TestScopesOfTheAutomaticSpaceForContinuousData(t *testing.T) {
	d := newDesk(t)
	d.population(4, simulate.Population{Subjects: 3, Strength: 4, Unlike: 1, Timed: true})
	table := d.ok("run", d.path("population.csv"), "--name", "s", "--scope", "personalized,leave_subject_out")
	d.contains(table, "caught", "chance", "false", "min of background", "--all lists every trial")
	v := d.verdict("s")
	if v.Metric != "seizure_f1" || v.Curve.Metric != v.Metric || len(v.Curve.Means) != 5 || v.Scopes[1].Test.Behind != 3 {
		t.Errorf("%s %+v", v.Answer, v.Curve)
	}

	// The first six rows of a table are the best decisions of the six pipelines, and the next is the best of the rest.
	board := []string{"leaderboard", "s", "--subject", "sim_00", "--scope", "personalized"}
	rows := decoded[[]api.Row](d, board...)
	var bests, others []string
	seen := map[string]bool{}
	for _, r := range rows {
		if pipeline := r.Params["normalize"] + r.Params["context"] + r.Params["classifier"]; seen[pipeline] {
			others = append(others, r.Trial[:8])
		} else {
			seen[pipeline], bests = true, append(bests, r.Trial[:8])
		}
	}
	listed := func(flags ...string) (trials []string) {
		for _, word := range strings.Fields(d.ok(append(board, flags...)...)) {
			if slices.Contains(bests, word) || slices.Contains(others, word) {
				trials = append(trials, word)
			}
		}
		return trials
	}
	if got, want := listed(), slices.Concat(bests, others)[:10]; len(bests) != 6 || !slices.Equal(got, want) {
		t.Errorf("the table lists %v, want %v", got, want)
	}
	if got := listed("--all"); len(got) != len(rows) || got[1] != rows[1].Trial[:8] {
		t.Errorf("--all lists %d of %d trials", len(got), len(rows))
	}
	if _, ok := rows[0].Metrics["chance_detected"]; !ok {
		t.Error("a sweep that is ranked by its alarms exports them without chance")
	}
}

func TestASweepRankedByAUCExportsChanceOnlyOnRequest(t *testing.T) {
	d := newDesk(t)
	d.population(5, simulate.Population{Subjects: 2, Strength: 1, Timed: true})
	d.sweep("data: population.csv\nspace: {classifier: logistic, scope: [personalized, generalized]}")
	for _, command := range []string{"leaderboard", "compare"} {
		header, _, _ := strings.Cut(d.ok(command, "s", "--format", "csv"), "\n")
		if !strings.HasSuffix(header, ",note") && !strings.HasSuffix(header, ",leaky") {
			t.Errorf("%s has new columns: %s", command, header)
		}
		d.contains(d.ok(command, "s", "--format", "csv", "--chance"), header+",background_hours,chance_detected")
	}
	if text := d.ok("leaderboard", "s", "--format", "json"); strings.Contains(text, "chance") {
		t.Errorf("the JSON has new keys: %s", text)
	}
	d.contains(d.ok("leaderboard", "s"), "random alarms at its rate", "min of background")
}
