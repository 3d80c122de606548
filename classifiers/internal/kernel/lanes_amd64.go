//go:build !purego

package kernel

import (
	"math"
	"unsafe"
)

// Search improves best with the cuts of the given columns, by Gini impurity, that leave at least leaf rows on
// each side. Of equal scores the first column's lowest cut wins. Width must not be 0.
func (l *Lanes[R]) Search(best *Cut, node *Node, rows []uint32, columns []int32, leaf int) {
	for len(columns) > 0 {
		width := Width
		if len(columns) <= 8 {
			width = 8
		}
		batch := columns[:min(width, len(columns))]
		columns = columns[len(batch):]
		table := l.table[:Padded(len(rows))*width]
		for lane := 0; lane < len(batch); lane += 8 {
			l.fill(&table[lane], width, rows, batch[lane:])
		}
		sortLanes(table, width, len(rows))

		var scores [16]float32
		var below, above [16]uint32
		switch skip, cuts := leaf-1, len(rows)-2*leaf+1; {
		case width == 16 && node.Plain:
			sweepPlainAVX512(&table[0], skip, cuts, &node.Totals, &node.Weights, &scores, &below, &above)
		case width == 16:
			sweepWeightedAVX512(&table[0], skip, cuts, &node.Totals, &node.Weights, &scores, &below, &above)
		case node.Plain:
			sweepPlainAVX2(&table[0], skip, cuts, &node.Totals, &node.Weights, &scores, &below, &above)
		default:
			sweepWeightedAVX2(&table[0], skip, cuts, &node.Totals, &node.Weights, &scores, &below, &above)
		}
		// Scores are -1 or at least 0, so their bits order them; this finds the first best without a branch.
		top := int64(math.MinInt64)
		for lane := range batch {
			top = max(top, int64(int32(math.Float32bits(scores[lane&15])))<<4|int64(15-lane))
		}
		if lane := 15 - top&15; scores[lane] > best.Score {
			*best = Cut{scores[lane], batch[lane], below[lane] >> CodeBits, above[lane] >> CodeBits}
		}
	}
}

// fill writes eight lanes. Those for which there is no column repeat the last.
func (l *Lanes[R]) fill(table *uint32, width int, rows []uint32, columns []int32) {
	// The table of ranks is on the heap and l keeps it alive, so the addresses hold.
	var starts [8]uintptr
	for i := range starts {
		starts[i] = uintptr(unsafe.Pointer(&l.ranks[int(columns[min(i, len(columns)-1)])*l.rows]))
	}
	if unsafe.Sizeof(l.ranks[0]) == 2 {
		fill16(table, 4*width, &rows[0], len(rows), &starts)
	} else {
		fill32(table, 4*width, &rows[0], len(rows), &starts)
	}
}

// sortLanes is a bitonic sort that skips the blocks holding only padding.
func sortLanes(table []uint32, width, rows int) {
	padding := table[rows*width:]
	for len(padding) > 0 {
		padding = padding[copy(padding, largest[:]):]
	}
	start := &table[0]
	blocks := func(level int) int { return (rows-1)>>level + 1 } // of 2^level rows
	if width == 16 {
		sortBlocksAVX512(start, blocks(3))
	} else {
		sortBlocksAVX2(start, blocks(3))
	}
	for top := 4; 1<<(top-1) < rows; top++ {
		// The last pass may repeat a level, which changes nothing.
		for next := top; next > 0; next -= 3 {
			switch level := max(next, 3); {
			case width == 16 && next == top:
				flipAVX512(start, blocks(level), 1<<(level-3))
			case width == 16:
				cleanAVX512(start, blocks(level), 1<<(level-3))
			case next == top:
				flipAVX2(start, blocks(level), 1<<(level-3))
			default:
				cleanAVX2(start, blocks(level), 1<<(level-3))
			}
		}
	}
}

var largest = func() (keys [256]uint32) {
	for i := range keys {
		keys[i] = math.MaxUint32
	}
	return keys
}()
