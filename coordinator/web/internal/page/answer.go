package page

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// outcome is what the overview and the report open with.
type outcome struct {
	// winners has the first record of every leaderboard, those of all subjects first.
	winners []*leaderboard.Record
	// target and scope are those that the answer speaks of: the first target, and the first scope unless the verdict
	// finds another to be better. Taking the scope with the highest figure would flatter it.
	target, scope string
	// verdict is nil unless the target has several scopes.
	verdict *api.ScopeVerdict
	// subjects has each subject's winner in that target and scope. best is the winner for all of them together, or for
	// the only one; it is nil if they have no leaderboard together.
	subjects []*leaderboard.Record
	best     *leaderboard.Record
}

func ranked(r *leaderboard.Record) bool { return r.Tier <= leaderboard.TierInfeasible }

func (v *View) outcome(ctx context.Context) (*outcome, error) {
	winners, err := v.winners(ctx)
	o := &outcome{winners: winners}
	i := slices.IndexFunc(winners, func(r *leaderboard.Record) bool { return ranked(r) && r.Subject != api.AllSubjects })
	if err != nil || i < 0 {
		return o, err
	}
	o.target, o.scope = winners[i].Target, winners[i].Scope
	if slices.ContainsFunc(winners, func(r *leaderboard.Record) bool { return r.Scope != o.scope }) {
		verdicts, err := v.Results.Verdicts(ctx, v.Sweep.Name, o.target)
		if err != nil {
			return nil, err
		}
		if len(verdicts) > 0 {
			o.verdict = &verdicts[0]
			o.scope = cmp.Or(winningScope(o.verdict), o.scope)
		}
	}
	for _, r := range winners {
		switch {
		case r.Target != o.target || r.Scope != o.scope || !ranked(r):
		case r.Subject == api.AllSubjects:
			o.best = r
		default:
			o.subjects = append(o.subjects, r)
		}
	}
	if len(o.subjects) == 1 {
		o.best = o.subjects[0]
	}
	return o, nil
}

// winningScope returns the scope that beats the baseline by the most, or else the baseline. It is "" if no subject has
// a winner in every scope.
func winningScope(verdict *api.ScopeVerdict) string {
	scope, lead := "", 0.0
	for i, s := range verdict.Scopes {
		if i == 0 {
			scope = s.Scope
		} else if t := s.Test; t != nil && t.Outcome == api.Better && max(t.Difference.Value, -t.Difference.Value) > lead {
			scope, lead = s.Scope, max(t.Difference.Value, -t.Difference.Value)
		}
	}
	return scope
}

// answer gives a sweep's result in a few sentences and one figure.
func (v *View) answer(ctx context.Context, o *outcome) section {
	words := section{Text: v.unfinished(), Problems: problems(v.Sweep), Doubts: v.chiefDoubts()}
	if v.Sweep.State != api.Done {
		words.Progress = &v.Sweep.Progress
	}
	s := section{ID: "answer", Title: "Result", Class: "answer", Live: v.running()}
	switch {
	case len(o.winners) == 0:
		words.Text = append(words.Text, "No trial has finished.")
	case len(o.subjects) == 0:
		words.Text = append(words.Text, "There is no winner, since no trial has a value of "+v.metricName()+".")
	case o.best == nil:
		words.Text = append(words.Text, v.separateWinners(o))
	default:
		words.Text = append(words.Text, v.bestPipeline(o), v.expectation(o.best.Row))
		label := pipelineLabel(o.best.Params, leaderboard.Params)
		words.Notes = []string{"Trial " + shortID(o.best.Trial) + " in full: " + label + "."}
		shared := v.boardOf(o.best.BoardID).Trials
		if slices.ContainsFunc(o.subjects, func(r *leaderboard.Record) bool { return v.boardOf(r.BoardID).Trials > shared }) {
			words.Notes = append(words.Notes, "It is the best of only "+render.Count(shared, "trial")+
				", since the others were not complete on every subject. A subject's own winner may be better.")
		}
		if heldOutCounts(o.best.Row) != "" {
			words.Problems = append(words.Problems, render.Cautions(o.best.Row)...)
		}
		words.Links = []link{{Text: "The winner's leaderboard", Href: v.boardAddress(o.best.BoardID)}}
		if !v.report {
			words.Links = append(words.Links, link{Text: "The winner's plots", Href: v.trialAddress(o.best.BoardID, o.best.Trial)})
		}
	}
	if o.verdict != nil {
		words.Text = append(words.Text, o.verdict.Answer)
		if notes := o.verdict.Notes; len(notes) > 0 {
			words.Notes = append(words.Notes, "On the scopes: "+strings.Join(notes, " "))
		}
	}
	if slices.ContainsFunc(o.winners, func(r *leaderboard.Record) bool { return r.Target != o.target }) && o.target != "" {
		words.Notes = append(words.Notes, "This is for the target "+o.target+". The winners below include the others.")
	}
	s.Parts = []section{words}
	if figures := v.answerFigure(ctx, o); figures != nil {
		figures[0].DrawHalf()
		s.Parts = append(s.Parts, section{Figures: figures})
	}
	return s
}

// metricName names the ranking metric within a sentence.
func (v *View) metricName() string {
	name := figure.Heading(v.Sweep.RankBy)
	if strings.HasPrefix(name, "AUC") || strings.HasPrefix(name, "F1") {
		return name
	}
	return strings.ToLower(name[:1]) + name[1:]
}

var (
	purposes = map[string]string{
		pipeline.Seizure:  "detecting seizures",
		pipeline.Early:    "detecting the start of seizures",
		pipeline.Preictal: "forecasting seizures",
	}
	trainings = map[string]string{
		validation.Personalized:    "each subject's own recordings",
		validation.Generalized:     "all subjects together",
		validation.LeaveSubjectOut: "the other subjects alone",
	}
)

func (v *View) bestPipeline(o *outcome) string {
	r, whom := o.best, o.best.Subject
	if whom == api.AllSubjects {
		whom = "all " + render.Count(len(o.subjects), "subject")
	}
	text := fmt.Sprintf("The best pipeline for %s in %s is %s", purposes[r.Target], whom, describe(r))
	if r.Subject == api.AllSubjects || r.Scope != validation.Personalized {
		text += ", trained on " + trainings[r.Scope]
	}
	switch {
	case !r.Feasible:
		text += ", but like every other it breaks the sweep's constraints"
	case r.Verdict != nil && r.Verdict.Ties > 0:
		text += fmt.Sprintf("; these seizures cannot tell it from %s", render.Count(r.Verdict.Ties, "other trial"))
	}
	return text + "."
}

var parameters = regexp.MustCompile(`\([^()]*\)`)

// describe names a trial's classifier and features in words, without their parameters.
func describe(r *leaderboard.Record) string {
	words := func(axis string) []string {
		label := strings.ReplaceAll(parameters.ReplaceAllString(r.Params[axis], ""), "_", " ")
		return slices.Compact(strings.Split(label, "+"))
	}
	features := words("features")
	if last := len(features) - 1; last > 0 {
		features = []string{strings.Join(features[:last], ", ") + " and " + features[last]}
	}
	return words("classifier")[0] + " on " + cmp.Or(features[0], "the table's columns")
}

// expectation says what a winner will do on new seizures, as far as the sweep can tell.
func (v *View) expectation(r api.Row) string {
	name, own := v.metricName(), render.Metric(r.Metrics, v.Sweep.RankBy)
	w := cmp.Or(r.Verdict, &api.Verdict{})
	var text string
	switch c := w.Corrected; {
	case v.Sweep.Leaky:
		return fmt.Sprintf("Its %s is %s on shuffled folds, which says nothing about new seizures.", name, own)
	case w.Approximate && w.Nested != nil:
		text = fmt.Sprintf("On new seizures expect its %s to be about %s (by nested validation; it won with %s)",
			name, v.number(*w.Nested), own)
	case c != nil:
		how := "correction"
		if w.Approximate {
			how = "rough correction"
		}
		text = fmt.Sprintf("On new seizures expect its %s to be about %s (95%% interval %s; %s before the %s for luck)",
			name, v.number(c.Value), v.interval(c), own, how)
		if (v.Sweep.RankBy == "auc" || v.Sweep.RankBy == "auc_pooled") && c.Low <= 0.5 {
			text += ", so it may be no better than chance"
		}
	default:
		text = fmt.Sprintf("Its %s is %s, which is not corrected for the luck in winning, so expect worse on new seizures",
			name, own)
	}
	if _, tested := r.Holdout[v.Sweep.RankBy]; tested {
		text += "; on the test data it has " + render.Metric(r.Holdout, v.Sweep.RankBy)
	}
	return text + heldOutCounts(r) + "."
}

// heldOutCounts is a clause on the seizures that a trial caught and what that cost. It is "" for clips.
func heldOutCounts(r api.Row) string {
	m := r.Metrics
	caught := render.Metric(m, "detected") + " of " + render.Count(int(m["seizures"]), "seizure")
	if share, forecasting := m["time_in_warning"]; forecasting {
		return fmt.Sprintf("; in validation it warned of %s, and was in warning for %s of the time", caught, percent(share))
	}
	if !render.Continuous(m) {
		return ""
	}
	text := "; in validation it caught " + caught + ", with " + render.Count(int(m["false_alarms"]), "false alarm")
	if hours, known := m["background_hours"]; known {
		text += " in " + render.Hours(hours) + " of background"
	}
	return text
}

// expected returns what a winner is worth: its corrected figure if it has one, and otherwise its own.
func (v *View) expected(r *leaderboard.Record) (value float64, corrected bool) {
	if r.Verdict != nil && r.Verdict.Corrected != nil {
		return r.Verdict.Corrected.Value, true
	}
	return r.Metrics[v.Sweep.RankBy], false
}

// separateWinners stands in for the best pipeline where the subjects have no leaderboard together, as is so
// until a sweep ends.
func (v *View) separateWinners(o *outcome) string {
	var values []float64
	how := "corrected for the luck in winning"
	for _, r := range o.subjects {
		value, corrected := v.expected(r)
		if values = append(values, value); !corrected {
			how = "not corrected for the luck in winning"
		}
	}
	return fmt.Sprintf("No pipeline has been ranked on all %s together. The %s of their own winners runs from %s to %s, %s.",
		render.Count(len(o.subjects), "subject"), v.metricName(), v.number(slices.Min(values)), v.number(slices.Max(values)), how)
}

// answerFigure sets several subjects side by side, or draws the curve of the only subject's winner.
func (v *View) answerFigure(ctx context.Context, o *outcome) []figure.Figure {
	if len(o.subjects) == 0 {
		return nil
	}
	if len(o.subjects) == 1 && !v.running() {
		// If the scores are gone, the trial's page says so; the figure below needs none.
		if t, err := v.overlaid(ctx, o.best, "The best pipeline"); err == nil {
			set := v.figures(o.best.BoardID)
			if caught := set.Caught(t); caught != nil && (render.Continuous(t.Row.Metrics) || o.target == pipeline.Preictal) {
				return caught
			}
			return set.OverlayROC(t)
		}
	}
	figures := v.winnerFigure("What to expect for each subject", among(o.winners, o.target, o.scope))
	if len(figures) > 0 && o.best != nil && len(o.subjects) > 1 {
		figures[0].Caption += " The first row is the best pipeline's result over the subjects; the others are each " +
			"subject's own winner."
	}
	return figures
}
