package page

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
	"github.com/szsweep/szsweep/search/score"
)

// find returns the trial's record on the leaderboard asked for, its records on all, and the controls that choose another.
func (v *View) find(ctx context.Context) (*leaderboard.Record, []*leaderboard.Record, *form, error) {
	records, err := v.Archive.Find(ctx, v.Sweep.Name, v.Trial)
	if err != nil {
		return nil, nil, nil, err
	}
	var ids []api.BoardID
	for _, r := range records {
		ids = append(ids, r.BoardID)
	}
	r := records[nearest(ids, v.Query.BoardID)]
	v.Query.BoardID = r.BoardID
	return r, records, chooser(ids, r.BoardID), nil
}

// OneTrial returns a trial in full, on one leaderboard.
func (v *View) OneTrial(ctx context.Context) (*Page, error) {
	r, records, controls, err := v.find(ctx)
	if err != nil {
		return nil, err
	}
	title := "Trial " + r.Trial
	sections := []section{{Title: title, Form: controls, Stats: v.headline(r.Row),
		Text: []string{render.Title(r.BoardID) + ": " + pipelineLabel(r.Params, leaderboard.Params)}}}
	if r.Note != "" {
		sections[0].Problems = []string{figure.Capital(r.Note)}
	}
	sections[0].Problems = append(sections[0].Problems, render.Cautions(r.Row)...)
	if r.Status == api.Complete {
		scores, board := "/trials/"+r.Trial+"/scores", boardValues(r.BoardID)
		sections[0].Links = []link{
			{Text: "Download held-out scores as CSV", Href: v.address(scores+".csv", board)},
			{Text: "as JSON", Href: v.address(scores+".json", board)},
		}
	}
	var parts []section
	switch {
	case r.Status != api.Complete:
		parts = []section{{Text: []string{"A " + r.Status + " trial has no held-out scores for all of the folds, so it has no plots."}}}
	case r.Subject == api.AllSubjects:
		parts, err = v.subjectsOfTrial(ctx, r, records)
	default:
		parts, err = v.scoresOfTrial(ctx, r)
	}
	if err != nil {
		return nil, err
	}
	file, err := v.trialFile(ctx, r)
	return v.page("Leaderboard", title, slices.Concat(sections, parts, []section{file, allMetrics(r.Row)})...), err
}

func (v *View) headline(r api.Row) []stat {
	name, m := v.Sweep.RankBy, r.Metrics
	stats := []stat{{"Rank", grouped(r.Rank), render.State(r)}, {figure.Heading(name), render.Metric(m, name), ""}}
	if r.Tied && r.Rank > 1 {
		stats[0].Detail = "cannot be told from the best"
	}
	if r.Interval != nil {
		stats[1].Detail = "95% interval " + v.interval(r.Interval)
	}
	stats = append(stats, alarmStats(m)...)
	if _, ok := r.Holdout["auc"]; ok {
		stats = append(stats, stat{"Test AUC", render.Metric(r.Holdout, "auc"), "plays no part in ranking"})
	}
	return stats
}

// alarmStats gives what a trial's alarms do, each figure with its counterpart or with what chance would score.
func alarmStats(m api.Metrics) (stats []stat) {
	add := func(label, name, detail string) {
		if _, ok := m[name]; ok {
			stats = append(stats, stat{label, render.Metric(m, name), detail})
		}
	}
	if _, ok := m["detected"]; ok {
		stats = append(stats, stat{"Seizures caught", render.Fraction(m, "detected", "seizures"),
			labelled("random alarms at this rate: ", m, "chance_detected")})
	}
	add("Latency (s)", "latency", "mean over the seizures caught")
	rate := render.Metric(m, "false_alarms_per_day") + " per day"
	if background := render.Background(m); background != "" {
		rate = "in " + background + "; " + rate
	}
	add("False alarms", "false_alarms", rate)
	add("Improvement over chance", "improvement_over_chance",
		labelled("time in warning ", m, "time_in_warning")+labelled("; p = ", m, "improvement_p"))
	add("Brier skill", "brier_skill", "a constant forecast has 0")
	if !render.Continuous(m) {
		add("Sensitivity", "sensitivity", labelled("specificity ", m, "specificity"))
		add("Accuracy", "accuracy", labelled("majority ", m, "majority"))
	}
	return stats
}

func (v *View) trialFile(ctx context.Context, r *leaderboard.Record) (section, error) {
	file := section{Title: "A sweep file for this trial alone"}
	s, err := v.study(ctx)
	if err != nil {
		file.Text, err = absent(ctx, "The sweep file", err)
		return file, err
	}
	file.Code = s.Sweep.TrialYAML(r.Spec)
	return file, nil
}

func allMetrics(r api.Row) section {
	s := section{Title: "All metrics", Foldable: true, Folded: true, Table: newTable("Metric", ">Cross-validated", ">Test data", "Meaning")}
	for _, m := range score.Catalog() {
		if _, ok := r.Metrics[m.Name]; ok {
			s.Table.add(cell{Text: m.Name, Class: "code"}, number(render.Metric(r.Metrics, m.Name)), number(render.Metric(r.Holdout, m.Name)), cell{Text: m.Help, Class: "step"})
		}
	}
	if len(s.Table.Rows) == 0 {
		return section{}
	}
	if len(r.Holdout) == 0 {
		s.Table.drop(2)
	}
	var values []string
	for _, fold := range slices.Sorted(maps.Keys(r.Thresholds)) {
		values = append(values, render.Number("", r.Thresholds[fold]))
	}
	if values != nil {
		s.Notes = []string{"The threshold learned in each fold: " + strings.Join(values, ", ") + "."}
	}
	return s
}

// subjectsOfTrial shows a trial of all subjects together as its subjects, side by side.
func (v *View) subjectsOfTrial(ctx context.Context, pooled *leaderboard.Record, records []*leaderboard.Record) ([]section, error) {
	const mostCurves = 14
	var rows []api.Row
	var curves []figure.Named
	plots := section{Title: "Held-out scores"}
	for _, r := range records {
		if r.Subject == api.AllSubjects || r.Target != pooled.Target || r.Status != api.Complete {
			continue
		}
		if rows = append(rows, r.Row); len(rows) > mostCurves {
			plots.Notes = []string{fmt.Sprintf("The curves are those of the first %d subjects.", mostCurves)}
		} else if t, err := v.heldOut(ctx, r); err == nil {
			curves = append(curves, figure.Named{Name: r.Subject, Trial: t})
		} else if plots.Text, err = absent(ctx, "Some subjects' scores", err); err != nil {
			return nil, err
		}
	}
	if len(rows) == 0 {
		return nil, nil
	}
	set := v.figures(pooled.BoardID)
	plots.Figures = slices.Concat(set.Curves(curves...), set.Latency("each subject", curves...))
	columns := slices.Concat([]column{
		{heading: "Subject", cell: func(r api.Row) cell { return cell{Text: r.Subject, Href: v.trialAddress(r.BoardID, r.Trial)} }},
		{heading: "Rank there", cell: func(r api.Row) cell { return number(grouped(r.Rank)) }},
		v.rankColumn(),
	}, eventColumns(), holdoutColumns()[:1])
	return []section{plots, {Title: "By subject", Table: tabulate(columns, rows)}}, nil
}

// classes names the negative and the positive windows of a target.
func classes(target string) [2]string {
	switch target {
	case pipeline.Early:
		return [2]string{"Late or interictal", "Early"}
	case pipeline.Preictal:
		return [2]string{"Interictal", "Preictal"}
	}
	return [2]string{"Interictal", "Ictal"}
}

// scoresOfTrial draws one subject's held-out scores.
func (v *View) scoresOfTrial(ctx context.Context, r *leaderboard.Record) ([]section, error) {
	plots := section{Title: "Held-out scores"}
	t, err := v.heldOut(ctx, r)
	var selection heldout.Selection
	if err == nil {
		selection, err = t.Selection(ctx)
	}
	if err != nil {
		plots.Text, err = absent(ctx, "The held-out scores", err)
		return []section{plots}, err
	}
	set, only := v.figures(r.BoardID), figure.Named{Trial: t}
	var caught []figure.Figure
	if !t.Forecasting { // A forecast's curve is among those against the threshold.
		var pool heldout.Pool
		pool.Add(t)
		caught = set.Caught(figure.Overlaid{Name: "This trial", Row: r.Row, Curves: pool.Curves()})
	}
	plots.Figures = slices.Concat(caught, set.Curves(only), set.Histogram(t, classes(r.Target)), set.Thresholds(t), set.Latency("", only), set.Chosen(selection))
	if selection.Chosen == nil {
		plots.Notes = []string{"No step of this trial picks columns, so there is no plot of chosen features."}
	}
	if t.Tracks == nil {
		plots.Notes = append(plots.Notes, "Nothing is drawn against time, since these rows have no order in it: "+
			"the folds are shuffled, or a feature table has no usable column start.")
		return []section{plots, chosenTable(selection)}, nil
	}
	return []section{plots, v.tracks(r, t), v.mistakes(r, t), chosenTable(selection)}, nil
}

func chosenTable(selection heldout.Selection) section {
	const most = 100
	if selection.Chosen == nil {
		return section{}
	}
	s := section{Title: "Chosen columns", Foldable: true, Folded: true, Table: newTable("Column", ">Fits that chose it")}
	for _, c := range selection.Chosen[:min(len(selection.Chosen), most)] {
		s.Table.add(cell{Text: c.Name, Class: "step"}, number(strconv.Itoa(c.Fits)+"/"+strconv.Itoa(selection.Fits)))
	}
	if len(selection.Chosen) > most {
		s.Notes = []string{fmt.Sprintf("The %d most often chosen of %d. szsweep show lists them all.", most, len(selection.Chosen))}
	}
	return s
}
