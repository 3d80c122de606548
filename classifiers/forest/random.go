package forest

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// randomSplitter draws one cut for each candidate. A large node keeps its rows as a mask. Any other lists them
// ordered by class, so that counting a class is counting within one stretch of values.
type randomSplitter struct {
	*problem
	dense       *denseNodes
	layout      *layout
	rows, spare []int32 // as the layout numbers them; one that was drawn twice is listed twice
	// These describe the columns that were last gathered.
	values [][kernel.Batch]float32
	ranges kernel.Ranges
	cuts   [kernel.MaxGathered]float32
}

// choice is a node's best cut so far. Its score is negative if there is none.
type choice struct {
	score float32
	test  node
	left  counts
}

func newRandomSplitter(_ context.Context, p *problem) (splitter, error) {
	listed := len(p.Rows)
	if !p.bootstrap {
		listed = min(listed, mostListed(extent(p.Rows)))
	}
	batches := (min(p.candidates, kernel.MaxGathered) + kernel.Batch - 1) / kernel.Batch
	return &randomSplitter{
		problem: p, dense: newDenseNodes(p), layout: newLayout(p), rows: make([]int32, len(p.Rows)),
		spare: make([]int32, listed+kernel.Slack), values: make([][kernel.Batch]float32, batches*listed),
	}, nil
}

func (r *randomSplitter) root(draws []uint8) span {
	r.layout.restart()
	if !r.bootstrap { // A mask cannot hold a row twice.
		r.dense.restart()
		return span{0, len(r.rows), r.counts}
	}
	var c counts
	for i, d := range draws {
		c[r.Labels[i]] += int32(d)
	}
	next := counts{0, c[0], c[0] + c[1]}
	for i, d := range draws {
		for at := &next[r.Labels[i]]; d > 0; d-- {
			r.rows[*at] = r.Rows[i]
			*at++
		}
	}
	return span{0, len(r.rows), c}
}

// finish votes for the heaviest class, and for the lower of two that tie.
func (r *randomSplitter) finish(w [3]float64) node {
	switch {
	case w[2] > max(w[0], w[1]):
		return newLeaf(0, 1)
	case w[1] > w[0]:
		return newLeaf(1, 0)
	}
	return newLeaf(0, 0)
}

func (r *randomSplitter) split(s span, random *source) (node, span, bool) {
	var best choice
	switch mask := r.dense.take(s); {
	case mask == nil:
		best = r.splitListed(s, random)
	case s.to-s.from > mostListed(r.dense.extent):
		best = r.splitDense(s, mask, random)
	default:
		r.dense.list(mask, s, r.rows[s.from:s.to])
		r.dense.release(mask)
		best = r.splitListed(s, random)
	}
	return best.test, span{s.from, s.from + int(best.left.total()), best.left}, best.score >= 0
}

// score judges the cut that sends n of a node's rows left, or returns -1 if a side is too small.
func (r *randomSplitter) score(rows int, n, n1, n2 int32) float32 {
	if min(int(n), rows-int(n)) < r.leaf {
		return -1
	}
	return r.impurity.score(n, n1, n2)
}

func (r *randomSplitter) splitListed(s span, random *source) choice {
	rows, best := r.rows[s.from:s.to], choice{score: -1}
	table := r.layout.enter(s, rows)
	for drawn, tried := 0, 0; tried < r.candidates && drawn < len(r.X); {
		candidates := random.candidates(drawn, r.candidates-tried)
		drawn += len(candidates)
		for chosen := range slices.Chunk(candidates, kernel.MaxGathered) {
			kernel.Gather(r.values, table, chosen, rows, &r.ranges)
			tried += r.drawCuts(len(chosen), random)
			r.tryCuts(&best, chosen, s)
		}
	}
	if best.score >= 0 && (r.divisible(best.left) || r.divisible(s.counts.minus(best.left))) {
		kernel.Partition(rows, r.spare, table.Columns[best.test.column], best.test.value)
	}
	return best
}

// drawCuts draws a cut for each gathered column, and returns how many of them are candidates.
func (r *randomSplitter) drawCuts(columns int, random *source) (candidates int) {
	for lane, low := range r.ranges.Low[:columns] {
		// A column that is constant in the node is no candidate. Its cut leaves the right side empty.
		cut := r.ranges.High[lane]
		if low < cut {
			cut = between(low, cut, random.fraction())
			candidates++
		}
		r.cuts[lane] = cut
	}
	return candidates
}

// tryCuts improves best with the cuts of the gathered columns.
func (r *randomSplitter) tryCuts(best *choice, columns []int32, s span) {
	rows := s.to - s.from
	for first := 0; first < len(columns); first += kernel.Batch {
		var passed [3][kernel.Batch]int32
		cuts := (*[kernel.Batch]float32)(r.cuts[first:])
		kernel.Count(&passed, r.values[first/kernel.Batch*rows:], (*[3]int32)(&s.counts), cuts)
		for lane := range min(kernel.Batch, len(columns)-first) {
			n0, n1, n2 := passed[0][lane], passed[1][lane], passed[2][lane]
			if score := r.score(rows, n0+n1+n2, n1, n2); score > best.score {
				*best = choice{score, node{column: columns[first+lane], value: cuts[lane]}, counts{n0, n1, n2}}
			}
		}
	}
}

// divisible reports whether a node with the given counts may be split, so that its rows are needed.
func (r *randomSplitter) divisible(c counts) bool {
	return int(c.total()) >= r.problem.split && !c.pure()
}

// between returns the value that lies the given fraction of the way from low to high, and is below high.
func between(low, high float32, fraction float64) float32 {
	if v := float32(float64(low) + float64(fraction*(float64(high)-float64(low)))); v < high {
		return v + 0
	}
	return low + 0
}
