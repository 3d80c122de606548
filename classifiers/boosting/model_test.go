package boosting

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

func TestScoresAreThoseOfFollowingEachRowDownEachTree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for classes := 2; classes <= 3; classes++ {
		train := simulated(1, 2500, 6, classes, 0.3)
		m := fitted(given{"rounds": 4, "depth": 10, "leaf_weight": 0, "rate": 0.5}, train)
		if len(m.trees[0]) < 6*kernel.MaxLeaves {
			t.Fatalf("a tree of %d nodes is too small to be scored in several pieces", len(m.trees[0]))
		}
		for _, length := range []int{1, 127, 128, 129, 1024, 2500} {
			x := simulated(2, length, 6, classes, 0.3).X
			all := train.Rows[:length]
			some := func(share float64) []int32 {
				return slices.DeleteFunc(slices.Clone(all), func(int32) bool { return random.Float64() > share })
			}
			unordered := slices.Concat(some(0.5), all[length-1:], all[length-1:], all[:1], some(0.1))
			for _, rows := range [][]int32{all, all[length/3:], some(0.6), some(0.05), unordered, nil} {
				eachWidth(func() {
					scores := must(m.Score(t.Context(), x, rows))
					for i, row := range rows {
						for class, want := range probabilities(m, 4, x, row)[1:] {
							if got := scores[class][i]; math.Abs(float64(got)-want) > 1e-6 {
								t.Fatalf("%d lanes: row %d of %d scores %v, want %v",
									kernel.Width, row, length, got, want)
							}
						}
					}
				})
			}
		}
	}
}

func TestScoringRefusesWhatItCannotRead(t *testing.T) {
	train := simulated(1, 200, 3, 2, 1)
	m := fitted(given{"rounds": 5}, train)
	short := &classifiers.Column{Values: train.X[1].Values[:199]}
	for want, c := range map[string]struct {
		x      classifiers.Matrix
		row    int32
		rounds []int
	}{
		"no row 200":            {train.X, 200, []int{5}},
		"no row -1":             {train.X, -1, []int{5}},
		"column 0, which is":    {classifiers.Matrix{nil, train.X[1], train.X[2]}, 0, []int{5}},
		"column 1 has 199 rows": {classifiers.Matrix{train.X[0], short, train.X[2]}, 0, []int{5}},
		"at most 5, not [6]":    {train.X, 0, []int{6}},
		"not [3 2]":             {train.X, 0, []int{3, 2}},
	} {
		_, err := m.ScoreStages(t.Context(), c.x, []int32{c.row}, c.rounds)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// stump is a stored model of format 1: two classes, four columns and one round. It starts at 0, and adds -1 if
// column 2 is at most 2, and 1 otherwise.
const (
	stumpHead = "SZBOOST\x01\x02\x04\x01" + "\x00\x00\x00\x00"
	stumpTest = "\x03\x00\x00\x00\x40"
	stumpLeaf = "\x00\x00\x00\x80\x3f"
	stump     = stumpHead + stumpTest + "\x00\x00\x00\x80\xbf" + stumpLeaf
)

func TestAStoredModelKeepsItsMeaning(t *testing.T) {
	m := must(load(t.Context(), []byte(stump)))
	x := classifiers.Matrix{nil, nil, {Values: []float32{2, 2.001}}, nil}
	got, want := must(m.Score(t.Context(), x, []int32{0, 1}))[0], []float32{1 / (1 + math.E), 1 / (1 + 1/math.E)}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if again := must(m.MarshalBinary()); string(again) != stump {
		t.Errorf("it is stored as %q", again)
	}
}

func TestADamagedModelIsRefused(t *testing.T) {
	damaged := map[string]string{
		"SZFOREST\x01":                     "is not a boosted model",
		"SZBOOST\x02":                      "has format 2",
		stump + "\x00":                     "bytes follow",
		stumpHead + "\x05\x00\x00\x00\x00": "column is out of range",
		stumpHead + "\x00\x00\x00\xc0\x7f": "score is out of range",
		stumpHead + strings.Repeat(stumpTest, maxDepth+1) + strings.Repeat(stumpLeaf, maxDepth+2): "too deep",
	}
	for n := len(magic); n < len(stump); n++ {
		damaged[stump[:n]] = "ends early"
	}
	for data, want := range damaged {
		if _, err := load(t.Context(), []byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", data, err, want)
		}
	}
}

func checkRange(t *testing.T, scores classifiers.Scores) {
	t.Helper()
	for _, score := range slices.Concat(scores...) {
		if !(score >= 0 && score <= 1) {
			t.Fatalf("a row scores %v", score)
		}
	}
}

// FuzzLoad checks that whatever loads gives scores from 0 to 1.
func FuzzLoad(f *testing.F) {
	train := simulated(1, 150, 4, 3, 0.5)
	f.Add([]byte(stump))
	f.Add(must(fitted(given{"rounds": 1, "depth": 8, "leaf_weight": 0}, train).MarshalBinary()))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := load(t.Context(), data)
		if err != nil || m.(*model).columns != len(train.X) {
			return
		}
		checkRange(t, must(m.Score(t.Context(), train.X, train.Rows)))
	})
}
