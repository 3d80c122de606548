package boosting

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
	"github.com/szsweep/szsweep/internal/lib/hugepage"
)

// group is up to kernel.Group columns whose bins lie side by side, so that one pass over a node's rows serves all.
type group struct {
	columns []int
	// edges has, for each column, one entry fewer than there are bins. A value is in the first bin whose edge it
	// does not exceed. The edges that a column does not need are infinite.
	edges [kernel.Group][]float32
	// bins has an entry for each training row.
	bins [][kernel.Group]uint8
}

// binned returns the training rows' bins. They depend on neither the labels nor the seed, so fits share them.
func binned(t classifiers.Training, bins int) []group {
	if t.Memo == nil {
		return newGroups(t.X, t.Rows, bins)
	}
	return t.Memo.Get(fmt.Sprint("boosting/bins/", bins), func() (any, int64) {
		groups := newGroups(t.X, t.Rows, bins)
		return groups, int64(len(groups)) * kernel.Group * int64(len(t.Rows)+4*bins)
	}).([]group)
}

func newGroups(x classifiers.Matrix, rows []int32, bins int) []group {
	// Trees draw their columns by the group, so the columns are shuffled to keep like ones apart.
	random := rand.New(rand.NewPCG(1, 1))
	order := random.Perm(len(x))
	finder := edgeFinder{rows: quantileSample(rows, bins, random)}
	groups := make([]group, (len(x)+kernel.Group-1)/kernel.Group)
	edges := slices.Repeat([]float32{float32(math.Inf(1))}, len(x)*(bins-1))
	table := hugepage.Make[[kernel.Group]uint8](len(groups) * len(rows))
	for i := range groups {
		g := &groups[i]
		g.columns = order[i*kernel.Group : min((i+1)*kernel.Group, len(x))]
		g.bins = table[i*len(rows):][:len(rows)]
		for lane := range g.columns {
			g.edges[lane], edges = edges[:bins-1], edges[bins-1:]
		}
		finder.find(g, x)
		g.fill(x, rows)
	}
	return groups
}

// fill puts the rows in their bins.
func (g *group) fill(x classifiers.Matrix, rows []int32) {
	var (
		edges    [kernel.Group]kernel.Edges
		values   [kernel.BinRows]float32
		byColumn [kernel.Group][kernel.BinRows]uint8
		byRow    [kernel.BinRows][kernel.Group]uint8
	)
	for lane := range g.columns {
		edges[lane].Set(g.edges[lane])
	}
	for at := 0; at < len(rows); at += kernel.BinRows {
		part := rows[at:min(at+kernel.BinRows, len(rows))]
		for lane, j := range g.columns {
			kernel.Bin(&byColumn[lane], valuesAt(x[j].Values, part, &values), &edges[lane])
		}
		kernel.Interleave(&byRow, &byColumn)
		copy(g.bins[at:], byRow[:])
	}
}

// valuesAt returns an array that starts with a column's values in some ascending rows.
// It uses space unless the column has them side by side.
func valuesAt(column []float32, rows []int32, space *[kernel.BinRows]float32) *[kernel.BinRows]float32 {
	if last := kernel.BinRows - 1; len(rows) > last && int(rows[last]-rows[0]) == last {
		return (*[kernel.BinRows]float32)(column[rows[0]:])
	}
	for i, row := range rows {
		space[i] = column[row]
	}
	return space
}

// quantileSample returns the rows whose values place the edges: one from each of many equal stretches of rows.
func quantileSample(rows []int32, bins int, random *rand.Rand) []int32 {
	n := max(16*bins, 1024)
	if len(rows) >= 16384 {
		n = 4096
	}
	if n >= len(rows) {
		return rows
	}
	sample := make([]int32, n)
	for i := range sample {
		from, to := int64(i)*int64(len(rows))/int64(n), int64(i+1)*int64(len(rows))/int64(n)
		sample[i] = rows[from+random.Int64N(to-from)]
	}
	return sample
}

// edgeFinder sorts a sample of each column and places edges at its quantiles.
type edgeFinder struct {
	rows []int32
	keys []uint32 // a row of lanes for each of rows
}

func (f *edgeFinder) find(g *group, x classifiers.Matrix) {
	lanes := max(kernel.Width, 1)
	if f.keys == nil {
		f.keys = make([]uint32, kernel.Padded(len(f.rows))*lanes)
	}
	for first := 0; first < len(g.columns); first += lanes {
		batch := g.columns[first:min(first+lanes, len(g.columns))]
		f.sort(x, batch)
		for lane := range batch {
			placeEdges(g.edges[first+lane], len(f.rows), func(i int) uint32 { return f.keys[i*lanes+lane] })
		}
	}
}

// sort leaves the sampled keys of each of the columns in ascending order, in a lane of its own.
func (f *edgeFinder) sort(x classifiers.Matrix, columns []int) {
	keys, lanes := f.keys, kernel.Width
	if lanes == 0 {
		sample := classifiers.Column{Values: make([]float32, len(f.rows))}
		for i, row := range f.rows {
			sample.Values[i] = x[columns[0]].Values[row]
		}
		for i, at := range sample.Order() {
			keys[i] = keyOf(sample.Values[at])
		}
		return
	}
	for lane, j := range columns {
		values := x[j].Values
		for i, row := range f.rows {
			keys[i*lanes+lane] = keyOf(values[row])
		}
	}
	kernel.SortLanes(keys, len(f.rows))
}

// keyOf maps values to integers in the same order, and both zeros to one integer.
func keyOf(v float32) uint32 {
	bits := math.Float32bits(v + 0)
	return bits ^ (uint32(int32(bits)>>31) | 1<<31)
}

func valueOf(key uint32) float32 {
	return math.Float32frombits(key ^ (uint32(int32(^key)>>31) | 1<<31))
}

// placeEdges divides n sorted keys into bins of about equal size. Equal values stay in one bin, and the bins
// that they save go to the values above them. An edge lies halfway between its neighbours.
func placeEdges(edges []float32, n int, key func(int) uint32) {
	for i, from := 0, 0; i < len(edges) && from < n; i++ {
		to := from + max(1, (n-from)/(len(edges)+1-i))
		start, end := to-1, to
		for end < n && key(end) == key(to-1) {
			end++
		}
		for start > from && key(start-1) == key(to-1) {
			start--
		}
		// A value that fills a bin by itself does not share it with lower ones.
		if start > from && end-start > to-from {
			end = start
		}
		edges[i] = valueOf(key(end - 1))
		if end < n {
			edges[i] = halfway(edges[i], valueOf(key(end)))
		}
		from = end
	}
}

// halfway returns a value that is at least low and below high.
func halfway(low, high float32) float32 {
	if middle := float32((float64(low) + float64(high)) / 2); middle < high {
		return middle
	}
	return low
}
