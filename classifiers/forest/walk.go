package forest

import (
	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// walker sends a block of rows down trees together, dividing them at each node. That reads one column at a time
// and has no branch for each row. A node that has many of the rows keeps them as a mask, and any other as a list.
type walker struct {
	columns            [][]float32
	block, rows, spare []int32
	sums               [2][]float64 // by class, then by row from the block's first
	waiting            []visit
	whole              kernel.Mask // of the block, from its first row
	// masks is space for descendDense, which needs one for each time that it can halve the rows, and two more.
	masks [sparseRows]kernel.Mask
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
		w.sums[class] = append(w.sums[class][:0], make([]float64, extent(block))...)
	}
	words := kernel.Words(extent(block))
	w.whole = append(w.whole[:0], make(kernel.Mask, words*(1+len(w.masks)))...)
	for i := range w.masks {
		w.masks[i] = w.whole[(1+i)*words:][:words]
	}
	w.whole = w.whole[:words]
	for _, row := range block {
		w.whole.Add(row - block[0])
	}
}

// descend adds a tree's scores to the sums.
func (w *walker) descend(tree []node) {
	if len(w.block) <= mostListed(extent(w.block)) {
		w.descendListed(tree, 0, copy(w.rows, w.block))
		return
	}
	copy(w.masks[0], w.whole)
	w.descendDense(tree, 0, w.masks[0], len(w.block), w.masks[1:])
}

// descendDense sends the given number of rows down from the node numbered at. It overwrites their mask and the
// spare ones. It calls itself only for the smaller child, so it does not go deep however deep the tree is.
func (w *walker) descendDense(tree []node, at uint32, mask kernel.Mask, rows int, spare []kernel.Mask) {
	first, length, other := w.block[0], extent(w.block), spare[0]
	for tree[at].column >= 0 && rows > mostListed(length) {
		n := tree[at]
		column := w.columns[n.column][first:][:length]
		passed := kernel.Pass(other, mask, column, column, n.value)
		mask.Remove(other)
		smaller, larger, few := at+1, n.right, passed
		if 2*passed > rows {
			smaller, larger, few = larger, smaller, rows-passed
			mask, other = other, mask
		}
		if few > 0 {
			w.descendDense(tree, smaller, other, few, spare[1:])
		}
		at, rows = larger, rows-few
	}
	if tree[at] != newLeaf(0, 0) {
		w.descendListed(tree, at, mask.ListIn(mask, first, w.rows))
	}
}

// descendListed sends the first of w.rows down from the node numbered root.
func (w *walker) descendListed(tree []node, root uint32, count int) {
	waiting := w.waiting[:0]
	at := visit{root, 0, uint32(count)}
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
