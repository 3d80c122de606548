package page

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/coordinator/web/internal/figure"
	"github.com/szsweep/szsweep/coordinator/web/internal/heldout"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// Matters returns the plots of what explains one leaderboard's scores.
func (v *View) Matters(ctx context.Context) (*Page, error) {
	if len(v.Sweep.Boards) == 0 {
		return v.empty("What matters"), nil
	}
	b, controls := v.board()
	plots, err := v.matters(ctx, b, true)
	if err != nil {
		return nil, err
	}
	across, err := v.acrossSubjects(ctx, b)
	plots.Title, plots.Form, plots.Text = render.Title(b.BoardID), controls, append(v.unfinished(), plots.Text...)
	return v.page("What matters", "What matters", append([]section{plots}, across...)...), err
}

// matters draws a leaderboard's trials. Unless it may read held-out scores, it needs the index alone.
func (v *View) matters(ctx context.Context, b api.Board, scores bool) (section, error) {
	s, params := section{Title: "What matters"}, b.Varying
	if params == nil { // the sweep is running
		params = leaderboard.Params
	}
	points, err := v.Archive.Points(ctx, v.Sweep, b.BoardID, params)
	var latency []figure.Figure
	if err == nil && scores {
		latency, err = v.latencyByFeatures(ctx, b)
	}
	if err != nil {
		return s, err
	}
	board := figure.NewBoard(v.figures(b.BoardID), params, points)
	if board.Trials() < 2 {
		s.Text, s.Figures = []string{"It takes two trials that can differ in " + figure.Heading(v.Sweep.RankBy) + " to weigh a parameter."}, board.TradeOff()
		return s, nil
	}
	s.Figures = slices.Concat(board.Importance(b.Importance), board.Parameters(), board.History(), board.TradeOff(), board.Fronts(), latency, board.Parallel())
	return s, nil
}

// latencyByFeatures draws how soon some feature sets respond: the best, the weakest among the first ranks,
// and some between. It leaves out those whose scores are gone.
func (v *View) latencyByFeatures(ctx context.Context, b api.Board) ([]figure.Figure, error) {
	const mostSets, mostRanks = 4, 200
	if b.Subject == api.AllSubjects || !slices.Contains(b.Varying, "features") {
		return nil, nil
	}
	records, err := v.Archive.Records(ctx, v.Sweep.Name, api.Query{BoardID: b.BoardID, Distinct: true, Top: mostRanks})
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	records = slices.DeleteFunc(records, func(r *leaderboard.Record) bool {
		again := seen[r.Params["features"]]
		seen[r.Params["features"]] = true
		return again || r.Status != api.Complete
	})
	var trials []figure.Named
	for i, n := 0, min(len(records), mostSets); i < n; i++ {
		r := records[i*(len(records)-1)/max(1, n-1)]
		if t, err := v.heldOut(ctx, r); err == nil {
			trials = append(trials, figure.Named{Name: r.Params["features"], Trial: t})
		}
	}
	return v.figures(b.BoardID).Latency("each feature set's best trial", trials...), context.Cause(ctx)
}

func (v *View) heldOut(ctx context.Context, r *leaderboard.Record) (*heldout.Trial, error) {
	s, err := v.study(ctx)
	if err != nil {
		return nil, err
	}
	return heldout.Load(ctx, v.Results.Loader, s, r)
}

// acrossSubjects sets the subjects of a leaderboard's target and scope side by side, by feature set,
// or by another parameter if the features are the same throughout.
func (v *View) acrossSubjects(ctx context.Context, b api.Board) ([]section, error) {
	param := "features"
	if len(b.Varying) > 0 && !slices.Contains(b.Varying, param) {
		param = b.Varying[0]
	}
	best, err := v.Archive.BestBy(ctx, v.Sweep, b.Target, b.Scope, param)
	if figures := v.figures(api.BoardID{Target: b.Target, Scope: b.Scope}).AcrossSubjects(param, best); figures != nil {
		return []section{{Title: "Across subjects: " + b.Target + ", " + b.Scope, Figures: figures}}, err
	}
	return nil, err
}
