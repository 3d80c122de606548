package score

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestRandomAlarmsCatchWhatChanceSays(t *testing.T) {
	var seizures []Event
	for i := range 600 {
		seizures = append(seizures, Event{float64(200 + 400*i), float64(2 + i%40)})
	}
	// Brief alarms, long ones, and a mixture, all of which know nothing of the seizures.
	for _, c := range []struct{ starts, stops float64 }{{0.02, 1}, {0.005, 0.02}, {0.05, 0.2}} {
		random := rand.New(rand.NewPCG(1, 2))
		s := Stretch{To: 400 * 601, Step: 1, Continuous: true, Events: seizures}
		on := false
		for i := range int(s.To) {
			if on {
				on = random.Float64() >= c.stops
			} else {
				on = random.Float64() < c.starts
			}
			ictal := i >= 200 && (i-200)/400 < 600 && (i-200)%400 < 2+(i-200)/400%40
			s.Ends, s.Scores = append(s.Ends, float64(i+1)), append(s.Scores, float32(bit(on)))
			s.Labels = append(s.Labels, int8(bit(ictal)))
		}
		m := NewHeld([]Stretch{s}, false).Metrics(nil, none)
		// The standard deviation of the seizures caught is at most 12.3.
		if math.Abs(m["detected"]-m["chance_detected"]) > 35 {
			t.Errorf("%+v: random alarms caught %g, and chance says %g", c, m["detected"], m["chance_detected"])
		}
	}
}

func TestChanceAtTheExtremes(t *testing.T) {
	seizure := []Event{{1000, 20}}
	silent, constant := continuous(0, 0, 0, 3710, seizure, seizure), continuous(0, 0, 0, 3710, seizure, []Event{{0, 3710}})
	a, b := NewHeld([]Stretch{silent}, false), NewHeld([]Stretch{constant}, false)
	each := []Metrics{a.Metrics(nil, none), b.Metrics(nil, none)}
	expect(t, each[0], Metrics{"detected": 1, "chance_detected": 0, "background_hours": 1, "brier": absent})
	expect(t, each[1], Metrics{"detected": 1, "chance_detected": 1})
	expect(t, Pool([]*Held{a, b}, each), Metrics{"chance_detected": 1, "background_hours": 2, "improvement_p": absent})
}

func TestForecastsAgainstChance(t *testing.T) {
	gap := clips(1, 4, 0, 0.75, 0.75)
	gap.Labels = []int8{-1, -1}
	held := NewHeld([]Stretch{
		clips(0, 0, 1, 0.75, 0.75), clips(0, 1, 0, 0.25, 0.25),
		clips(1, 2, 1, 0.75, 0.25), clips(1, 3, 0, 0.25, 0.25, 0.25, 0.25), gap,
	}, true)
	// Three windows miss by 0.75, two of them in the gap. Fold 0 trains on a share of 1/4, and fold 1 on one of 1/2.
	const errors, reference = 3*0.5625 + 9*0.0625, 2*0.5625 + 2*0.0625 + 8*0.25
	m := held.Metrics(nil, none)
	expect(t, m, Metrics{
		"brier": errors / 12, "brier_skill": 1 - errors/reference,
		"time_in_warning": 5.0 / 12, "improvement_over_chance": 7.0 / 12, "improvement_p": 25.0 / 144,
	})
	expect(t, Pool([]*Held{held, held}, []Metrics{m, m}), Metrics{
		"improvement_over_chance": 7.0 / 12, "improvement_p": math.Pow(5.0/12, 4),
	})
}

func TestASkillBelowZeroKeepsItsInterval(t *testing.T) {
	held := NewHeld([]Stretch{clips(0, 0, 1, 0.1), clips(0, 1, 0, 0.9), clips(1, 2, 1, 0.2), clips(1, 3, 0, 0.9)}, true)
	e := held.Evidence("brier_skill", nil, none)
	if low, high, ok := e.Interval(); !ok || e.Value >= 0 || low >= e.Value || high <= e.Value || high > 1 {
		t.Errorf("%g in %g to %g", e.Value, low, high)
	}
}

func TestBinomialTail(t *testing.T) {
	for _, c := range []struct {
		k, n    int
		p, want float64
	}{
		{0, 5, 0.3, 1}, {5, 5, 0.5, 1.0 / 32}, {8, 10, 0.5, 56.0 / 1024}, {1, 3, 0.1, 0.271}, {1, 4, 0, 0}, {4, 4, 1, 1},
		{2501, 5001, 0.5, 0.5}, {100, 100, 0.1, 1e-100},
	} {
		if got := binomialTail(c.k, c.n, c.p); math.Abs(got-c.want) > 1e-9*c.want {
			t.Errorf("%d or more of %d at %g: %g, want %g", c.k, c.n, c.p, got, c.want)
		}
	}
}
