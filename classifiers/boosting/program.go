package boosting

import (
	"slices"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// program is a list of trees in the form that kernel.AddLeaves takes.
type program struct {
	// used lists the columns that the trees read, in ascending order. A test names its column by its place here.
	used   []int
	tests  []kernel.Test
	pieces []piece
	// starts has the number of each tree's first piece, and then the number of pieces.
	starts []int
}

// piece is a tree with few enough leaves for the kernel. A larger tree is the sum of several pieces, each of
// which keeps a run of its leaves and gives 0 in place of the subtrees that have none of them.
type piece struct {
	from, to int // in the program's tests
	leaves   [kernel.MaxLeaves]float32
}

// compile replaces the program with that of the given trees, which are at most maxDepth deep.
func (p *program) compile(trees []tree) {
	p.used, p.tests, p.pieces, p.starts = p.used[:0], p.tests[:0], p.pieces[:0], append(p.starts[:0], 0)
	for _, t := range trees {
		for first := 0; first < len(t); {
			first = p.addPiece(t, first)
		}
		p.starts = append(p.starts, len(p.pieces))
	}
	for _, test := range p.tests {
		p.used = append(p.used, int(test.Column))
	}
	slices.Sort(p.used)
	p.used = slices.Compact(p.used)
	for i, test := range p.tests {
		place, _ := slices.BinarySearch(p.used, int(test.Column))
		p.tests[i].Column = int32(place)
	}
}

// addPiece adds the piece that keeps as many of a tree's nodes as fit, from the one numbered first,
// and returns the number of the node at which the next piece starts.
func (p *program) addPiece(t tree, first int) (next int) {
	added, leaves := piece{from: len(p.tests)}, 0
	next = len(t)
	// visit adds the subtree that lies from one node up to another. It must leave room for the given number
	// of later leaves, one for each right child that is waiting.
	var visit func(from, to, waiting int)
	visit = func(from, to, waiting int) {
		n := t[from]
		if !n.isLeaf() && from >= first && leaves+2+waiting > kernel.MaxLeaves {
			next = min(next, from)
		}
		switch {
		case to <= first || from >= next:
			leaves++
		case n.isLeaf():
			added.leaves[leaves] = n.value
			leaves++
		default:
			at, before := len(p.tests), leaves
			p.tests = append(p.tests, kernel.Test{Column: n.column, Cut: n.value})
			visit(from+1, int(n.right), waiting+1)
			p.tests[at].Left = 1<<leaves - 1<<before
			visit(int(n.right), to, waiting)
		}
	}
	visit(0, len(t), 0)
	added.to = len(p.tests)
	p.pieces = append(p.pieces, added)
	return next
}
