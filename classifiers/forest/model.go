package forest

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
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

// walker sends a block of rows down trees together, dividing the list of rows at each node.
// That reads one column at a time and has no branch for each row.
type walker struct {
	columns            [][]float32
	block, rows, spare []int32
	sums               [2][]float64 // by class, then by row from the block's first
	waiting            []visit
}

type visit struct{ node, from, to uint32 }

func newWalker(x classifiers.Matrix, rows int) *walker {
	return &walker{columns: valuesOf(x), rows: make([]int32, rows), spare: make([]int32, rows+kernel.Slack)}
}

func valuesOf(x classifiers.Matrix) [][]float32 {
	columns := make([][]float32, len(x))
	for j, column := range x {
		if column != nil {
			columns[j] = column.Values
		}
	}
	return columns
}

func (w *walker) start(block []int32) {
	w.block = block
	for class := range w.sums {
		w.sums[class] = append(w.sums[class][:0], make([]float64, block[len(block)-1]-block[0]+1)...)
	}
}

func (w *walker) descend(tree []node) {
	waiting := w.waiting[:0]
	at := visit{0, 0, uint32(copy(w.rows, w.block))}
	for {
		n, rows := tree[at.node], w.rows[at.from:at.to]
		if n.column >= 0 {
			middle := at.from + uint32(kernel.Partition(rows, w.spare, w.columns[n.column], n.value))
			switch middle {
			case at.from:
				at.node = n.right
			case at.to:
				at.node++
			default:
				waiting = append(waiting, visit{n.right, middle, at.to})
				at = visit{at.node + 1, at.from, middle}
			}
			continue
		}
		score1, score2 := n.scores()
		w.add(w.sums[0], rows, score1)
		w.add(w.sums[1], rows, score2)
		if len(waiting) == 0 {
			w.waiting = waiting
			return
		}
		at, waiting = waiting[len(waiting)-1], waiting[:len(waiting)-1]
	}
}

func (w *walker) add(sums []float64, rows []int32, score float32) {
	if score == 0 {
		return
	}
	first := w.block[0]
	for _, row := range rows {
		sums[row-first] += float64(score)
	}
}
