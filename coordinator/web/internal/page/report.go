package page

import (
	"context"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

const (
	// reportRows is the length of each leaderboard in the report.
	reportRows = 10
	// Once the report has so many bytes, further leaderboards get no plots, and then no tables.
	// Both leave room, below 10 MB, for the sections that were being drawn.
	plotBudget, tableBudget = 5 << 20, 8 << 20
	// briefBoards is how many leaderboards get plots in a brief report.
	briefBoards = 4
)

// Report returns the whole sweep as one page that stands alone. A brief one, asked for by the parameter
// of that name, reads no held-out scores but those of its first figure, and draws only its first leaderboards.
func (v *View) Report(ctx context.Context) (*Page, error) {
	v.report, v.Query = true, api.Query{}
	brief := v.Values.Has("brief")
	o, err := v.outcome(ctx)
	if err != nil {
		return nil, err
	}
	var methods, comparisons, boards []section
	var overlay section
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) { methods, err = v.methods(ctx, o.winners); return err })
	group.Go(func() (err error) { comparisons, err = v.comparisons(ctx); return err })
	group.Go(func() (err error) { boards, err = v.boardSections(ctx, brief); return err })
	if !brief {
		group.Go(func() (err error) { overlay, err = v.leadersOverlaid(ctx, o); return err })
	}
	parsed() // while they are drawn
	answer, leaderboards := v.answer(ctx, o), section{ID: "leaderboards", Title: "Leaderboards"}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if leaderboards.Parts = boards; brief {
		leaderboards.Text = []string{"This is the brief report. The command szsweep report adds the plots of every " +
			"leaderboard, and each winner's ROC curve, thresholds, latency and scores over time."}
	}
	p := v.page("", "Report", slices.Concat([]section{answer, v.winnerSection(o), overlay}, comparisons,
		[]section{leaderboards, v.warnings(), {ID: "methods", Title: "Methods", Parts: methods}, v.status()})...)
	p.Report, p.Footer = true, p.Footer+" · written "+time.Now().UTC().Format("2006-01-02 15:04 UTC")
	p.Tabs = nil
	for _, s := range p.Sections[1:] {
		if s.Title != "" {
			p.Tabs = append(p.Tabs, link{Text: s.Title, Href: "#" + s.ID})
		}
	}
	return p, nil
}

// comparisons sets scopes, and then subjects, side by side.
func (v *View) comparisons(ctx context.Context) ([]section, error) {
	var subjects, all []section
	for i, b := range v.Sweep.Boards {
		if slices.IndexFunc(v.Sweep.Boards, func(o api.Board) bool { return o.Target == b.Target && o.Scope == b.Scope }) == i {
			parts, err := v.acrossSubjects(ctx, b)
			if err != nil {
				return nil, err
			}
			subjects = append(subjects, parts...)
		}
	}
	scopes, err := v.scopes(ctx)
	if scopes != nil {
		all = append(all, section{ID: "scopes", Title: "Scopes", Parts: scopes})
	}
	if subjects != nil {
		for i := range subjects {
			subjects[i].Foldable, subjects[i].Folded = true, i > 0
		}
		all = append(all, section{ID: "subjects", Title: "Subjects", Parts: subjects})
	}
	return all, err
}

// boardSections has a section for each leaderboard, those of all subjects first, as far as the budgets go.
func (v *View) boardSections(ctx context.Context, brief bool) ([]section, error) {
	var all []section
	used := 0
	for batch := range slices.Chunk(v.boards(), 2) {
		if used > tableBudget {
			return append(all, section{Text: []string{"The other leaderboards would make this file too large to mail. The dashboard has them."}}), nil
		}
		sections := make([]section, len(batch))
		group, ctx := errgroup.WithContext(ctx)
		for i, b := range batch {
			plots := used < plotBudget && (!brief || len(all)+i < briefBoards)
			group.Go(func() (err error) {
				sections[i], err = v.boardSection(ctx, b, plots, brief)
				sections[i].draw()
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		for _, s := range sections {
			s.Folded = len(all) > 0
			all, used = append(all, s), used+s.size()
		}
	}
	return all, nil
}

func (v *View) boardSection(ctx context.Context, b api.Board, plots, brief bool) (section, error) {
	s := section{ID: v.boardAnchor(b.BoardID), Title: render.Title(b.BoardID), Foldable: true, Stats: v.verdict(b)}
	records, err := v.Archive.Records(ctx, v.Sweep.Name, v.leading(b.BoardID, reportRows))
	if err != nil || len(records) == 0 {
		return s, err
	}
	v.rowTable(&s, b, records, nil)
	if !slices.IsSortedFunc(records, func(a, b *leaderboard.Record) int { return a.Rank - b.Rank }) {
		s.Notes = append(s.Notes, "Each pipeline's best threshold and alarm rule comes first, and then the other ranks.")
	}
	if !plots {
		if !brief {
			s.Notes = append(s.Notes, "Its plots would make this file too large to mail. The dashboard has them.")
		}
		return s, nil
	}
	what, err := v.matters(ctx, b, !brief)
	winner, scores := records[0], []section(nil)
	if err == nil && !brief && winner.Status == api.Complete {
		scores, err = v.winnerScores(ctx, winner)
	}
	if err != nil {
		return s, err
	}
	file, err := v.trialFile(ctx, winner)
	file.Title, file.Foldable, file.Folded = "A sweep file for the winner alone", true, true
	s.Parts = slices.Concat([]section{what}, scores, []section{file})
	return s, err
}

func (v *View) winnerScores(ctx context.Context, winner *leaderboard.Record) (scores []section, err error) {
	if winner.Subject != api.AllSubjects {
		scores, err = v.scoresOfTrial(ctx, winner)
	} else if records, cause := v.Archive.Find(ctx, v.Sweep.Name, winner.Trial); cause != nil {
		return nil, cause
	} else {
		scores, err = v.subjectsOfTrial(ctx, winner, records)
	}
	if len(scores) > 0 {
		scores[0].Title = "Held-out scores of the winner"
	}
	return scores, err
}

// size is an upper estimate of a section's bytes.
func (s section) size() int {
	const markup = 100
	n := 20*markup + len(s.Code)
	for _, f := range s.Figures {
		n += len(f.SVG) + len(f.Phone) + 6*markup
	}
	if s.Table != nil {
		for _, row := range s.Table.Rows {
			for _, c := range row {
				n += len(c.Text) + len(c.Tip) + markup
			}
		}
	}
	for _, part := range s.Parts {
		n += part.size()
	}
	return n
}
