package boosting

import (
	"bytes"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

// textbook checks one tree against the definitions, in float64 and without histograms.
type textbook struct {
	*testing.T
	x                    classifiers.Matrix
	tree                 tree
	gradients, hessians  []float64
	depth                int
	rate, l2, leafWeight float64
}

func (b textbook) sums(rows []int32) (g, h float64) {
	for _, row := range rows {
		g, h = g+b.gradients[row], h+b.hessians[row]
	}
	return g, h
}

func (b textbook) divide(rows []int32, column int32, cut float32) (left, right []int32) {
	for _, row := range rows {
		if b.x[column].Values[row] <= cut {
			left = append(left, row)
		} else {
			right = append(right, row)
		}
	}
	return left, right
}

// gain is that of a cut, or 0 if a side is lighter than least.
func (b textbook) gain(rows []int32, column int32, cut float32, least float64) float64 {
	left, right := b.divide(rows, column, cut)
	gl, hl := b.sums(left)
	gr, hr := b.sums(right)
	if min(hl, hr) < least || len(left) == 0 || len(right) == 0 {
		return 0
	}
	return gl*gl/(hl+b.l2) + gr*gr/(hr+b.l2) - (gl+gr)*(gl+gr)/(hl+hr+b.l2)
}

func (b textbook) check(at, depth int, rows []int32) {
	const slack = 1e-4 // for the fixed point of the sums, and the float32 of the scores
	best := 0.0
	for column := range int32(len(b.x)) {
		for _, row := range rows {
			best = max(best, b.gain(rows, column, b.x[column].Values[row], b.leafWeight+slack))
		}
	}
	n := b.tree[at]
	if n.isLeaf() {
		g, h := b.sums(rows)
		if want := -b.rate * g / (h + b.l2); math.Abs(float64(n.value)-want) > slack {
			b.Errorf("a leaf is %v, want %v", n.value, want)
		}
		if depth < b.depth && best > slack {
			b.Errorf("a leaf at depth %d has a cut that gains %v", depth, best)
		}
		return
	}
	if got := b.gain(rows, n.column, n.value, b.leafWeight-slack); depth >= b.depth || got <= 0 || got < best-slack {
		b.Errorf("the cut at depth %d gains %v, and the best gains %v", depth, got, best)
	}
	left, right := b.divide(rows, n.column, n.value)
	b.check(at+1, depth+1, left)
	b.check(int(n.right), depth+1, right)
}

func TestEveryNodeFollowsTheTextbook(t *testing.T) {
	for seed := range uint64(12) {
		// There are fewer rows than bins, so every cut is a candidate.
		train := simulated(seed, 60, []int{3, 18}[seed%2], 2+int(seed/2%2), 0.7)
		weight := []float64{1, 1, 5}[seed%3]
		b := textbook{T: t, x: train.X, depth: 3, rate: 0.4, l2: []float64{1, 0.1, 3}[seed/4], leafWeight: 0.7}
		m := fitted(given{
			"rounds": 3, "depth": b.depth, "rate": b.rate, "l2": b.l2, "leaf_weight": b.leafWeight, "weights": weight,
		}, train)
		for i, tree := range m.trees {
			class, curvature := 1, 1.0
			if train.Classes == 3 {
				class, curvature = i%3, 2
			}
			b.tree, b.gradients, b.hessians = tree, nil, nil
			for row, label := range train.Labels {
				p, w := probabilities(m, i/len(m.start), train.X, int32(row))[class], []float64{1, weight, weight}[label]
				b.gradients, b.hessians = append(b.gradients, w*p), append(b.hessians, curvature*w*p*(1-p))
				if int(label) == class {
					b.gradients[row] -= w
				}
			}
			b.check(0, 0, train.Rows)
		}
	}
}

func TestFlatColumnsScoreTheWeightedShareOfEachClass(t *testing.T) {
	train := classifiers.Training{
		X: classifiers.NewMatrix([][]float32{make([]float32, 8)}), Rows: []int32{0, 1, 2, 3, 4, 5, 6, 7},
	}
	two, three := []uint8{0, 0, 0, 0, 0, 0, 1, 1}, []uint8{0, 0, 0, 0, 0, 1, 1, 2}
	for _, c := range []struct {
		weights any
		labels  []uint8
		want    []float64
	}{
		{"none", two, []float64{0.25}},
		{"balanced", two, []float64{0.5}},
		{9, two, []float64{0.75}},
		{"none", three, []float64{0.25, 0.125}},
		{"balanced", three, []float64{1.0 / 3, 1.0 / 3}},
	} {
		train.Labels, train.Classes = c.labels, len(c.want)+1
		m := fitted(given{"weights": c.weights}, train)
		for class, scores := range must(m.Score(t.Context(), classifiers.Matrix{nil}, []int32{0})) {
			if math.Abs(float64(scores[0])-c.want[class]) > 1e-5 {
				t.Errorf("weights %v: class %d of %d scores %v, want %v",
					c.weights, class+1, train.Classes, scores, c.want)
			}
		}
	}
}

// variants exercise each way of drawing rows and columns, and the extremes of the other parameters.
var variants = []given{
	{},
	{"rows": 0.3, "columns": 0.4, "bins": 256},
	{"rows": 0.5, "sampling": "uniform", "weights": "balanced", "bins": 2},
	{"depth": 9, "l2": 0, "leaf_weight": 0, "rate": 1, "bins": 17},
	{"rows": 0.001, "columns": 0.001, "l2": 1e6, "weights": 1000},
}

func withRounds(g given, rounds int) given {
	all := given{"rounds": rounds}
	maps.Copy(all, g)
	return all
}

func TestEveryProcessorFitsAndScoresTheSame(t *testing.T) {
	for _, train := range []classifiers.Training{simulated(1, 301, 70, 2, 0.5), simulated(2, 3000, 9, 3, 0.5)} {
		for _, g := range variants {
			var results [][]byte
			eachWidth(func() {
				m := fitted(withRounds(g, 5), train)
				scores := digest.Of(must(m.Score(t.Context(), train.X, train.Rows)))
				results = append(results, append(must(m.MarshalBinary()), scores[:]...))
			})
			if len(slices.CompactFunc(results, bytes.Equal)) != 1 {
				t.Errorf("%v on %d rows: the kernels disagree", g, len(train.Rows))
			}
		}
	}
}

func TestTheFirstRoundsAreTheSmallerModel(t *testing.T) {
	for i, g := range variants {
		train, counts := simulated(3, 400, 40, 2+i%2, 0.5), []int{1, 4, 4, 9}
		stages := must(fitted(withRounds(g, 12), train).ScoreStages(t.Context(), train.X, train.Rows, counts))
		for k, count := range counts {
			alone := must(fitted(withRounds(g, count), train).Score(t.Context(), train.X, train.Rows))
			if digest.Of(alone) != digest.Of(stages[k]) {
				t.Errorf("%v: %d rounds of 12 differ from a fit of %d", g, count, count)
			}
		}
	}
}

func TestOnlyTheTrainingRowsMatter(t *testing.T) {
	all := simulated(4, 6000, 20, 2, 0.5)
	for _, every := range []int{2, 9} { // Rows are scored in place, or copied first.
		spread, packed := all, all
		spread.Rows, spread.Labels = nil, nil
		columns := make([][]float32, len(all.X))
		for row := 1; row < len(all.Rows); row += every {
			spread.Rows, spread.Labels = append(spread.Rows, int32(row)), append(spread.Labels, all.Labels[row])
			for j, column := range all.X {
				columns[j] = append(columns[j], column.Values[row])
			}
		}
		packed.X, packed.Rows, packed.Labels = classifiers.NewMatrix(columns), all.Rows[:len(spread.Rows)], spread.Labels
		g := given{"rounds": 8, "rows": 0.5}
		if !bytes.Equal(must(fitted(g, spread).MarshalBinary()), must(fitted(g, packed).MarshalBinary())) {
			t.Errorf("a fit on one row in %d differs from a fit on a copy of those rows", every)
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	volts, scaled := simulated(5, 2000, 10, 2, 0.5), simulated(5, 2000, 10, 2, 0.5)
	for _, column := range scaled.X {
		for i := range column.Values {
			column.Values[i] *= 0x1p-40
		}
	}
	scores := func(d classifiers.Training) []float32 {
		return must(fitted(given{"rounds": 10}, d).Score(t.Context(), d.X, d.Rows))[0]
	}
	if !slices.Equal(scores(volts), scores(scaled)) {
		t.Error("scaling the columns changed the scores")
	}
}

func TestATreeKeepsToItsShareOfTheColumns(t *testing.T) {
	for _, width := range []int{10, 200} {
		m := fitted(given{"rounds": 30, "depth": 6, "columns": 3 / float64(width)}, simulated(6, 500, width, 2, 0))
		for i := range m.trees {
			var p program
			if p.compile(m.trees[i : i+1]); len(p.used) > 3 {
				t.Fatalf("a tree reads %d of %d columns, want at most 3", len(p.used), width)
			}
		}
		if len(m.Used()) < 9 {
			t.Errorf("the trees draw only %d of %d columns between them", len(m.Used()), width)
		}
	}
}

func TestSamplingByGradientIsUnbiased(t *testing.T) {
	const rows, draws = 2000, 400
	random := rand.New(rand.NewPCG(1, 1))
	gradients, hessians := make([]float64, rows), make([]float64, rows)
	var wantGradient, wantHessian float64
	for i := range gradients {
		p := math.Pow(random.Float64(), 8)
		gradients[i], hessians[i] = p, p*(1-p)
		wantGradient, wantHessian = wantGradient+p, wantHessian+p*(1-p)
	}
	s := newSampler(must(GradientBoosting.New(given{"rows": 0.1})), rows, random)
	var size, gradient, hessian float64
	for range draws {
		sample, unit := s.rows(slices.Clone(gradients), slices.Clone(hessians))
		size += float64(len(sample)) / draws
		for _, row := range sample {
			gradient += float64(row.Pair.Gradient()) / unit / draws
			hessian += float64(row.Pair.Hessian()) / unit / draws
		}
	}
	for _, pair := range [][2]float64{{size, 0.1 * rows}, {gradient, wantGradient}, {hessian, wantHessian}} {
		if math.Abs(pair[0]/pair[1]-1) > 0.02 {
			t.Errorf("a sum over the sample is %v on average, want %v", pair[0], pair[1])
		}
	}
}

func TestALongFitWithoutAPenaltyStaysFinite(t *testing.T) {
	for classes := 2; classes <= 3; classes++ {
		train := simulated(7, 200, 2, classes, 3)
		m := fitted(given{"rounds": 1000, "rate": 1, "l2": 0, "leaf_weight": 0, "depth": 2}, train)
		loaded := must(load(t.Context(), must(m.MarshalBinary())))
		checkRange(t, must(loaded.Score(t.Context(), train.X, train.Rows)))
	}
}

func TestAFitThatNeedsTooMuchMemoryIsDeclined(t *testing.T) {
	train := simulated(8, 4, 1, 2, 1)
	train.X = slices.Repeat(train.X, 60_000)
	_, err := GradientBoosting.Fit(t.Context(), must(GradientBoosting.New(given{"bins": 256, "depth": 10})), train)
	if !errors.Is(err, step.ErrInapplicable) {
		t.Errorf("got %v, want it declined", err)
	}
}

// Stores keep scores under the step's version, so a change to these digests needs a new version.
// They are the same on every architecture.
func TestVersionOneKeepsItsBytes(t *testing.T) {
	for i, want := range []string{
		"a1ad68ace5b4b08c72977644c96d9657",
		"00d08308aa5b578511f80798abf73408",
		"969ea981b16d458bc11cc628992b3563",
		"06cd208986476f5e850181b3b852d8d1",
		"74ac0f287e41f3d7297e24e72525de44",
	} {
		train := simulated(9, 1500, 70, 2+i%2, 0.5)
		m := fitted(withRounds(variants[i], 10), train)
		got := digest.Of(must(m.MarshalBinary()), must(m.Score(t.Context(), train.X, train.Rows)))
		if got.String() != want {
			t.Errorf("%v: the model and its scores have the digest %s, want %s", variants[i], got, want)
		}
	}
}
