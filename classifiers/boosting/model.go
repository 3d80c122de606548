package boosting

import (
	"context"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/ensemble"
	"github.com/szsweep/szsweep/classifiers/internal/learn"
	"github.com/szsweep/szsweep/internal/lib/exact"
)

// node is a test or a leaf. A row goes left, to the next node, if its column is at most value, and otherwise to the
// node numbered right. In a leaf, column is negative and value is added to the margin.
type node struct {
	column int32
	value  float32
	right  int32
}

func newLeaf(value float32) node { return node{column: -1, value: value} }

func (n node) isLeaf() bool { return n.column < 0 }

// tree lists its nodes in preorder.
type tree []node

// model is a fitted ensemble. Each round has one tree for every output.
type model struct {
	columns, classes int
	start            []float32 // the margin before the first round, for each output
	trees            []tree    // round after round
	program          program
}

// compile prepares a model for scoring, once all its trees are there.
func (m *model) compile() { m.program.compile(m.trees) }

func (m *model) rounds() int { return len(m.trees) / len(m.start) }

// Used implements classifiers.Sparse.
func (m *model) Used() []int { return m.program.used }

// Score implements classifiers.Model.
func (m *model) Score(ctx context.Context, x classifiers.Matrix, rows []int32) (classifiers.Scores, error) {
	stages, err := m.ScoreStages(ctx, x, rows, []int{m.rounds()})
	if err != nil {
		return nil, err
	}
	return stages[0], nil
}

// ScoreStages implements classifiers.Staged.
func (m *model) ScoreStages(
	ctx context.Context, x classifiers.Matrix, rows []int32, rounds []int,
) ([]classifiers.Scores, error) {
	length, err := ensemble.CheckScoring(x, m.columns, m.Used(), rows)
	if err != nil {
		return nil, err
	}
	stages, err := ensemble.NewStages(rounds, m.rounds(), m.classes, len(rows))
	if err != nil {
		return nil, err
	}
	space := workspaces.Get().(*workspace)
	defer space.release()
	at := 0
	for _, b := range planBlocks(rows, length) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		space.open(x, m.Used(), b)
		var margins [3][]float32
		for output, margin := range m.start {
			margins[output] = space.start(output, margin)
		}
		next := 0
		for i, count := range rounds {
			for ; next < count*len(m.start); next++ {
				space.add(margins[next%len(m.start)], &m.program, next)
			}
			writeScores(stages[i], at, b, margins)
		}
		at += len(b.rows)
	}
	return stages, nil
}

// writeScores turns the margins of a block into probabilities, and stores them from the given position on.
func writeScores(scores classifiers.Scores, at int, b block, margins [3][]float32) {
	if len(scores) == 1 {
		for i, row := range b.rows {
			scores[0][at+i] = float32(learn.Sigmoid(float64(margins[0][b.place(i, row)])))
		}
		return
	}
	for i, row := range b.rows {
		place := b.place(i, row)
		top := float64(max(margins[0][place], margins[1][place], margins[2][place]))
		var odds [3]float64
		for class := range odds {
			odds[class] = exact.Exp(float64(margins[class][place]) - top)
		}
		total := odds[0] + odds[1] + odds[2]
		scores[0][at+i], scores[1][at+i] = float32(odds[1]/total), float32(odds[2]/total)
	}
}
