package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels put the values of one column in their bins.

const (
	// binVectors is how many vectors of values are in registers together.
	binVectors = 4
	// notAtMost is true of NaN too, so that it is the exact opposite of atMost.
	notAtMost = operand.U8(0x16)
)

// binLoop emits the loop over the values. find returns the bins of some vectors of them.
func (w width) binLoop(find func(values []reg.VecVirtual) []reg.VecVirtual) {
	bins, values, end := argument("bins"), argument("values"), argument("n")
	build.ADDQ(bins, end)
	while("values", bins, end, func() {
		var loaded []reg.VecVirtual
		for i := range binVectors {
			loaded = append(loaded, w.load(at(values, i*w.bytes)))
		}
		for i, found := range find(loaded) {
			to := at(bins, i*w.bytes/4)
			if w.name == avx512.name {
				build.VPMOVDB(found, to)
				continue
			}
			packed := build.XMM()
			build.VEXTRACTI128(operand.U8(1), found, packed)
			build.VPACKUSDW(packed, found.AsX(), packed)
			build.VPACKUSWB(packed, packed, packed)
			build.VMOVQ(packed, to)
		}
		build.ADDQ(operand.U8(binVectors*w.bytes/4), bins)
		build.ADDQ(operand.U32(binVectors*w.bytes), values)
	})
	finish()
}

// countAbove adds 1 to the lanes of counts whose value is not at most edge. ones has all its bits set.
func (w width) countAbove(counts, value, edge, ones reg.VecVirtual) {
	if w.name == avx512.name {
		above := build.K()
		build.VCMPPS(notAtMost, edge, value, above)
		build.VPSUBD(ones, counts, above, counts)
		return
	}
	above := w.vector()
	build.VCMPPS(notAtMost, edge, value, above)
	build.VPSUBD(above, counts, counts)
}

func (w width) binByScan() {
	function("binByScan"+w.name, "func(bins *uint8, values *float32, n int, edges *float32, count int)",
		"is Bin. It compares each value with every edge.")
	ones := w.constant(1<<32 - 1)
	w.binLoop(func(values []reg.VecVirtual) (below []reg.VecVirtual) {
		for range values {
			below = append(below, w.zero())
		}
		edges := argument("edges")
		repeat("edge", argument("count"), func() {
			edge := w.broadcast(at(edges, 0))
			for i, value := range values {
				w.countAbove(below[i], value, edge, ones)
			}
			build.ADDQ(operand.U8(4), edges)
		})
		return below
	})
}

// binBySearch holds the search tree in four registers, so that a permutation finds each lane's next edge.
func binBySearch() {
	const levels = 6
	w := avx512
	function("binBySearchAVX512", "func(bins *uint8, values *float32, n int, tree *[64]float32, count int32)",
		"is Bin for at most 63 edges. In tree, the root is element 1, and the children of i are 2i and 2i + 1.")
	var tree [4]reg.VecVirtual
	for i := range tree {
		tree[i] = w.load(at(argument("tree"), i*w.bytes))
	}
	ones, root, leaves, last := w.constant(1<<32-1), w.constant(1), w.constant(1<<levels), w.integer("count")
	add, permute := w.binary(build.VPADDD), w.binary(build.VPERMPS)
	w.binLoop(func(values []reg.VecVirtual) []reg.VecVirtual {
		nodes := []reg.VecVirtual{root, root, root, root}
		for level := range levels {
			for i, node := range nodes {
				nodes[i] = add(node, node)
				edge := node
				if level < levels-1 {
					edge = permute(node, tree[level/4])
				} else {
					build.VPERMI2PS(tree[3], tree[2], edge)
				}
				w.countAbove(nodes[i], values[i], edge, ones)
			}
		}
		for _, node := range nodes {
			build.VPSUBD(leaves, node, node)
			build.VPMINSD(last, node, node) // NaN passes even the infinite edges that fill the tree.
		}
		return nodes
	})
}
