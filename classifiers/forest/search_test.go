package forest

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// eachWidth runs with every size of vector that the processor has, and with none.
func eachWidth(run func()) {
	defer func(width int) { kernel.Width = width }(kernel.Width)
	for _, width := range []int{16, 8, 0} {
		if width <= kernel.Width {
			kernel.Width = width
			run()
		}
	}
}

func TestEverySearchFindsTheSameCut(t *testing.T) {
	t.Run("narrow ranks", everySearchFindsTheSameCut[uint16])
	t.Run("wide ranks", everySearchFindsTheSameCut[uint32])
}

func everySearchFindsTheSameCut[R kernel.Rank](t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range uint64(200) {
		train := simulated(trial, 40+random.IntN(1<<(1+trial%11)), 1+random.IntN(40), 2+random.IntN(2), float64(random.IntN(3)))
		g := given{"candidates": "all", "leaf": []int{1, 1, 2, 9}[random.IntN(4)], "weights": []any{"none", "none", "balanced", 30}[random.IntN(4)]}
		p := must(newProblem(must(RandomForest.New(g)), train))
		b := must(newBestSplitterOf[R](t.Context(), p)).(*bestSplitter[R])
		draws, source := make([]uint8, len(train.Rows)), source{columns: make([]int32, len(train.X))}
		source.start(trial, 0)
		source.sample(draws, true)
		rows := b.rows[:max(2*p.leaf, random.IntN(b.root(draws).to))]
		if countRows(rows).pure() {
			continue
		}
		p.impurity.enter(countRows(rows))
		columns := source.candidates(0, len(train.X))

		want, got := kernel.Cut{Score: -1}, kernel.Cut{Score: -1}
		for _, j := range columns {
			b.searchSorted(&want, rows, j)
		}
		for batch := range slices.Chunk(columns, bucketColumns) {
			b.searchBuckets(&got, rows, batch)
		}
		if got != want {
			t.Errorf("trial %d, %v: buckets find %v, want %v", trial, g, got, want)
		}
		eachWidth(func() {
			if kernel.Width > 0 {
				got := kernel.Cut{Score: -1}
				kernel.NewLanes(b.ranks, len(train.Rows), len(rows)).Search(&got, &p.impurity.node, rows, columns, p.leaf)
				if got != want {
					t.Errorf("trial %d, %v: %d lanes find %v, want %v", trial, g, kernel.Width, got, want)
				}
			}
		})
	}
}

// textbookGain scores a split from the definitions of the criteria.
func textbookGain(criterion string, weights [3]float64, t classifiers.Training, column int32, cut float32) float64 {
	impurity := func(w ...float64) (value, total float64) {
		for _, x := range w {
			total += x
		}
		for _, x := range w {
			if p := x / total; criterion == "gini" {
				value += p * (1 - p)
			} else if p > 0 {
				value -= p * math.Log2(p)
			}
		}
		return value, total
	}
	var all, left, right [3]float64
	for i, label := range t.Labels {
		all[label] += weights[label]
		if t.X[column].Values[i] <= cut {
			left[label] += weights[label]
		} else {
			right[label] += weights[label]
		}
	}
	before, total := impurity(all[:]...)
	l, lWeight := impurity(left[:]...)
	r, rWeight := impurity(right[:]...)
	gain := before - (l*lWeight+r*rWeight)/total
	if criterion == "normalized" {
		sides, _ := impurity(lWeight, rWeight)
		return 2 * gain / (before + sides)
	}
	return gain
}

func TestTheRootHasTheBestSplitByTheTextbook(t *testing.T) {
	for seed := range uint64(36) {
		criterion, weight := []string{"gini", "entropy", "normalized"}[seed%3], []float64{1, 4}[seed/3%2]
		train, weights := simulated(seed, 70, 5, 2+int(seed/6%2), 0.5), [3]float64{1, weight, weight}
		g := given{"trees": 1, "depth": 1, "bootstrap": false, "candidates": "all", "criterion": criterion, "weights": weight}
		root := fitted(RandomForest, g, train).trees[0][0]
		got := textbookGain(criterion, weights, train, root.column, root.value)
		for j, column := range train.X {
			for _, cut := range column.Values {
				if gain := textbookGain(criterion, weights, train, int32(j), cut); !(got > 0) || gain > got*(1+1e-5) {
					t.Fatalf("%v: column %d at %v gains %v, but the root gains %v", g, j, cut, gain, got)
				}
			}
		}
	}
}

func TestEveryProcessorFitsAndScoresTheSame(t *testing.T) {
	eachMethod(t, func(t *testing.T, m classifiers.Method) {
		for i, train := range []classifiers.Training{
			simulated(1, 500, 400, 2, 0.5), simulated(2, 5000, 10, 3, 0.5), simulated(3, 70_000, 2, 2, 4),
		} {
			var results [][]byte
			eachWidth(func() {
				forest := fitted(m, given{"trees": 2}, train)
				scores := digest.Of(must(forest.Score(t.Context(), train.X, train.Rows)))
				results = append(results, append(must(forest.MarshalBinary()), scores[:]...))
			})
			if len(slices.CompactFunc(results, bytes.Equal)) != 1 {
				t.Errorf("data set %d: the kernels disagree", i)
			}
		}
	})
}

// The digests are those of the models that version 1 has always fitted. These fits read both the matrix and its copy.
func TestExtraTreesKeepTheirBytes(t *testing.T) {
	for i, c := range []struct {
		rows, columns, classes, every int
		params                        given
		want                          string
	}{
		{3000, 5, 2, 1, given{"trees": 20}, "059dd02c255462ca1484aac338aef47f"},
		{2000, 150, 3, 1, given{"trees": 30, "bootstrap": true, "weights": "balanced", "leaf": 2},
			"5cf6cc9489a4c670780464d63d28ed1b"},
		{9000, 40, 2, 20, given{"trees": 20, "criterion": "gini", "split": 2, "candidates": "all"},
			"bd957dad4847c2673c3aaf9d36a379f0"},
	} {
		all := simulated(uint64(i), c.rows, c.columns, c.classes, 0.5)
		train := all
		train.Rows, train.Labels = nil, nil
		for row := 0; row < c.rows; row += c.every {
			train.Rows, train.Labels = append(train.Rows, int32(row)), append(train.Labels, all.Labels[row])
		}
		eachWidth(func() {
			var asked keyRecorder
			train.Memo = &asked
			got := digest.Bytes(must(fitted(ExtraTrees, c.params, train).MarshalBinary()))
			if got.String() != c.want || !slices.Equal(asked, []string{"forest/rows"}) {
				t.Errorf("%v, %d lanes: the model is %s, want %s; it made %q", c.params, kernel.Width, got, c.want, asked)
			}
		})
	}
}

// keyRecorder is a memo that keeps only the keys that it is asked for.
type keyRecorder []string

func (r *keyRecorder) Get(key string, build func() (any, int64)) any {
	*r = append(*r, key)
	value, _ := build()
	return value
}
