package render

import (
	"fmt"
	"io"
	"strings"

	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
)

// Left says how long a sweep has to go, or "" if nothing is known. Until a fit is done, the pace of
// extraction gives a lower bound.
func Left(s api.Sweep) string {
	switch e := s.Extracting; {
	case s.Left != nil:
		return Seconds(max(1, *s.Left)) + " left"
	case e == nil || e.Done == 0:
		return ""
	default:
		return "over " + Seconds(max(1, s.Elapsed*float64(e.Asked-e.Done)/float64(e.Done))) + " left"
	}
}

// Status prints a line for each sweep, what holds any up, and the workers.
func Status(w io.Writer, sweeps []api.Sweep, workers []queue.WorkerInfo) {
	if len(sweeps) == 0 {
		fmt.Fprintln(w, "No sweeps yet.")
	} else {
		t := NewTable("sweep", "state", ">done", ">time", ">left", ">tasks run", ">reused", ">failed")
		for _, s := range sweeps {
			t.Add(s.Name, s.State, fmt.Sprintf("%.0f%%", 100*s.Progress), Seconds(s.Elapsed), strings.TrimSuffix(Left(s), " left"), s.Tasks.Run, s.Tasks.Reused, s.Tasks.Failed)
		}
		t.Write(w)
	}
	for _, s := range sweeps {
		for _, holdup := range s.Holdups {
			Paragraph(w, "%s is held up: %s", s.Name, holdup)
		}
		if s.Error != "" {
			Paragraph(w, "%s stopped: %s", s.Name, s.Error)
		}
		for _, f := range s.Failures {
			Paragraph(w, "%s: %s", s.Name, Trouble(f, "failed"))
		}
	}
	if len(workers) > 0 {
		t := NewTable("worker", "host", ">slots", ">busy", ">done", "plugins", "")
		for _, worker := range workers {
			var plugins []string
			for _, p := range worker.Plugins {
				plugins = append(plugins, p.Name+"@"+p.Version)
			}
			t.Add(worker.ID, worker.Host, worker.Slots, worker.Busy, worker.Done, strings.Join(plugins, ", "), worker.Problem)
		}
		fmt.Fprintln(w)
		t.Write(w)
	}
}

// Trouble says what became of some trials, and why.
func Trouble(t api.Trouble, fate string) string {
	return fmt.Sprintf("%s: %s %s: %s", t.Subject, Count(t.Trials, "trial"), fate, t.Cause)
}

// Preview prints what a sweep would do.
func Preview(w io.Writer, p study.Preview) {
	t := NewTable("subject", ">recordings", ">channels", ">seizures", ">folds")
	if len(p.Subjects) > 0 && p.Subjects[0].Table {
		t = NewTable("subject", ">groups of rows", ">columns", ">seizures", ">folds")
	}
	for _, s := range p.Subjects {
		t.Add(s.Name, s.Recordings, s.Channels, s.Seizures, s.Folds)
	}
	Paragraph(w, "Sweep %s: %s search; targets %s", p.Sweep, p.Sampler, strings.Join(p.Targets, ", "))
	t.Write(w)
	if p.Automatic != "" {
		fmt.Fprintf(w, "The automatic space, as a sweep file would write it:\n\n%s\n", p.Automatic)
	}
	if p.Trials != nil {
		Paragraph(w, "The space has %s trials for each subject and target, in %s pipelines; a pipeline costs one fit a fold.", p.Trials, p.Pipelines)
	} else {
		fmt.Fprintln(w, "The space has ranges, so its trials cannot be counted.")
	}
	if len(p.Scopes) > 1 {
		Paragraph(w, "The scope is part of a trial, so the trials are divided among a leaderboard for each of %s.",
			strings.Join(p.Scopes, ", "))
	}
	if p.Budget > 0 {
		Paragraph(w, "The budget is %s for each subject and target.", Count(p.Budget, "pipeline"))
	}
	if p.Fits != nil {
		Paragraph(w, "It takes %s, of which the store has %d.", Count(*p.Fits, "fit"), *p.Stored)
	}
	if p.PermutedFits > 0 {
		Paragraph(w, "The test of %s repeats the search for each, which takes about %s more.",
			Count(p.Permutations, "permutation"), Count(p.PermutedFits, "fit"))
	} else if p.Permutations > 0 {
		Paragraph(w, "The test of %s repeats the search for each.", Count(p.Permutations, "permutation"))
	}
	if p.CurveFits > 0 {
		Paragraph(w, "The curve of score against a subject's own seizures takes at most %s more.", Count(p.CurveFits, "fit"))
	}
	if p.Nested {
		Paragraph(w, "Nested validation repeats a subject's search for each of its folds.")
	}
	Paragraph(w, "%s", Estimate(p.Expected))
}
