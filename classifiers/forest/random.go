package forest

import (
	"context"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// randomSplitter draws one cut for each candidate. A node's rows stay ordered by class, so that
// counting a class is counting within one stretch of values.
type randomSplitter struct {
	*problem
	columns     [][]float32
	rows, spare []int32 // rows of X; one that was drawn twice is listed twice
	values      []float32
}

func newRandomSplitter(_ context.Context, p *problem) (splitter, error) {
	n := len(p.Rows)
	return &randomSplitter{
		problem: p, columns: valuesOf(p.X), rows: make([]int32, n),
		spare: make([]int32, n+kernel.Slack), values: make([]float32, n+kernel.Slack),
	}, nil
}

func (r *randomSplitter) root(draws []uint8) span {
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
	end0, end1 := s.counts[0], s.counts[0]+s.counts[1]
	var test node
	var left counts
	best := float32(-1)
	for drawn, tried := 0, 0; tried < r.candidates && drawn < len(r.X); {
		columns := random.candidates(drawn, r.candidates-tried)
		drawn += len(columns)
		for i, j := range columns {
			next := columns[min(i+1, len(columns)-1)]
			low, high := kernel.Gather(r.values, r.columns[j], r.columns[next], rows)
			if !(low < high) {
				continue // a column that is constant in the node is no candidate
			}
			tried++
			value := between(low, high, random.fraction())
			c := counts{
				kernel.Count(r.values[:end0], value),
				kernel.Count(r.values[end0:end1], value),
				kernel.Count(r.values[end1:len(rows)], value),
			}
			n := c.total()
			if min(int(n), len(rows)-int(n)) < r.leaf {
				continue
			}
			if score := r.impurity.score(n, c[1], c[2]); score > best {
				best, test, left = score, node{column: j, value: value}, c
			}
		}
	}
	if best < 0 {
		return node{}, span{}, false
	}
	n := kernel.Partition(rows, r.spare, r.columns[test.column], test.value)
	return test, span{s.from, s.from + n, left}, true
}

// between returns the value that lies the given fraction of the way from low to high, and is below high.
func between(low, high float32, fraction float64) float32 {
	if v := float32(float64(low) + float64(fraction*(float64(high)-float64(low)))); v < high {
		return v + 0
	}
	return low + 0
}
