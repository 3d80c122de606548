package page

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/split"
	"github.com/szsweep/szsweep/step"
)

func (v *View) study(ctx context.Context) (*study.Study, error) {
	return v.Archive.Named(ctx, v.Sweep.Name)
}

// Methods returns what a paper's methods section needs.
func (v *View) Methods(ctx context.Context) (*Page, error) {
	winners, err := v.winners(ctx)
	if err != nil {
		return nil, err
	}
	parts, err := v.methods(ctx, winners)
	return v.page("Methods", "Methods", parts...), err
}

func (v *View) methods(ctx context.Context, winners []*leaderboard.Record) ([]section, error) {
	s, err := v.study(ctx)
	if err != nil {
		text, err := absent(ctx, "The methods", err)
		return []section{{Text: text}}, err
	}
	file := section{Title: "Sweep file", Code: strings.ToValidUTF8(string(s.Source), "\ufffd")}
	parts := []section{data(s), logs(s.Logs), unused(s.Unused),
		{Title: "Validation and search", Text: v.procedure(s)}, v.versions(s, winners)}
	if len(s.Source) > 0 {
		parts = append(parts, file)
	}
	if s.Sweep.Automatic != "" {
		parts = append(parts, section{Title: "The automatic space", Code: s.Sweep.Automatic,
			Text: []string{"No space was written, so this one was chosen to suit the data."}})
	} else if len(s.Source) == 0 {
		parts = append(parts, section{Title: file.Title, Text: []string{"There was none: every axis had the default " +
			"that suits the data. Each trial has a sweep file that runs it alone."}})
	}
	return parts, nil
}

func length(seconds float64) string {
	switch {
	case seconds >= 2*3600:
		return fmt.Sprintf("%.1f h", seconds/3600)
	case seconds >= 120:
		return fmt.Sprintf("%.1f min", seconds/60)
	}
	return fmt.Sprintf("%.0f s", seconds)
}

func data(s *study.Study) section {
	d := section{Title: "Data", Text: []string{fmt.Sprintf("Path: %s. Layout: %s.", s.Data, s.Layout)},
		Table: newTable("Subject", ">Recordings", ">Length", ">Channels", ">Rate (Hz)", ">Seizures", ">Groups", ">Folds", ">Test clips")}
	holdout := false
	for i, l := range s.Lines {
		c := l.Timeline
		if slices.ContainsFunc(s.Lines[:i], func(earlier *study.Line) bool { return earlier.Timeline == c }) {
			continue
		}
		rows := 0
		total, low, high, tests := 0.0, c.Files[0].Rate, c.Files[0].Rate, 0
		for _, f := range c.Files {
			total, low, high = total+float64(f.Samples)/f.Rate, min(low, f.Rate), max(high, f.Rate)
			rows += int(f.Samples)
		}
		subject, amount, rate := cell{Text: l.Subject}, length(total), fmt.Sprintf("%.5g", low)
		if c.Table() {
			d.Table.Head[1].Text, d.Table.Head[3].Text = "Groups of rows", "Columns"
			amount, rate = grouped(rows)+" rows", render.Undefined
		} else if high > low {
			rate += fmt.Sprintf("–%.5g", high)
		}
		if strings.HasPrefix(l.Subject, simulatedPrefix) {
			subject.Badge = "simulated"
		}
		if l.Target == pipeline.Preictal && len(s.Targets) > 1 {
			subject.Detail = "for forecasting"
		}
		if l.Holdout != nil {
			tests, holdout = len(l.Holdout.Files), true
		}
		d.Table.add(subject, number(grouped(c.FileCount())), number(amount), number(grouped(len(c.Channels))), number(rate),
			number(grouped(c.Plan.Seizures)), number(grouped(c.Plan.Groups)), number(grouped(c.Plan.Folds)), number(grouped(tests)))
	}
	if !holdout {
		d.Table.drop(len(d.Table.Head) - 1)
	}
	for _, file := range some(s.Unreadable, 100) {
		d.Notes = append(d.Notes, "Skipped as unreadable: "+file)
	}
	return d
}

var schemes = map[string]string{
	split.Grouped:     "Each subject's recordings were dealt into folds of whole groups, so that no seizure, hour or run of clips lay on both sides of a split.",
	split.LeaveOneOut: "Each of a subject's seizures was held out in turn, with a share of the background, in whole groups.",
	split.Forward:     "Each subject's recordings were cut into folds in the order of time, and each fold was scored by a model of the earlier ones.",
	split.Shuffled:    "Windows were dealt into folds at random. This is leaky: windows of one seizure lay on both sides, so every figure is too good.",
	split.Split:       "Each subject's groups were split once into training, validation and test parts. Trials were ranked on the validation part.",
}

var labelRules = map[string]string{"half": "at least half of it", "any": "any of it", "all": "all of it", "end": "its end"}

func (v *View) procedure(s *study.Study) []string {
	sweep, continuous := s.Sweep, slices.ContainsFunc(s.Recordings, func(r recording.Recording) bool { return r.Continuous })
	labels := "Targets: " + strings.Join(s.Targets, ", ") + "."
	if slices.Contains(s.Targets, pipeline.Early) {
		labels += fmt.Sprintf(" A window was early if it began less than %g s after onset.", sweep.Labels.Early)
	}
	if continuous {
		labels += " In continuous recordings a window was positive if " + labelRules[sweep.Labels.Rule] + " lay in the event."
	}
	if continuous && sweep.Labels.Margin > 0 {
		labels += fmt.Sprintf(" Windows within %g s of an event were left out.", sweep.Labels.Margin)
	}
	if continuous && slices.Contains(s.Targets, pipeline.Preictal) {
		labels += fmt.Sprintf(" A preictal period lasted %s and ended %s before onset; interictal time was at least %s from any seizure.",
			length(sweep.Labels.Period), length(sweep.Labels.Horizon), length(sweep.Labels.Gap))
	}
	search := fmt.Sprintf("A %s search with the seed %d made %s trials for each subject and target, ranked by %s (%s).",
		sweep.Search.Sampler, sweep.Seed, trials(v.Sweep), figure.Heading(sweep.RankBy), help(sweep.RankBy))
	if sweep.Search.Trials > 0 {
		search += fmt.Sprintf(" Its budget was %s for each subject and target.", render.Count(sweep.Search.Trials, "pipeline"))
	}
	if sweep.Search.Time > 0 {
		search += " It had a time limit of " + length(sweep.Search.Time) + ", so another machine may get further."
	}
	if sweep.Search.Patience > 0 {
		search += " It was to stop after " + render.Count(sweep.Search.Patience, "pipeline") + " without improvement."
	}
	if sweep.Search.Prune == "halving" {
		search += " Successive halving pruned the weaker trials."
	}
	for _, c := range sweep.Constraints {
		if c.Min != nil {
			search += fmt.Sprintf(" A winner needed %s of at least %g.", c.Metric, *c.Min)
		}
		if c.Max != nil {
			search += fmt.Sprintf(" A winner needed %s of at most %g.", c.Metric, *c.Max)
		}
	}
	trust := "Intervals are at 95%, and treat groups, not windows, as independent. Each winner's figure was corrected for its having been selected by a bootstrap of the held-out results."
	if slices.ContainsFunc(v.Sweep.Boards, func(b api.Board) bool { return b.Verdict != nil && b.Verdict.Approximate }) {
		trust += " The search was adaptive, so this correction is approximate."
	}
	if sweep.Validation.Nested {
		trust += " The whole search was repeated within each outer fold, for a nested estimate."
	}
	if n := sweep.Validation.Permutations; n > 0 {
		trust += fmt.Sprintf(" It was also run on %s of whole groups' labels.", render.Count(n, "permutation"))
	}
	return []string{labels, schemes[sweep.Validation.Scheme] + " Selection, scaling, resampling and learned thresholds saw training rows only.", search, trust}
}

// versions names the steps of the winners. A result's key holds its steps' versions, which shows whether
// they are still those of this program.
func (v *View) versions(s *study.Study, winners []*leaderboard.Record) section {
	steps, current := map[string]bool{}, true
	for _, r := range winners {
		if r.Subject == api.AllSubjects || r.Status != api.Complete {
			continue
		}
		plan, err := s.Plan(s.Line(r.Subject, r.Target), r.Spec)
		t := task.Score{Validations: []validation.Validation{plan.Validation}, Decisions: []pipeline.Decision{s.Decision(r.Spec)}, Metric: s.Sweep.RankBy}
		if current = current && err == nil && t.Keys()[0].Sum == r.Result; !current {
			break
		}
		p := plan.Validation.Pipeline
		versions := keys.Versions(p)
		for i, used := range slices.Concat(p.View.Preprocess, p.View.Features, p.Select, []step.Step{p.Balance, p.Classifier}) {
			if versions[i] != "" {
				steps[used.Name+"@"+versions[i]] = true
			}
		}
		if p.Plugin != "" {
			steps[p.Plugin+" (plugin)"] = true
		}
	}
	list := []string{
		fmt.Sprintf("This page: szsweep %s, built with %s for %s/%s.", v.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH),
		fmt.Sprintf("Sweep: revision %s, a digest of the sweep file and of every sample; seed %d.", v.Sweep.Revision, s.Sweep.Seed),
	}
	if !current {
		list = append(list, "The results were made by a release whose steps had other versions. Running the sweep again brings them up to date.")
	} else if len(steps) > 0 {
		list = append(list, "Steps of the winners: "+strings.Join(slices.Sorted(maps.Keys(steps)), ", ")+".")
	}
	return section{Title: "Versions", List: list}
}
