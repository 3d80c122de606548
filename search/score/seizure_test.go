package score

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/step"
)

// absences returns ten seizures of 10 s, one every 25 s.
func absences() (seizures []Event) {
	for i := range 10 {
		seizures = append(seizures, Event{float64(100 + 25*i), 10})
	}
	return seizures
}

func TestSeizureF1MergesNothing(t *testing.T) {
	seizures := absences()
	metrics := func(settings SpanSettings, alarms ...Event) Metrics {
		s := continuous(0, 0, 0, 400, seizures, alarms)
		s.Spans = new(settings.For(seizures))
		return NewHeld([]Stretch{s}, false).Metrics(nil, none)
	}
	between := Event{116, 2}
	expect(t, metrics(SpanSettings{}, seizures[0], between), Metrics{
		"seizures": 10, "detected": 1, "false_alarms": 0, "seizure_f1": 2.0 / 11, "event_reference": 1, "event_f1": 1,
	})
	expect(t, metrics(SpanSettings{Auto: true}, seizures[0], between), Metrics{
		"false_alarms": 1, "seizure_f1": 2.0 / 12, "seizure_precision": 0.5, "event_reference": 1, "event_f1": 1,
	})
	expect(t, metrics(SpanSettings{Before: new(0.0), After: new(0.0), Merge: new(0.0)}, seizures[0], between), Metrics{
		"false_alarms": 1, "event_reference": 10, "event_tp": 1, "event_fp": 1,
	})
	expect(t, metrics(SpanSettings{}, seizures...), Metrics{"seizure_f1": 1, "joined_seizures": 0})

	// One alarm over all the seizures makes nine mistakes, whether or not there is background between them.
	throughout := Event{100, 235}
	expect(t, metrics(SpanSettings{}, throughout), Metrics{"joined_seizures": 9, "false_alarms": 0, "seizure_f1": 20.0 / 29})
	expect(t, metrics(SpanSettings{Auto: true}, throughout), Metrics{"joined_seizures": 0, "seizure_f1": 20.0 / 29})
}

func TestProposeSpans(t *testing.T) {
	var hourly []Event
	for i := range 10 {
		hourly = append(hourly, Event{float64(3600 * i), 60})
	}
	short := DefaultSpans()
	short.Before, short.After = 1, 3
	for name, c := range map[string]struct {
		seizures [][]Event
		want     Spans
	}{
		"none":              {nil, DefaultSpans()},
		"hourly":            {[][]Event{hourly}, DefaultSpans()},
		"one small cluster": {[][]Event{absences()[:4]}, DefaultSpans()},
		"frequent":          {[][]Event{absences()[:4], absences()[:4]}, short},
	} {
		if got := ProposeSpans(c.seizures...); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestBestF1TakesTheMiddleOfTheWidestBestRange(t *testing.T) {
	for name, c := range map[string]struct {
		peaks, artefacts []float32
		want             float64
	}{
		"separable":                   {[]float32{0.9, 0.7}, []float32{0.1, 0.3}, 0.5},
		"one artefact is put up with": {[]float32{0.9, 0.6, 0.5}, []float32{0.95, 0.1}, 0.3},
		"one seizure is given up":     {[]float32{0.9, 0.8, 0.1}, []float32{0.2, 0.3, 0.4}, 0.6},
		"two ranges tie":              {[]float32{0.9, 0.7}, []float32{0.8, 0.85, 0.1}, 0.4},
	} {
		var inner []Stretch
		for _, peak := range c.peaks {
			inner = append(inner, clips(0, len(inner), 1, 0, peak))
		}
		for _, level := range c.artefacts {
			inner = append(inner, clips(0, len(inner), 0, 0, level))
		}
		if got, _, err := Learn(newStep(t, "best_f1", nil), none, inner); err != nil || math.Abs(got-c.want) > 1e-3 {
			t.Errorf("%s: got %v, %v; want %v", name, got, err, c.want)
		}
	}
}

func TestBestF1MatchesAnExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	rules := []step.Step{
		none, newStep(t, "smooth", nil), newStep(t, "least_duration", map[string]any{"duration": 2}),
		newStep(t, "hysteresis", map[string]any{"smooth": 2, "duration": 2, "release": 0.8}),
	}
	for range 20 {
		seizures := []Event{{300, 8}, {700, 8}, {1100, 8}, {1500, 8}, {1900, 8}}
		s := continuous(0, 0, 0, 2200, seizures, seizures)
		for i, v := range s.Scores {
			s.Scores[i] = float32(math.Round(64*(0.3*float64(v)+0.7*math.Pow(random.Float64(), 60-56*float64(v))))) / 64
		}
		held, learner := NewHeld([]Stretch{s}, false), NewLearner([]Stretch{s})
		for _, alarm := range rules {
			f1 := func(threshold float64) float64 {
				return held.Metrics(map[int]float64{0: threshold}, alarm)["seizure_f1"]
			}
			var best float64
			for i := 20; i <= 192; i++ {
				best = max(best, f1(float64(i)/192))
			}
			if got, _, err := learner.Learn(newStep(t, "best_f1", nil), alarm); err != nil || f1(got) < best {
				t.Errorf("%v: %v gives an F1 of %v, and the best is %v; %v", alarm, got, f1(got), best, err)
			}
		}
	}
}

func TestPeakIsTheHighestThresholdThatStartsAnAlarm(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for range 300 {
		l := levels{values: make([]float32, 40)}
		for i := range l.values {
			l.values[i] = float32(random.IntN(20))
		}
		first, windows, want := random.IntN(30), 1+random.IntN(6), never
		for end := max(first, windows-1); end < first+10; end++ {
			want = max(want, slices.Min(l.values[end+1-windows:end+1]))
		}
		if got := l.peak(run{first, first + 10}, windows); got != want {
			t.Fatalf("%d windows from %d in %v: got %v, want %v", windows, first, l.values, got, want)
		}
	}
}

func TestTiesInAnF1OverEvents(t *testing.T) {
	row := func(f1, falseAlarms, precision, latency float64) Metrics {
		return Metrics{"seizure_f1": f1, "event_f1": f1,
			"false_alarms_per_day": falseAlarms, "average_precision": precision, "latency": latency}
	}
	for metric, ranked := range map[string][]Metrics{
		"seizure_f1": {row(1, 0, 0.9, 5), row(1, 0, 0.8, 1), row(1, 1, 1, 1), row(0, 0, 1, 0), {}},
		// Sweeps that were written for the first release keep their order, in which latency comes second.
		"event_f1": {row(1, 0, 0.8, 1), row(1, 0, 0.9, 5), row(1, 1, 1, 1), row(0, 0, 1, 0), {}},
	} {
		for i := 1; i < len(ranked); i++ {
			above, below := RankKeys(metric, ranked[i-1]), RankKeys(metric, ranked[i])
			if slices.Compare(above[:], below[:]) <= 0 {
				t.Errorf("by %s, %v does not rank above %v", metric, ranked[i-1], ranked[i])
			}
		}
	}
}

func TestMetricsSayWhatTheyNeed(t *testing.T) {
	clipped := []Stretch{clips(0, 0, 1, 0.75), clips(0, 1, 0, 0.5), clips(1, 2, 1, 0.6), clips(1, 3, 0, 0)}
	for _, c := range []struct {
		stretches []Stretch
		traits    Traits
	}{
		{ward(), Detection | Ordered | Continuous | QuietRecordings},
		{ward()[:3], Detection | Ordered | Continuous},
		{ward(), Forecasting | Ordered | Continuous | QuietRecordings},
		{clipped, Detection | Ordered | QuietRecordings},
	} {
		got := NewHeld(c.stretches, c.traits&Forecasting != 0).Metrics(nil, none)
		for _, m := range Catalog() {
			err := m.Check(c.traits)
			if _, defined := got[m.Name]; defined == errors.Is(err, step.ErrInapplicable) {
				t.Errorf("traits %b: %s is defined: %v, and Check says %v", c.traits, m.Name, defined, err)
			}
		}
		got.Restrict(c.traits &^ Ordered)
		expect(t, got, Metrics{"seizures": absent, "seizure_f1": absent, "event_f1": absent})
		if _, ok := got["f1"]; !ok {
			t.Error("f1 was deleted, though it needs no order")
		}
	}
}

// BenchmarkJudgingAMillionWindows judges 36 decisions in five folds, each with four folds of inner scores.
func BenchmarkJudgingAMillionWindows(b *testing.B) {
	stretches := million()
	thresholds := []step.Step{
		newStep(b, "fixed", nil), newStep(b, "best_f1", nil), newStep(b, "midpoint", nil), newStep(b, "budget", nil),
	}
	var alarms []step.Step
	for _, smooth := range []int{1, 3, 6} {
		for _, duration := range []int{0, 3, 8} {
			alarms = append(alarms, newStep(b, "hysteresis", map[string]any{"smooth": smooth, "duration": duration}))
		}
	}
	b.ReportAllocs()
	for b.Loop() {
		held, learners := NewHeld(stretches, false), make([]*Learner, 5)
		for fold := range learners {
			learners[fold] = NewLearner(slices.Concat(stretches[:8*fold], stretches[8*fold+8:]))
		}
		for _, alarm := range alarms {
			for _, threshold := range thresholds {
				values := map[int]float64{}
				for fold, l := range learners {
					values[fold], _, _ = l.Learn(threshold, alarm)
				}
				held.Metrics(values, alarm)
				held.Evidence("seizure_f1", values, alarm)
			}
		}
	}
}
