package coordinator

import (
	"context"
	"errors"

	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/scopes"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// drawCurves scores, for each target of a sweep with several scopes, one pipeline on more and more of each subject's
// own seizures. The subjects' rows must be in the index. It changes no leaderboard.
func (s *sweeper) drawCurves(ctx context.Context) error {
	for _, target := range s.study.Targets {
		var points []scopes.Point
		for _, l := range s.study.Lines {
			if l.Target != target {
				continue
			}
			for _, seizures := range s.study.CurveSteps(l) {
				points = append(points, scopes.Point{Subject: l.Subject, Seizures: seizures})
			}
		}
		if points == nil {
			continue
		}
		shared, err := scopes.Shared(ctx, s.archive.Index, s.study.Name, target)
		if err != nil {
			return err
		}
		if shared == nil {
			continue
		}
		err = parallel.Run(ctx, s.pipelinesAtOnce, func(ctx context.Context, g *parallel.Group) error {
			for i := 0; i < len(points) && ctx.Err() == nil; i++ {
				g.Go(func() error { return s.scorePoint(ctx, &points[i], target, shared.Spec, int64(i)) })
			}
			return context.Cause(ctx)
		})
		if err != nil {
			return err
		}
		curve := scopes.NewCurve(s.study.CurveMetric(shared.Spec), points)
		curve.Target, curve.Pipeline = target, scopes.Params(shared)
		s.state.addCurve(curve)
	}
	return nil
}

// scorePoint gives a point its value, or the reason that it has none. It fails only if the sweep must stop.
func (s *sweeper) scorePoint(
	ctx context.Context, p *scopes.Point, target string, trial search.Trial, order int64,
) error {
	defer s.meter.Begin(false).Advance(1)
	plan, task, err := s.study.CurvePoint(s.study.Line(p.Subject, target), trial, p.Seizures)
	if err != nil {
		p.Missing = err.Error()
		return nil
	}
	req := resolve.Request{Study: s.study, Order: order, Memory: plan.FitMemory()}
	results, err := s.resolver.Results(ctx, req, task)
	cause, failed := resolve.Failure(err)
	switch {
	case failed:
		p.Missing = cause
	case errors.Is(err, step.ErrInapplicable):
		p.Missing = err.Error()
	case err != nil:
		return err
	case results[0].Skipped != "":
		p.Missing = results[0].Skipped
	case results[0].Evidence.Metric == "":
		p.Missing = task.Metric + " is undefined"
	default:
		p.Evidence = results[0].Evidence
	}
	return nil
}
