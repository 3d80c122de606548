package forest

import (
	"github.com/szsweep/szsweep/classifiers/internal/kernel"
)

// sparseRows is about how many values can be read in order in the time that it takes to gather one.
const sparseRows = 8

// extent returns the number of rows in the matrix from the first of some ascending rows to the last.
func extent(rows []int32) int { return int(rows[len(rows)-1]-rows[0]) + 1 }

// mostListed returns the size of the largest node whose rows, out of the given extent, are kept as a list.
// A larger one is dense, and is quicker as a mask.
func mostListed(extent int) int {
	const overhead = 150 // what a mask costs however short it is, in gathered rows
	return extent/sparseRows + overhead
}

// denseNodes keeps the rows of an extra tree's large nodes as masks, which start at the first training row.
// Seizures are rare, so most of a tree's work is in a few nodes that hold nearly all the background.
type denseNodes struct {
	first, extent int
	classes       [3]kernel.Mask // the training rows of each class
	// waiting holds the nodes that have a mask and are yet to be visited, with the leftmost on top.
	waiting []maskedNode
	free    []kernel.Mask
}

type maskedNode struct {
	from int // where its span starts
	mask kernel.Mask
}

func newDenseNodes(p *problem) *denseNodes {
	d := &denseNodes{first: int(p.Rows[0]), extent: extent(p.Rows)}
	for class := range d.classes {
		d.classes[class] = d.newMask()
	}
	for i, row := range p.Rows {
		d.classes[p.Labels[i]].Add(row - p.Rows[0])
	}
	return d
}

// newMask returns a mask that may hold any rows, unless none has been released yet.
func (d *denseNodes) newMask() kernel.Mask {
	if len(d.free) == 0 {
		return make(kernel.Mask, kernel.Words(d.extent))
	}
	mask := d.free[len(d.free)-1]
	d.free = d.free[:len(d.free)-1]
	return mask
}

func (d *denseNodes) release(mask kernel.Mask) { d.free = append(d.free, mask) }

// restart begins a tree, whose root has every training row once.
func (d *denseNodes) restart() {
	for _, n := range d.waiting {
		d.release(n.mask)
	}
	root := d.newMask()
	for i := range root {
		root[i] = d.classes[0][i] | d.classes[1][i] | d.classes[2][i]
	}
	d.waiting = append(d.waiting[:0], maskedNode{0, root})
}

// take hands over a node's mask, or returns nil if its rows are listed. Nodes to its left have become leaves.
func (d *denseNodes) take(s span) kernel.Mask {
	for len(d.waiting) > 0 && d.waiting[len(d.waiting)-1].from <= s.from {
		top := d.waiting[len(d.waiting)-1]
		d.waiting = d.waiting[:len(d.waiting)-1]
		if top.from == s.from {
			return top.mask
		}
		d.release(top.mask)
	}
	return nil
}

// list writes the rows of a mask to rows, ordered by class.
func (d *denseNodes) list(mask kernel.Mask, s span, rows []int32) {
	for class, members := range d.classes {
		if s.counts[class] > 0 {
			rows = rows[mask.ListIn(members, int32(d.first), rows):]
		}
	}
}

// splitDense is split for a node that is kept as a mask. It draws the same cuts as splitListed.
func (r *randomSplitter) splitDense(s span, mask kernel.Mask, random *source) choice {
	d, best := r.dense, choice{score: -1}
	passed, left := d.newMask(), d.newMask()
	for drawn, tried := 0, 0; tried < r.candidates && drawn < len(r.X); {
		candidates := random.candidates(drawn, r.candidates-tried)
		drawn += len(candidates)
		for i, j := range candidates {
			column := r.X[j].Values[d.first:][:d.extent]
			low, high := kernel.Extremes(mask, column)
			if !(low < high) {
				continue
			}
			tried++
			cut := between(low, high, random.fraction())
			next := r.X[candidates[min(i+1, len(candidates)-1)]].Values[d.first:]
			n := int32(kernel.Pass(passed, mask, column, next, cut))
			var c counts
			for class := 1; class < r.Classes; class++ {
				c[class] = passed.CountIn(d.classes[class])
			}
			c[0] = n - c[1] - c[2]
			if score := r.score(s.to-s.from, n, c[1], c[2]); score > best.score {
				best = choice{score, node{column: j, value: cut}, c}
				passed, left = left, passed
			}
		}
	}
	d.release(passed)
	// If there is no cut then these are never visited, and a later take releases them.
	mask.Remove(left)
	middle := s.from + int(best.left.total())
	d.waiting = append(d.waiting, maskedNode{middle, mask}, maskedNode{s.from, left})
	return best
}
