package forest

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
)

// node is a test or a leaf. A row goes left, to the next node, if its column is at most value.
// In a leaf, column is negative, value is the score of class 1 and right has the bits of the score of class 2.
type node struct {
	column int32
	value  float32
	right  uint32
}

func newLeaf(score1, score2 float32) node { return node{-1, score1, math.Float32bits(score2)} }

func (n node) scores() (score1, score2 float32) { return n.value, math.Float32frombits(n.right) }

// model is a fitted forest of either kind.
type model struct {
	columns, classes int
	trees            [][]node // each in preorder

	once sync.Once
	used []int
}

// Used implements classifiers.Sparse.
func (m *model) Used() []int {
	m.once.Do(func() {
		tested := map[int]bool{}
		for _, tree := range m.trees {
			for _, n := range tree {
				if n.column >= 0 {
					tested[int(n.column)] = true
				}
			}
		}
		m.used = slices.Sorted(maps.Keys(tested))
	})
	return m.used
}

// Score implements classifiers.Model.
func (m *model) Score(ctx context.Context, x classifiers.Matrix, rows []int32) (classifiers.Scores, error) {
	stages, err := m.ScoreStages(ctx, x, rows, []int{len(m.trees)})
	if err != nil {
		return nil, err
	}
	return stages[0], nil
}

// blockRows is how many rows go down a tree together: enough to share the visit to a deep node,
// and few enough for their values to stay in cache from tree to tree.
const blockRows = 1 << 14

// ScoreStages implements classifiers.Staged.
func (m *model) ScoreStages(ctx context.Context, x classifiers.Matrix, rows []int32, trees []int) ([]classifiers.Scores, error) {
	if _, err := ensemble.CheckScoring(x, m.columns, m.Used(), rows); err != nil {
		return nil, err
	}
	stages, err := ensemble.NewStages(trees, len(m.trees), m.classes, len(rows))
	if err != nil {
		return nil, err
	}
	w := newWalker(x, min(len(rows), blockRows))
	for at := 0; at < len(rows); {
		block := nextBlock(rows[at:])
		w.start(block)
		done := 0
		for i, count := range trees {
			for ; done < count; done++ {
				if err := ctx.Err(); err != nil {
					return nil, err
				}
				w.descend(m.trees[done])
			}
			for class, scores := range stages[i] {
				for k, row := range block {
					scores[at+k] = float32(w.sums[class][row-block[0]] / float64(count))
				}
			}
		}
		at += len(block)
	}
	return stages, nil
}

// nextBlock returns the leading rows that ascend and lie within blockRows of the first.
func nextBlock(rows []int32) []int32 {
	n := 1
	for n < len(rows) && rows[n] > rows[n-1] && rows[n]-rows[0] < blockRows {
		n++
	}
	return rows[:n]
}
