package boosting

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/step"
)

// maxLeaf bounds a leaf's value. Only a fit without a penalty, on rows that it is wrongly sure of, reaches it.
const maxLeaf = 30

// grower holds the parameters and the space that all the trees of a fit reuse.
type grower struct {
	groups               []group
	depth, bins, columns int // columns is how many each tree may use
	rate, l2, leafWeight float64
	random               *rand.Rand
	spare                []kernel.Row
	// cells has room for depth sets of histograms, each with one histogram for every group.
	cells *kernel.Histogram

	// These describe the tree that is being grown.
	order  []int // a permutation of the groups
	active []activeGroup
	unit   float64
	least  int32
	nodes  tree
}

// activeGroup is a group of which the tree may use some columns.
type activeGroup struct {
	*group
	lanes uint16 // has a bit for each of those columns
}

// branch is a node that is yet to become a leaf or a test.
type branch struct {
	rows []kernel.Row
	sum  kernel.Pair
	// set says where the node's histograms are, if it can be split.
	set  int
	best candidate
}

// candidate is the column that has a node's best cut so far. Its score is 0 if there is none.
type candidate struct {
	score       float32
	group, lane int
}

var spareCells = sync.Pool{New: func() any { return new(kernel.Histogram) }}

func newGrower(s step.Step, groups []group, columns, rows int, random *rand.Rand) *grower {
	g := &grower{
		groups: groups, depth: s.Int("depth"), bins: s.Int("bins"),
		columns: max(1, int(math.Round(s.Float("columns")*float64(columns)))),
		rate:    s.Float("rate"), l2: s.Float("l2"), leafWeight: s.Float("leaf_weight"), random: random,
		spare: make([]kernel.Row, rows), cells: spareCells.Get().(*kernel.Histogram), order: make([]int, len(groups)),
	}
	for i := range g.order {
		g.order[i] = i
	}
	if n := g.depth * len(groups) * g.bins; len(*g.cells) < n {
		*g.cells = make(kernel.Histogram, n)
	}
	return g
}

// release hands the space for histograms on to a later fit.
func (g *grower) release() { spareCells.Put(g.cells) }

func (g *grower) histogram(set, group int) kernel.Histogram {
	return (*g.cells)[(set*len(g.active)+group)*g.bins:][:g.bins]
}

// drawColumns chooses the columns of one tree. A group costs the same however few of its columns are wanted,
// so it draws just enough whole groups, and drops columns at random from those. It takes at least four groups,
// so that a narrow matrix still has many different samples.
func (g *grower) drawColumns() {
	const fewestGroups = 4
	g.active = g.active[:0]
	held := 0
	for i := 0; i < len(g.order) && (held < g.columns || i < fewestGroups); i++ {
		j := i + g.random.IntN(len(g.order)-i)
		g.order[i], g.order[j] = g.order[j], g.order[i]
		drawn := &g.groups[g.order[i]]
		g.active = append(g.active, activeGroup{drawn, uint16(1<<len(drawn.columns) - 1)})
		held += len(drawn.columns)
	}
	for held > g.columns {
		a, bit := &g.active[g.random.IntN(len(g.active))], uint16(1)<<g.random.IntN(kernel.Group)
		if a.lanes&bit != 0 {
			a.lanes &^= bit
			held--
		}
	}
}

// tree grows a tree on rows, whose pairs have the given number of units in 1. It reorders the rows.
func (g *grower) tree(rows []kernel.Row, unit float64) tree {
	g.drawColumns()
	g.unit, g.nodes = unit, g.nodes[:0]
	g.least = int32(min(max(math.Ceil(g.leafWeight*unit), 1), math.MaxInt32))
	root := branch{rows: rows}
	for _, row := range rows {
		root.sum += row.Pair
	}
	if g.divisible(&root) {
		for i := range g.active {
			g.accumulate(&root, i)
			g.search(&root, i)
		}
	}
	g.grow(&root, 0)
	return slices.Clone(g.nodes)
}

// divisible reports whether a node is heavy enough to make two leaves.
func (g *grower) divisible(b *branch) bool { return len(b.rows) > 1 && b.sum.Hessian()/2 >= g.least }

func (g *grower) accumulate(b *branch, group int) {
	h := g.histogram(b.set, group)
	clear(h)
	kernel.Accumulate(h, g.active[group].bins, b.rows)
}

func (g *grower) splitting(b *branch) kernel.Splitting {
	return kernel.Splitting{
		Gradient: b.sum.Gradient(), Hessian: b.sum.Hessian(), LeastHessian: g.least, L2: float32(g.l2 * g.unit),
	}
}

// search improves a node's best candidate with the columns of one group.
func (g *grower) search(b *branch, group int) {
	var scores [kernel.Group]float32
	s := g.splitting(b)
	kernel.BestScores(&scores, g.histogram(b.set, group)[:g.bins-1], &s)
	for lanes := g.active[group].lanes; lanes != 0; lanes &= lanes - 1 {
		if lane := bits.TrailingZeros16(lanes); scores[lane] > b.best.score {
			b.best = candidate{scores[lane], group, lane}
		}
	}
}

// grow appends the subtree of a node whose candidates have been searched.
func (g *grower) grow(b *branch, depth int) {
	// A cut must gain more than the rounding of its score.
	const rounding = 1 + 1e-6
	gradient := float64(b.sum.Gradient())
	value := -gradient / max(float64(b.sum.Hessian())+float64(g.l2*g.unit), 1)
	if float64(b.best.score) <= -gradient*value*rounding {
		g.nodes = append(g.nodes, newLeaf(float32(min(max(g.rate*value, -maxLeaf), maxLeaf))))
		return
	}
	chosen, lane := g.active[b.best.group], b.best.lane
	bin, sum := g.bestCut(b)
	at := len(g.nodes)
	g.nodes = append(g.nodes, node{column: int32(chosen.columns[lane]), value: chosen.edges[lane][bin]})
	left, right := branch{sum: sum}, branch{sum: b.sum - sum}
	if depth+1 < g.depth {
		n := partition(b.rows, g.spare, chosen.bins, lane, bin)
		left.rows, right.rows = b.rows[:n], b.rows[n:]
		g.searchChildren(&left, &right, b.set, depth+1)
	}
	g.grow(&left, depth+1)
	g.nodes[at].right = int32(len(g.nodes))
	g.grow(&right, depth+1)
}

// bestCut returns the last bin on the left of a node's best cut, and the sum of the pairs on that side.
// Where empty bins follow the cut, it moves to the middle of them.
func (g *grower) bestCut(b *branch) (bin int, left kernel.Pair) {
	h, lane, s := g.histogram(b.set, b.best.group), b.best.lane, g.splitting(b)
	for left = h[0][lane]; s.Score(left) != b.best.score; left += h[bin][lane] {
		bin++
	}
	last := bin
	for h[last+1][lane] == 0 {
		last++
	}
	return (bin + last) / 2, left
}

// searchChildren finds the best candidates of two children at the given depth. Only the smaller child's rows are
// read. Its histograms go in the set of that depth, which no node that is still waiting uses, and subtracting
// them turns the parent's histograms into the larger child's.
func (g *grower) searchChildren(small, large *branch, parentSet, depth int) {
	if len(small.rows) > len(large.rows) {
		small, large = large, small
	}
	small.set, large.set = depth, parentSet
	splitSmall, splitLarge := g.divisible(small), g.divisible(large)
	if !splitSmall && !splitLarge {
		return
	}
	for i := range g.active {
		g.accumulate(small, i)
		if splitSmall {
			g.search(small, i)
		}
		if splitLarge {
			kernel.Subtract(g.histogram(large.set, i), g.histogram(small.set, i))
			g.search(large, i)
		}
	}
}

// partition moves the rows whose bin is at most last to the front, keeps the order on each side,
// and returns their number.
func partition(rows, spare []kernel.Row, bins [][kernel.Group]uint8, lane, last int) int {
	n := 0
	for i, row := range rows {
		rows[n], spare[i-n] = row, row
		n += int(uint(int(bins[row.Index][uint(lane)%kernel.Group])-last-1) >> (bits.UintSize - 1))
	}
	copy(rows[n:], spare)
	return n
}
