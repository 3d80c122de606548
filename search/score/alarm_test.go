package score

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/step"
)

func TestAlarmRules(t *testing.T) {
	const tenths = "0909990000900" // the scores
	for _, c := range []struct {
		name  string
		given map[string]any
		want  string
	}{
		{"alarm", nil, ".#.###....#.."},
		{"smooth", map[string]any{"windows": 2}, "....##......."},
		{"k_of_n", nil, "...####......"},
		{"k_of_n", map[string]any{"k": 3}, ".....#......."},
		{"refractory", map[string]any{"time": "3s"}, ".#..##....#.."},
		{"refractory", map[string]any{"time": "10s"}, ".#..........."},
		{"alarm", map[string]any{"hold": "2s"}, ".#######..###"},
		{"least_duration", map[string]any{"duration": "2s"}, "....##......."},
		{"least_duration", map[string]any{"duration": "2.5s"}, ".....#......."},
		{"hysteresis", map[string]any{"smooth": 2}, "....###......"},
		{"hysteresis", map[string]any{"smooth": 2, "release": 0.6}, "....##......."},
		{"hysteresis", map[string]any{"smooth": 2, "duration": 2}, ".....##......"},
	} {
		a, got := NewAlarmer(newStep(t, c.name, c.given), 0.9, 1), ""
		for i, digit := range tenths {
			got += string(".#"[bit(a.Push(float64(i+1), float32(digit-'0')/10))])
		}
		if got != c.want {
			t.Errorf("%s %v: got %s, want %s", c.name, c.given, got, c.want)
		}
	}
}

func TestLiveAndStoredAlarmsFollowTheDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		smooth, n := 1+random.IntN(4), 1+random.IntN(6)
		k := 1 + random.IntN(n)
		scores := make([]float32, 80)
		for i := range scores {
			scores[i] = float32(random.IntN(9)) / 8
		}
		s := clips(0, 0, 0, scores...)
		var reached, want []bool
		for i := range scores {
			var total float32
			latest := scores[max(0, i+1-smooth) : i+1]
			for _, v := range latest {
				total += v
			}
			reached = append(reached, 2*total >= float32(len(latest)))
			want = append(want, windowsIn(runsOf(reached[max(0, i+1-n):], isSet)) >= k)
		}
		alarm := newStep(t, "alarm", map[string]any{"smooth": smooth, "k": k, "n": n})
		if got := AlarmEvents(s, 0.5, alarm); !slices.Equal(got, s.appendEvents(nil, runsOf(want, isSet))) {
			t.Fatalf("%v on %v: got %v", alarm, scores, got)
		}

		alarm = alarm.With("hold", random.IntN(3)).With("refractory", random.IntN(9)).
			With("duration", random.IntN(4)).With("release", float64(1+random.IntN(4))/4)
		live, on := NewAlarmer(alarm, 0.5, 1), make([]bool, len(scores))
		for i, v := range scores {
			on[i] = live.Push(s.Ends[i], v)
		}
		if got := AlarmEvents(s, 0.5, alarm); !slices.Equal(got, s.appendEvents(nil, runsOf(on, isSet))) {
			t.Fatalf("%v on %v: stored %v, live %v", alarm, scores, got, on)
		}
	}
}

func TestAlarmerAllocatesNothing(t *testing.T) {
	a, end := NewAlarmer(newStep(t, "alarm", map[string]any{"smooth": 3, "k": 2, "n": 5}), 0.5, 1), 0
	if n := testing.AllocsPerRun(100, func() { end++; a.Push(float64(end), float32(end%7)/7) }); n != 0 {
		t.Errorf("%v allocations for each window", n)
	}
}

func TestMidpoint(t *testing.T) {
	seizures := []Stretch{clips(0, 0, 1, 0.1, 0.875), clips(1, 1, 1, 0.75, 0.5)}
	around := continuous(2, 2, 0, 400, []Event{{200, 10}}, []Event{{190, 40}})
	around.Scores[20] = 0.5
	for _, c := range []struct {
		name    string
		others  []Stretch
		alarm   step.Step
		want    float64
		crossed bool
	}{
		{"a gap", []Stretch{clips(0, 3, 0, 0.25, 0)}, none, 0.5, false},
		{"another subject's numbers", []Stretch{clips(0, 0, 1, 0.5), clips(0, 3, 0, 0.25)}, none, 0.375, false},
		{"crossed", []Stretch{clips(0, 3, 0, 1, 0)}, none, 0.875, true},
		{"touching", []Stretch{clips(0, 3, 0, 0.75)}, none, 0.75, true},
		{"quiet recordings come first", []Stretch{around, clips(0, 3, 0, 0.25)}, none, 0.5, false},
		{"else the time away from seizures", []Stretch{around}, none, 0.625, false},
		{"after the alarm rule", []Stretch{clips(0, 3, 0, 1, 0, 0)}, newStep(t, "k_of_n", nil), 0.05, false},
	} {
		got, crossed, err := Learn(newStep(t, "midpoint", nil), c.alarm, slices.Concat(seizures, c.others))
		if err != nil || crossed != c.crossed || got < c.want-1e-6 || got > c.want+1e-6 {
			t.Errorf("%s: got %v, %v, %v; want %v, %v", c.name, got, crossed, err, c.want, c.crossed)
		}
	}
}

func TestBudgetIsKeptAndSpent(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	scores := make([]float32, day/4)
	for i := range scores {
		scores[i] = random.Float32()
	}
	inner := []Stretch{clips(0, 0, 0, scores...)}
	held := NewHeld(inner, false)
	for _, alarm := range []step.Step{none, newStep(t, "k_of_n", nil), newStep(t, "refractory", nil)} {
		for _, perDay := range []float64{0, 4, 50, 400} {
			value, _, err := Learn(newStep(t, "budget", map[string]any{"per_day": perDay}), alarm, inner)
			rate := func(v float64) float64 { return held.Metrics(map[int]float64{0: v}, alarm)["false_alarms_per_day"] }
			if err != nil || rate(value) > perDay || rate(value-1e-7) <= perDay {
				t.Errorf("%v, %v a day: %v gives %v, and just below it %v; %v", alarm, perDay, value, rate(value), rate(value-1e-7), err)
			}
		}
	}
	value, _, _ := Learn(newStep(t, "budget", map[string]any{"per_day": day, "share": 0.1}), none, inner)
	expect(t, held.Metrics(map[int]float64{0: value}, none), Metrics{"specificity": 0.9})
}

func TestLearnRefusesWhatCannotApply(t *testing.T) {
	seizure, quiet := []Stretch{clips(0, 0, 1, 1)}, []Stretch{clips(0, 0, 0, 1)}
	for _, c := range []struct {
		threshold string
		alarm     step.Step
		inner     []Stretch
	}{
		{"midpoint", none, nil}, {"midpoint", none, seizure}, {"midpoint", none, quiet}, {"budget", none, seizure},
		{"fixed", newStep(t, "k_of_n", map[string]any{"k": 4}), nil},
	} {
		if _, _, err := Learn(newStep(t, c.threshold, nil), c.alarm, c.inner); !errors.Is(err, step.ErrInapplicable) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
