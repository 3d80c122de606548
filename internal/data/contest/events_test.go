package contest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/search/score"
)

func TestScoringTrees(t *testing.T) {
	root := t.TempDir()
	for name, rows := range map[string]string{
		"ref/sub-1/eeg/sub-1_run-1_events.tsv": "100\t50\tsz\t1000\n", "hyp/sub-1/eeg/sub-1_run-1_events.tsv": "110\t20\tsz\t3600\n2000\t9\tsz\t3600\n",
		"ref/sub-1/eeg/sub-1_run-2_events.tsv": "100\t50\tsz\t1000\n",
		"ref/sub-1/eeg/sub-1_run-3_eeg.edf":    "", "hyp/sub-1_run-3_events.tsv": "5\t5\tsz\t1000\n",
		"hyp/sub-2/eeg/sub-2_run-1_events.tsv": "5\t5\tsz\t1000\n",
	} {
		name = filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte("onset\tduration\teventType\trecordingDuration\n"+rows), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var warnings string
	scorer := EventScorer{Spans: score.DefaultSpans(), Warn: func(warning string) { warnings += warning + "\n" }}
	scored, err := scorer.Score(t.Context(), filepath.Join(root, "ref"), filepath.Join(root, "hyp"))
	if err != nil {
		t.Fatal(err)
	}
	e := scored.Event
	if got := fmt.Sprint(e.Reference, e.TP, e.FP, *e.F1, *e.FalseAlarmsPerDay, scored.Sample.TP, len(scored.Recordings)); got != "2 1 1 0.5 28.8 20 3" {
		t.Errorf("reference, tp, fp, F1, false alarms a day, seconds hit and recordings are %s", got)
	}
	for _, want := range []string{
		"lasts 3600 s, and 1000 s are scored", "at 2000 s lies beyond", "run-2_events.tsv, whose seizures count as missed",
		"run-3, which is taken to have no seizure", "sub-2_run-1_events.tsv, whose alarms are not scored",
	} {
		if !strings.Contains(warnings, want) {
			t.Errorf("no warning has %q:\n%s", want, warnings)
		}
	}
	_, err = scorer.Score(t.Context(), filepath.Join(root, "ref"), filepath.Join(root, "hyp/sub-1_run-3_events.tsv"))
	if !strings.Contains(fmt.Sprint(err), "two folders") {
		t.Errorf("a folder and a file give %v", err)
	}
}
