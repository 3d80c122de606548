package page

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/render"
)

const (
	// mostOverlaid is how many lines have a colour of their own.
	mostOverlaid = 7
	// offered is how many trials of each scope the overlay lists, beside those that were picked.
	offered = 6
)

// Overlay returns the curves of some trials on shared axes, for one subject and target. The parameters "pick" name the
// trials, which may be of any scope.
func (v *View) Overlay(ctx context.Context) (*Page, error) {
	if len(v.Sweep.Boards) == 0 {
		return v.empty("Overlay"), nil
	}
	b, controls := v.board()
	controls.Choices = slices.DeleteFunc(controls.Choices, func(c choice) bool { return c.Name == "scope" })
	listed, picked, err := v.leaders(ctx, b.BoardID)
	if err != nil {
		return nil, err
	}
	title := "Trials overlaid: " + figure.Subject(b.Subject) + ", " + b.Target
	top := section{Title: title, Form: controls, Text: v.unfinished()}
	if ids := v.Values["pick"]; len(ids) > 0 {
		if picked, top.Notes, err = v.picks(ctx, b.BoardID, ids); err != nil {
			return nil, err
		}
		for _, r := range picked {
			controls.Picks = append(controls.Picks, r.Trial)
		}
	}
	plots, err := v.overlay(ctx, picked)
	if err != nil {
		return nil, err
	}
	listed = append(slices.Clone(picked), slices.DeleteFunc(listed, func(r *leaderboard.Record) bool {
		return slices.ContainsFunc(picked, func(p *leaderboard.Record) bool { return p.Trial == r.Trial })
	})...)
	var choices section
	if len(listed) > 0 {
		choices.Table = v.overlayTable(listed)
		v.offerPicks(&choices, b.BoardID, listed, len(picked))
		choices.Notes = []string{"These are the leading pipelines. Any other trial can be ticked on its leaderboard."}
	}
	return v.page("Overlay", "Overlay", top, plots, choices), nil
}

// leaders returns the leading trials of a subject and target in every scope, and those of them to draw unless others are
// picked: each scope's winner, or the first three if there is one scope.
func (v *View) leaders(ctx context.Context, id api.BoardID) (listed, drawn []*leaderboard.Record, err error) {
	listed, err = v.Archive.Records(ctx, v.Sweep.Name, v.leading(api.BoardID{Subject: id.Subject, Target: id.Target}, offered))
	listed = slices.DeleteFunc(listed, func(r *leaderboard.Record) bool { return r.Status != api.Complete })
	drawn = slices.CompactFunc(slices.Clone(listed), func(a, b *leaderboard.Record) bool { return a.Scope == b.Scope })
	if len(drawn) == 1 {
		drawn = slices.Clone(listed[:min(len(listed), 3)])
	}
	return listed, drawn, err
}

// picks returns the records of some trials for a subject and target, and a sentence for each that has no scores there.
func (v *View) picks(ctx context.Context, id api.BoardID, trials []string) ([]*leaderboard.Record, []string, error) {
	if len(trials) > mostOverlaid {
		return nil, nil, fault.Inputf("%d trials are ticked, and at most %d can be overlaid; go back and untick some",
			len(trials), mostOverlaid)
	}
	var picked []*leaderboard.Record
	var notes []string
	for _, trial := range trials {
		records, err := v.Archive.Find(ctx, v.Sweep.Name, trial)
		if err != nil {
			return nil, nil, err
		}
		i := slices.IndexFunc(records, func(r *leaderboard.Record) bool {
			return r.Subject == id.Subject && r.Target == id.Target && r.Status == api.Complete
		})
		if i < 0 {
			notes = append(notes, fmt.Sprintf("Trial %s is left out, since it is not complete for %s and the target %s.",
				shortID(records[0].Trial), figure.Subject(id.Subject), id.Target))
		} else if !slices.ContainsFunc(picked, func(r *leaderboard.Record) bool { return r.Trial == records[i].Trial }) {
			picked = append(picked, records[i])
		}
	}
	return picked, notes, nil
}

func shortID(trial string) string { return trial[:min(8, len(trial))] }

// overlay draws the curves of complete records of one subject and target.
func (v *View) overlay(ctx context.Context, records []*leaderboard.Record) (section, error) {
	if len(records) == 0 {
		return section{Text: []string{"There is no complete trial to draw."}}, nil
	}
	trials := make([]figure.Overlaid, len(records))
	var group errgroup.Group
	group.SetLimit(2)
	for i, name := range legendNames(records) {
		group.Go(func() (err error) {
			trials[i], err = v.overlaid(ctx, records[i], name)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		text, err := absent(ctx, "The held-out scores", err)
		return section{Text: text}, err
	}
	set := v.figures(records[0].BoardID)
	caught := set.Caught(trials...)
	s := section{ID: "curves", Figures: slices.Concat(set.OverlayROC(trials...), caught)}
	if caught == nil {
		s.Notes = []string{"These windows have no order in time, so seizures and false alarms are not counted."}
	}
	return s, nil
}

// legendNames names each trial by its id, and by what sets it apart from the others.
func legendNames(records []*leaderboard.Record) []string {
	varying := varyingParams(records)
	names := make([]string, len(records))
	for i, r := range records {
		differing := map[string]string{}
		for _, name := range varying {
			differing[name] = r.Params[name]
		}
		name := pipelineLabel(differing, varying)
		switch {
		case slices.Contains(varying, "scope"):
			name = r.Scope
		case slices.Contains(varying, "features") && slices.Contains(varying, "classifier"):
			name = describe(r) // Their labels would not fit.
		}
		names[i] = shortID(r.Trial) + " " + name
	}
	return names
}

// overlaid reads a complete record's curves. Those of all subjects together come from each subject's scores.
func (v *View) overlaid(ctx context.Context, r *leaderboard.Record, name string) (figure.Overlaid, error) {
	parts := []*leaderboard.Record{r}
	if r.Subject == api.AllSubjects {
		records, err := v.Archive.Find(ctx, v.Sweep.Name, r.Trial)
		if err != nil {
			return figure.Overlaid{}, err
		}
		parts = slices.DeleteFunc(among(records, r.Target, r.Scope), func(part *leaderboard.Record) bool {
			return part.Subject == api.AllSubjects || part.Status != api.Complete
		})
	}
	var pool heldout.Pool
	for _, part := range parts {
		t, err := v.heldOut(ctx, part)
		if err != nil {
			return figure.Overlaid{}, err
		}
		pool.Add(t)
	}
	return figure.Overlaid{Name: name, Row: r.Row, Curves: pool.Curves()}, nil
}

func (v *View) overlayTable(records []*leaderboard.Record) *table {
	varying := varyingParams(records)
	return tabulate(slices.Concat([]column{
		v.trialColumn(),
		{heading: "Scope", cell: func(r api.Row) cell { return cell{Text: r.Scope} }},
		{heading: "Rank", cell: func(r api.Row) cell { return number(grouped(r.Rank)) }},
		v.rankColumn(),
	}, eventColumns(), []column{
		pipelineColumn(varying),
	}), rowsOf(records))
}

// offerPicks puts a box to tick before each complete record in a section's table, and a button that overlays those
// ticked. The first few boxes are ticked already.
func (v *View) offerPicks(s *section, id api.BoardID, records []*leaderboard.Record, ticked int) {
	tip := "tick up to " + render.Count(mostOverlaid, "trial") + " to overlay"
	s.Table.Head = slices.Insert(s.Table.Head, 0, cell{Tip: tip})
	for i, r := range records {
		var box cell
		if r.Status == api.Complete {
			box = cell{Pick: r.Trial, Picked: i < ticked}
		}
		s.Table.Rows[i] = slices.Insert(s.Table.Rows[i], 0, box)
	}
	s.Picker = &picker{Action: v.address("/overlay", nil), BoardID: id}
}

// leadersOverlaid is the report's overlay: the leading trials of the answer's subject and target.
func (v *View) leadersOverlaid(ctx context.Context, o *outcome) (section, error) {
	if o.best == nil {
		return section{}, nil
	}
	_, drawn, err := v.leaders(ctx, o.best.BoardID)
	if err != nil || len(drawn) < 2 {
		return section{}, err
	}
	plots, err := v.overlay(ctx, drawn)
	text := "The best pipelines, for the target " + o.target + "."
	if drawn[0].Scope != drawn[1].Scope {
		text = "The winner of each scope, for the target " + o.target + "."
	}
	parts := []section{plots, {Table: v.overlayTable(drawn)}}
	return section{ID: "overlay", Title: "Leading trials", Text: []string{text}, Parts: parts}, err
}
