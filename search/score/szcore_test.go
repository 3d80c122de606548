package score

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/testenv"
)

func between(pairs ...[2]float64) (events []Event) {
	for _, p := range pairs {
		events = append(events, Event{p[0], p[1] - p[0]})
	}
	return events
}

// The counts are those of esl-epfl/timescoring.
func TestSzCOREReferenceCases(t *testing.T) {
	data, err := os.ReadFile(testenv.Data(t, "szcore", "cases.jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	lines := bytes.Split(bytes.TrimSpace(data), []byte("\n"))
	for n, line := range lines {
		var c struct {
			Agreement
			Reference, Hypothesis [][2]float64
		}
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		seizures, alarms := between(c.Reference...), between(c.Hypothesis...)
		got := SzCORE(seizures, alarms, c.Duration)
		if got.Event.hits() != c.Event.hits() || got.Sample.hits() != c.Sample.hits() {
			t.Errorf("line %d: got %v %v, want %v %v", n+1, got.Event.hits(), got.Sample.hits(), c.Event.hits(), c.Sample.hits())
		}
		// The same recording as held-out windows, cut between two folds.
		end := int(c.Duration)
		held := NewHeld([]Stretch{continuous(0, 0, 0, 1000, seizures, alarms), continuous(1, 0, 1000, end, seizures, alarms)}, false)
		want := Metrics{}
		for _, d := range szcoreMetrics {
			o := outcome{tally: tally{szcore: matches{c.Event.hits(), c.Sample.hits(), c.Duration}}}
			if value, ok := d.value(&o); ok {
				want[d.Name] = value
			}
		}
		expect(t, held.Metrics(nil, none), want)
	}
}

func TestSzCORERules(t *testing.T) {
	type span = [2]float64
	seizure := between(span{1000, 1020})
	for _, c := range []struct {
		name                  string
		reference, hypothesis []Event
		event, sample         hits
	}{
		{"just early enough", seizure, between(span{960, 970.1}), hits{1, 1, 0}, hits{20, 0, 10}},
		{"too early", seizure, between(span{960, 970}), hits{1, 0, 1}, hits{20, 0, 10}},
		{"just late enough", seizure, between(span{1079.9, 1090}), hits{1, 1, 0}, hits{20, 0, 10}},
		{"too late", seizure, between(span{1080, 1090}), hits{1, 0, 1}, hits{20, 0, 10}},
		{"89 s apart merge", nil, between(span{99, 100}, span{0, 10}), hits{0, 0, 1}, hits{0, 0, 11}},
		{"90 s apart do not", nil, between(span{100, 101}, span{0, 10}), hits{0, 0, 2}, hits{0, 0, 11}},
		{"long events are cut", between(span{0, 601}), between(span{0, 1}), hits{3, 1, 0}, hits{601, 1, 0}},
		{"one inside another", seizure, between(span{900, 1100}, span{910, 920}), hits{1, 1, 0}, hits{20, 20, 180}},
		{"past the end", between(span{1990, 2500}, span{3000, 3001}), between(span{-9, -1}), hits{1, 0, 0}, hits{10, 0, 0}},
		{"an instant", seizure, between(span{1010, 1010}), hits{1, 1, 0}, hits{20, 0, 0}},
	} {
		got := SzCORE(c.reference, c.hypothesis, 2000)
		if got.Event.hits() != c.event || got.Sample.hits() != c.sample {
			t.Errorf("%s: got %v %v, want %v %v", c.name, got.Event.hits(), got.Sample.hits(), c.event, c.sample)
		}
	}
}

func TestMissingEverythingHasZeroF1AndNoPrecision(t *testing.T) {
	text, err := json.Marshal(SzCORE([]Event{{10, 5}}, nil, 100).Event)
	if want := `"sensitivity":0,"precision":null,"f1":0,`; err != nil || !strings.Contains(string(text), want) {
		t.Errorf("got %s, %v; want it to hold %s", text, err, want)
	}
}

func (c Counts) hits() hits { return hits{float64(c.Reference), float64(c.TP), float64(c.FP)} }
