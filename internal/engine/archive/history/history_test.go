package history

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newHistory(t *testing.T) *History {
	s, err := store.Open(t.Context(), store.Config{URL: t.TempDir(), Create: true})
	must(t, err)
	t.Cleanup(s.Close)
	return New(s)
}

// file describes a recording with a piece for each letter of its content.
func file(path, label, content string) recording.Recording {
	r := recording.Recording{Path: path, Subject: "rat", Label: label, Samples: int64(len(content))}
	for _, letter := range content {
		r.Pieces = append(r.Pieces, digest.Of(string(letter)))
	}
	return r
}

// run records a sweep named s as done, and returns its head.
func run(t *testing.T, y *History, root string, files ...recording.Recording) Head {
	h, err := y.Prepare(t.Context(), &study.Revision{Name: "s", Data: root, Recordings: files}, root)
	must(t, err)
	outcome, err := NewOutcome(func(add func(*leaderboard.Record) error) (api.Sweep, error) {
		return api.Sweep{Name: "s"}, add(&leaderboard.Record{Row: api.Row{Trial: root}})
	})
	must(t, err)
	must(t, y.End(t.Context(), h, api.Done, outcome, []digest.Sum{digest.Of("used", root)}))
	return h
}

func TestANameThatIsRunOnOtherDataKeepsItsEarlierResults(t *testing.T) {
	one, two := file("1", "ictal", "ab"), file("2", "interictal", "cd")
	for name, c := range map[string]struct {
		root  string
		files []recording.Recording
		kept  bool
	}{
		"the same":             {"/a", []recording.Recording{one, two}, false},
		"moved":                {"/b", []recording.Recording{two, one}, false},
		"with a file more":     {"/a", []recording.Recording{one, two, file("3", "ictal", "e")}, false},
		"with a label mended":  {"/a", []recording.Recording{one, file("2", "ictal", "cd")}, false},
		"with a longer file":   {"/a", []recording.Recording{one, file("2", "interictal", "cxy")}, false},
		"with a file less":     {"/a", []recording.Recording{one}, true},
		"other samples":        {"/b", []recording.Recording{file("1", "ictal", "wx"), file("2", "interictal", "yz")}, true},
		"other samples, there": {"/a", []recording.Recording{one, file("2", "interictal", "yz")}, true},
		"other labels":         {"/b", []recording.Recording{one, file("2", "ictal", "cd")}, true},
	} {
		t.Run(name, func(t *testing.T) {
			y := newHistory(t)
			run(t, y, "/a", one, two)
			second := run(t, y, c.root, c.files...)
			heads, _, err := y.Heads(t.Context())
			must(t, err)
			if kept := len(heads) == 2; kept != c.kept || (second.Warnings() != nil) != c.kept {
				t.Fatalf("%d sweeps, and the warnings %q", len(heads), second.Warnings())
			}
			if !c.kept {
				return
			}
			earlier, err := y.Head(t.Context(), second.Earlier)
			must(t, err)
			var needed []digest.Sum
			must(t, y.Needed(t.Context(), earlier, func(sum digest.Sum) { needed = append(needed, sum) }))
			if !slices.Contains(needed, digest.Of("used", "/a")) || !slices.Contains(needed, two.Pieces[1]) {
				t.Error("gc would free what the earlier sweep needs")
			}
		})
	}
}

func TestAlternatingDataSetsDoNotPileUp(t *testing.T) {
	y := newHistory(t)
	for range 3 {
		run(t, y, "/a", file("1", "ictal", "a"))
		run(t, y, "/b", file("1", "ictal", "b"))
	}
	if heads, _, err := y.Heads(t.Context()); err != nil || len(heads) != 3 {
		t.Errorf("%d sweeps, want the name and a copy for each data set; error %v", len(heads), err)
	}
}

func TestAnOutcomeIsReadBackUntilItsSweepIsDeleted(t *testing.T) {
	y := newHistory(t)
	run(t, y, "/a")
	h, err := y.Head(t.Context(), "s")
	must(t, err)
	outcome, err := y.Outcome(t.Context(), h)
	must(t, err)
	var trials []string
	s, err := outcome.Read(func(r *leaderboard.Record, _ []byte) error {
		trials = append(trials, r.Trial)
		return nil
	})
	if err != nil || s.Name != "s" || !slices.Equal(trials, []string{"/a"}) {
		t.Errorf("sweep %q with the trials %q; error %v", s.Name, trials, err)
	}
	must(t, y.MarkDeleted(t.Context(), "s"))
	if _, err := y.Head(t.Context(), "s"); !errors.Is(err, ErrNoSweep) || !strings.Contains(err.Error(), "none yet") {
		t.Errorf("a deleted sweep gives %v", err)
	}
}
