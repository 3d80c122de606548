// Package tpe is a tree-structured Parzen estimator over the paths of a space.
//
// Finished fits are split into the good and the rest, and each set gives a kernel density. Candidates are drawn
// around the good, and ranked by the ratio of the two densities. Kernels span all dimensions at once, so the
// model sees parameters that are good only together.
package tpe

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/search/internal/space"
)

const (
	startup    = 8    // fits drawn at random before the model speaks
	candidates = 24   // drawn for each proposal
	goodShare  = 0.2  // of the finished fits
	mostGood   = 25   // however many are finished
	mostRest   = 1000 // the density of the rest is estimated from no more fits than this
	sharpness  = 1.2  // a kernel falls by e to this power for each unit of distance
	prior      = 0.01 // the weight of the uniform part of each density, in fits
	changes    = 3.0  // decisions drawn afresh in a candidate, on average
	firstWidth = 0.5  // of a kernel over numbers between 0 and 1; it narrows as results accumulate
)

// Result is how a fit did. A lower tier is better whatever the values; within a tier, a larger value is.
type Result struct {
	Tier  int
	Value float64
}

type record struct {
	Result
	path space.Path
	at   point
}

// Model learns where in a space the good fits are.
type Model struct {
	first      *space.State
	rng        *rand.Rand
	scales     map[dimension]*scale
	dimensions map[dimension]int32
	words      map[string]int32

	finished []*record // best first
	pending  []*record
}

// New returns a model that knows no results.
func New(first *space.State, rng *rand.Rand) *Model {
	return &Model{first: first, rng: rng, scales: scales(first), dimensions: map[dimension]int32{}, words: map[string]int32{}}
}

// Begin notes a proposed fit. Until it finishes it counts among the rest, which spreads a generation out.
func (m *Model) Begin(p space.Path) {
	m.pending = append(m.pending, &record{path: p, at: m.locate(p)})
}

// Finish gives the results of the fits begun since the last call, in order.
func (m *Model) Finish(results []Result) {
	for i, r := range m.pending {
		r.Result = results[i]
		at, _ := slices.BinarySearchFunc(m.finished, r, func(a, b *record) int {
			return cmp.Or(cmp.Compare(a.Tier, b.Tier), cmp.Compare(b.Value, a.Value), -1)
		})
		m.finished = slices.Insert(m.finished, at, r)
	}
	m.pending = nil
}

// Candidates returns paths to try, the most promising first, or none while the results tell no fit from another.
// Some may have been tried already.
func (m *Model) Candidates() []space.Path {
	n := len(m.finished)
	if n < startup || m.finished[0].Result == m.finished[n-1].Result {
		return nil
	}
	// A good fit weighs 1, 1/2, 1/3 and so on by its rank.
	cumulative := make([]float64, min(int(math.Ceil(goodShare*float64(n))), mostGood))
	total := 0.0
	for rank := range cumulative {
		total += 1 / float64(rank+1)
		cumulative[rank] = total
	}
	width := firstWidth / math.Sqrt(math.Sqrt(float64(n)))

	type candidate struct {
		path  space.Path
		ratio float64
	}
	all := make([]candidate, candidates)
	for i := range all {
		centre, _ := slices.BinarySearch(cumulative, m.rng.Float64()*total)
		path := m.near(m.finished[centre].path, width*m.rng.Float64())
		good, rest := m.densities(m.locate(path), len(cumulative), width)
		good = float64(good * float64(len(cumulative)) / total)
		all[i] = candidate{path, (good + prior*goodShare) / (rest + prior)}
	}
	slices.SortStableFunc(all, func(a, b candidate) int { return cmp.Compare(b.ratio, a.ratio) })
	paths := make([]space.Path, len(all))
	for i, c := range all {
		paths[i] = c.path
	}
	return paths
}

// densities sums the kernels of the first split finished fits at a point, and those of the rest. Among the
// rest a fit weighs more the worse it is, so that near misses do not drive the search away.
func (m *Model) densities(at point, split int, width float64) (good, rest float64) {
	kernel := func(r *record) float64 { return exact.Exp(-sharpness * distance(at, r.at, width)) }
	for rank, r := range m.finished[:split] {
		good += kernel(r) / float64(rank+1)
	}
	n := len(m.finished)
	stride := (n + mostRest - 1) / mostRest
	for rank := split; rank < n; rank += stride {
		rest += kernel(m.finished[rank]) * 2 * float64(stride) * float64(rank) / float64(n)
	}
	for _, r := range m.pending {
		rest += kernel(r)
	}
	return good, rest
}
