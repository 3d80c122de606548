package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// Study is a sweep file joined with its data: the subjects, their folds, and what each trial means for them.
// It is safe for concurrent use.
type Study struct {
	*Revision
	Sweep   *search.Sweep
	Targets []string
	// Lines are in the order of subjects, then of targets.
	Lines []*Line
	// Notes are all the warnings for the user, such as why a subject is skipped.
	Notes []string

	rowStep   float64 // see RowStep
	timelines map[digest.Sum]*Timeline
	plans     *memo.Cache
}

// Line is one subject and target. Each has a search of its own, and a leaderboard for each scope.
type Line struct {
	Subject, Target string
	Timeline        *Timeline
	// Holdout is the subject's test clips, or nil.
	Holdout *Timeline
}

// New joins a revision's sweep file with its recordings. It fails if no subject can be validated.
func New(r *Revision) (*Study, error) {
	s, err := Survey(r)
	if err == nil && len(s.Lines) == 0 {
		if len(r.Recordings) == 0 {
			s.Notes = append(s.Notes, "it has no labelled recording; szsweep inspect shows what was understood, and a manifest can add labels")
		}
		err = fault.Inputf("%s: no subject can be validated:\n  %s", r.Data, strings.Join(s.Notes, "\n  "))
	}
	return s, err
}

// Survey is like New, but returns a study with no lines when no subject can be validated.
func Survey(r *Revision) (*Study, error) {
	for i := range r.Recordings {
		if err := check(&r.Recordings[i]); err != nil {
			return nil, fault.Inputf("%s: %w", r.Recordings[i].Path, err)
		}
	}
	sweep, targets, err := r.parse()
	if err != nil {
		return nil, err
	}
	s := &Study{Revision: r, Sweep: sweep, Targets: targets, timelines: map[digest.Sum]*Timeline{}, plans: memo.New(16 << 20)}
	s.Notes = slices.Concat(sweep.Warnings, r.Warnings)
	for _, file := range r.Unreadable {
		s.Notes = append(s.Notes, "skipped as unreadable: "+file)
	}
	var note string
	if s.rowStep, note = RowStep(r.Recordings); note != "" {
		s.Notes = append(s.Notes, note)
	}
	var subjects []string
	labelled, tests := map[string][]*recording.Recording{}, map[string][]*recording.Recording{}
	for i := range r.Recordings {
		rec := &r.Recordings[i]
		switch {
		case rec.Table != r.Recordings[0].Table:
			return nil, fault.Inputf("%s holds both signals and feature tables; sweep them apart", r.Data)
		case !rec.Unlabelled:
			if labelled[rec.Subject] == nil {
				subjects = append(subjects, rec.Subject)
			}
			labelled[rec.Subject] = append(labelled[rec.Subject], rec)
		case r.Key[rec.Path] != "":
			tests[rec.Subject] = append(tests[rec.Subject], rec)
		}
	}
	if len(subjects) > 1 && labelled["all"] != nil {
		return nil, fault.Inputf("%s has a subject named all, which is kept for all subjects together; rename it", r.Data)
	}
	for _, subject := range subjects {
		if err := s.addSubject(subject, r.joinFiles(labelled[subject], s.rowStep), tests[subject]); err != nil {
			return nil, err
		}
	}
	s.Notes = append(s.Notes, s.metricNotes()...)
	return s, nil
}

// check refuses a recording that no scan could have described. A revision may come from the network, so planning
// cannot assume that a scan made it.
func check(r *recording.Recording) error {
	const mostSamples, mostSeconds = 1 << 40, 1e9
	ok := r.Rate > 0 && r.Rate <= recording.MaxRate && r.Samples >= 0 && r.Samples <= mostSamples &&
		len(r.Channels) > 0 && len(r.Channels) <= recording.MaxColumns && r.End() <= mostSeconds &&
		int64(len(r.Pieces)) == (r.Samples+r.PieceSamples()-1)/r.PieceSamples()
	for _, segment := range r.Segments {
		ok = ok && segment.First >= 0 && segment.Samples >= 0 && segment.Samples <= r.Samples && segment.First <= r.Samples-segment.Samples
	}
	if !ok || r.Joined != nil || !timesFit(r) {
		return errors.New("the recording's rate, length, channels and pieces do not fit together; scan it again")
	}
	return nil
}

func (s *Study) addSubject(subject string, labelled, tests []*recording.Recording) error {
	byKind := map[bool]*Line{} // detection and forecasting have folds of their own
	for _, target := range s.Targets {
		forecasting := target == pipeline.Preictal
		first, tried := byKind[forecasting]
		if !tried {
			var err error
			if first, err = s.newLine(subject, labelled, tests, forecasting); err != nil {
				return err
			}
			byKind[forecasting] = first
		}
		if first != nil {
			s.Lines = append(s.Lines, &Line{subject, target, first.Timeline, first.Holdout})
		}
	}
	return nil
}

// newLine returns nil, with a note, for a subject that cannot be validated.
func (s *Study) newLine(subject string, labelled, tests []*recording.Recording, forecasting bool) (*Line, error) {
	c, notes, err := s.newTimeline(subject, labelled, forecasting)
	for _, note := range notes {
		s.Notes = append(s.Notes, subject+": "+note)
	}
	if errors.Is(err, step.ErrInapplicable) {
		purpose := ""
		if forecasting {
			purpose = " for forecasting"
		}
		s.Notes = append(s.Notes, fmt.Sprintf("%s is skipped%s: %s", subject, purpose, err))
		return nil, nil
	} else if err != nil {
		return nil, fault.Inputf("%s: %w", subject, err)
	}
	line := &Line{Timeline: c}
	if len(tests) > 0 {
		if line.Holdout, err = holdoutTimeline(c, tests, s.Key); err != nil {
			return nil, fault.Input(err)
		}
	}
	for _, c := range []*Timeline{line.Timeline, line.Holdout} {
		if c != nil {
			sum, _, err := c.Encode()
			if err != nil {
				return nil, err
			}
			c.Sum, s.timelines[sum] = sum, c
		}
	}
	return line, nil
}

// Timeline implements [timeline.Finder].
func (s *Study) Timeline(_ context.Context, sum digest.Sum) (*timeline.Timeline, error) {
	if c := s.timelines[sum]; c != nil {
		return c.Timeline, nil
	}
	return nil, fmt.Errorf("the sweep has no timeline %s", sum)
}

// Line returns the line of a subject and target, or nil.
func (s *Study) Line(subject, target string) *Line {
	for _, l := range s.Lines {
		if l.Subject == subject && l.Target == target {
			return l
		}
	}
	return nil
}

// Start begins the search of a line. hidden is a fold that nested validation keeps from it, or -1.
// Once ctx has ended the sampler stops looking for trials that apply, and the caller must drop its proposals.
func (s *Study) Start(ctx context.Context, l *Line, hidden int) *search.Search {
	return s.Sweep.Start(search.Subject{
		Folds:      len(l.Timeline.Plan.Outer(hidden)),
		ChannelsOf: func(t search.Trial) []string { return s.candidates(l, t) },
		Applies: func(t search.Trial) bool {
			if ctx.Err() != nil {
				return true
			}
			_, err := s.Plan(l, t)
			return err == nil
		},
	})
}
