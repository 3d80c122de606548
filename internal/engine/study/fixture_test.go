package study

import (
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
)

// described returns the description of a recording. Planning reads no samples, so there are none.
func described(subject string, n int, channels []string, rate, seconds float64) recording.Recording {
	r := recording.Recording{Subject: subject, Channels: channels, Rate: rate, Samples: int64(rate * seconds)}
	r.Path = subject + "/" + string(rune('a'+n))
	for at := int64(0); at < r.Samples; at += r.PieceSamples() {
		r.Pieces = append(r.Pieces, digest.Of(r.Path, at))
	}
	return r
}

// clipsOf describes three ictal and three interictal clips of each subject, which is written as "name: channels".
func clipsOf(subjects ...string) []recording.Recording {
	var all []recording.Recording
	for _, subject := range subjects {
		name, channels, _ := strings.Cut(subject, ":")
		for i, label := range slices.Repeat([]string{recording.Ictal, recording.Interictal}, 3) {
			r := described(name, i, strings.Fields(channels), 128, 4)
			r.Label = label
			all = append(all, r)
		}
	}
	return all
}

func revisionOf(source string, recordings []recording.Recording) *Revision {
	return &Revision{Name: "s", File: "s.yaml", Data: "data", Source: []byte(source), Recordings: recordings}
}

// spaceOf returns a revision whose space has one classifier, one family and the given axes.
func spaceOf(axes string, subjects ...string) *Revision {
	return revisionOf("space: {features: line_length, classifier: logistic, "+axes+"}", clipsOf(subjects...))
}

func newStudy(t *testing.T, r *Revision) *Study {
	t.Helper()
	s, err := New(r)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// firstTrial returns a subject's line and the first trial of its search.
func firstTrial(t *testing.T, s *Study, subject string) (*Line, search.Trial) {
	l := s.Line(subject, "seizure")
	return l, s.Start(t.Context(), l, -1).Ask()[0].Trials[0]
}

func firstPlan(t *testing.T, s *Study, subject string) Plan {
	t.Helper()
	plan, err := s.Plan(firstTrial(t, s, subject))
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// firstFit returns the key of the first fit of a subject's first trial.
func firstFit(t *testing.T, s *Study, subject string) digest.Sum {
	t.Helper()
	rounds, err := firstPlan(t, s, subject).Validation.Rounds(t.Context(), s, false)
	if err != nil {
		t.Fatal(err)
	}
	return keys.Fit(rounds[0].Fit)
}

// pooledSubjects names the subjects of a plan's pool.
func pooledSubjects(s *Study, p Plan) string {
	var names []string
	for _, sum := range p.Validation.Pool {
		names = append(names, s.timelines[sum].Subject)
	}
	return strings.Join(names, " ")
}
