package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/szsweep/szsweep/internal/engine/resolve"
	"github.com/szsweep/szsweep/internal/engine/scopes"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/parallel"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// mostCurveNotes bounds the missing points that a curve names.
const mostCurveNotes = 10

// curvePoint is a point that a curve asks for, and then its value or why it has none.
type curvePoint struct {
	line *study.Line
	api.CurvePoint
	missing string
}

// drawCurves scores, for each target of a sweep with several scopes, one pipeline on more and more of each subject's
// own seizures. The subjects' rows must be in the index. It changes no leaderboard.
func (s *sweeper) drawCurves(ctx context.Context) error {
	for _, target := range s.study.Targets {
		var points []curvePoint
		for _, l := range s.study.Lines {
			if l.Target != target {
				continue
			}
			for _, seizures := range s.study.CurveSteps(l) {
				points = append(points, curvePoint{line: l, CurvePoint: api.CurvePoint{Seizures: seizures}})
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
				g.Go(func() error { return s.scorePoint(ctx, &points[i], shared.Spec, int64(i)) })
			}
			return context.Cause(ctx)
		})
		if err != nil {
			return err
		}
		curve := api.Curve{Target: target, Metric: s.study.CurveMetric(shared.Spec), Pipeline: scopes.Params(shared)}
		curve.Subjects, curve.Notes = bySubject(points)
		scopes.Summarize(&curve)
		s.state.addCurve(curve)
	}
	return nil
}

// scorePoint gives a point its value, or the reason that it has none. It fails only if the sweep must stop.
func (s *sweeper) scorePoint(ctx context.Context, p *curvePoint, trial search.Trial, order int64) error {
	defer s.meter.Begin(false).Advance(1)
	plan, task, err := s.study.CurvePoint(p.line, trial, p.Seizures)
	if err != nil {
		p.missing = err.Error()
		return nil
	}
	req := resolve.Request{Study: s.study, Order: order, Memory: resolve.FitMemory(plan)}
	results, err := s.resolver.Results(ctx, req, task)
	cause, failed := resolve.Failure(err)
	switch {
	case failed:
		p.missing = cause
	case errors.Is(err, step.ErrInapplicable):
		p.missing = err.Error()
	case err != nil:
		return err
	case results[0].Skipped != "":
		p.missing = results[0].Skipped
	default:
		var defined bool
		if p.Value, defined = results[0].Metrics[task.Metric]; !defined {
			p.missing = task.Metric + " is undefined"
		}
	}
	return nil
}

// bySubject gathers points that are in the order of their subjects, and notes those that have no value.
func bySubject(points []curvePoint) (curves []api.SubjectCurve, notes []string) {
	missing := 0
	for i, p := range points {
		if i == 0 || p.line != points[i-1].line {
			curves = append(curves, api.SubjectCurve{Subject: p.line.Subject, Points: []api.CurvePoint{}})
		}
		if p.missing == "" {
			own := &curves[len(curves)-1]
			own.Points = append(own.Points, p.CurvePoint)
			continue
		}
		if missing++; missing <= mostCurveNotes {
			notes = append(notes, fmt.Sprintf("%s has no point at %d: %s.", p.line.Subject, p.Seizures, p.missing))
		}
	}
	if missing > mostCurveNotes {
		notes = append(notes, fmt.Sprintf("%d more points are missing.", missing-mostCurveNotes))
	}
	return curves, notes
}
