package forest

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// randomSplitter draws one cut for each candidate. A node's rows stay ordered by class, so that
// counting a class is counting within one stretch of values.
type randomSplitter struct {
	*problem
	layout      *layout
	rows, spare []int32 // as the layout numbers them; one that was drawn twice is listed twice
	values      [][kernel.Batch]float32
}

func newRandomSplitter(_ context.Context, p *problem) (splitter, error) {
	n := len(p.Rows)
	return &randomSplitter{
		problem: p, layout: newLayout(p), rows: make([]int32, n),
		spare: make([]int32, n+kernel.Slack), values: make([][kernel.Batch]float32, n),
	}, nil
}

func (r *randomSplitter) root(draws []uint8) span {
	r.layout.restart()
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
	rows := r.rows[s.from:s.to]
	columns := r.layout.enter(s, rows)
	var test node
	var left counts
	best := float32(-1)
	for drawn, tried := 0, 0; tried < r.candidates && drawn < len(r.X); {
		candidates := random.candidates(drawn, r.candidates-tried)
		drawn += len(candidates)
		for batch := range slices.Chunk(candidates, kernel.Batch) {
			var low, high, cuts [kernel.Batch]float32
			kernel.Gather(r.values, columns, batch, rows, &low, &high)
			for lane := range batch {
				// A column that is constant in the node is no candidate. Its cut leaves the right side empty.
				cuts[lane] = high[lane]
				if low[lane] < high[lane] {
					cuts[lane] = between(low[lane], high[lane], random.fraction())
					tried++
				}
			}
			var passed [3][kernel.Batch]int32
			kernel.Count(&passed, r.values, (*[3]int32)(&s.counts), &cuts)
			for lane, j := range batch {
				n0, n1, n2 := passed[0][lane], passed[1][lane], passed[2][lane]
				n := n0 + n1 + n2
				if min(int(n), len(rows)-int(n)) < r.leaf {
					continue
				}
				if score := r.impurity.score(n, n1, n2); score > best {
					best, test, left = score, node{column: j, value: cuts[lane]}, counts{n0, n1, n2}
				}
			}
		}
	}
	if best < 0 {
		return node{}, span{}, false
	}
	n := kernel.Partition(rows, r.spare, columns[test.column], test.value)
	return test, span{s.from, s.from + n, left}, true
}

// between returns the value that lies the given fraction of the way from low to high, and is below high.
func between(low, high float32, fraction float64) float32 {
	if v := float32(float64(low) + float64(fraction*(float64(high)-float64(low)))); v < high {
		return v + 0
	}
	return low + 0
}
