package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels work on batches of eight candidate columns of an extra tree, one in each lane.

// gather takes a few rows through every batch before it moves on, so that batches share the cache lines of a table
// that is stored by row. It blends broadcast values: a broadcast is a plain load, and any vector unit can blend.
func gather() {
	const together = 16
	function("gatherAVX2", "func(to *[8]float32, columns *[32]*float32, batches int, rows *int32, n int, "+
		"low, high *[32]float32)", "is Gather, given extremes to start from.")
	// There are too few registers for the outer loops, which count in the frame.
	frame := build.AllocLocal(3 * 8)
	first, end, batch := frame, frame.Offset(8), frame.Offset(16)
	build.MOVQ(operand.U32(0), first)
	build.Label("rows")
	stop := build.GP64()
	build.MOVQ(first, stop)
	build.ADDQ(operand.U8(together), stop)
	build.CMPQ(stop, address("n"))
	build.CMOVQGT(address("n"), stop)
	build.MOVQ(stop, end)
	build.MOVQ(operand.U32(0), batch)

	build.Label("batch")
	lane, to, i := build.GP64(), build.GP64(), build.GP64()
	build.MOVQ(batch, lane)
	build.MOVQ(first, i)
	build.MOVQ(lane, to)
	build.IMULQ(address("n"), to)
	build.ADDQ(i, to)
	build.SHLQ(operand.U8(5), to)
	build.ADDQ(address("to"), to)
	build.SHLQ(operand.U8(3), lane)
	low, high := avx2.load(indexed(argument("low"), lane, 4)), avx2.load(indexed(argument("high"), lane, 4))
	list := argument("columns")
	var columns [8]reg.GPVirtual
	for k := range columns {
		columns[k] = build.GP64()
		build.MOVQ(indexed(list, lane, 8).Offset(8*k), columns[k])
	}
	rows := argument("rows")
	while("row", i, end, func() {
		row := build.GP64()
		build.MOVL(indexed(rows, i, 4), row.As32())
		var v [8]reg.VecVirtual
		for k := range v {
			v[k] = avx2.broadcast(indexed(columns[k], row, 4))
		}
		for size := 1; size < len(v); size *= 2 {
			for k := 0; k < len(v); k += 2 * size {
				build.VPBLENDD(operand.U8((1<<size-1)<<(k+size)), v[k+size], v[k], v[k])
			}
		}
		build.VMOVUPS(v[0], at(to, 0))
		build.VMINPS(low, v[0], low)
		build.VMAXPS(high, v[0], high)
		build.ADDQ(operand.U8(avx2.bytes), to)
		build.INCQ(i)
	})
	done := build.GP64()
	build.MOVQ(batch, done)
	build.SHLQ(operand.U8(3), done)
	build.VMOVUPS(low, indexed(argument("low"), done, 4))
	build.VMOVUPS(high, indexed(argument("high"), done, 4))
	build.INCQ(batch)
	build.MOVQ(batch, done)
	build.CMPQ(done, address("batches"))
	build.JL(operand.LabelRef("batch"))

	build.MOVQ(i, first)
	build.CMPQ(i, address("n"))
	build.JL(operand.LabelRef("rows"))
	finish()
}

// gatherNarrow loads a whole row in two vectors, and picks the batch's values with one permutation.
func gatherNarrow() {
	function("gatherNarrowAVX512",
		"func(to *[8]float32, table *float32, batch *int32, lanes int, rows *int32, n int, low, high *[8]float32)",
		"is Gather from a table of narrow rows.")
	wanted, k, batch := build.GP64(), build.K(), build.ZMM()
	build.MOVQ(operand.U32(0xff), wanted)
	build.BZHIQ(argument("lanes"), wanted, wanted)
	build.KMOVW(wanted.As32(), k)
	build.VMOVDQU32_Z(at(argument("batch"), 0), k, batch)
	to, table, rows := argument("to"), argument("table"), argument("rows")
	low, high := avx2.constant(infinity), avx2.constant(minusInfinity)
	repeat("row", argument("n"), func() {
		row := build.GP64()
		build.MOVL(at(rows, 0), row.As32())
		v := avx512.load(indexed(table, row, 4))
		build.VPERMT2PS(indexed(table, row, 4).Offset(avx512.bytes), batch, v)
		build.VMOVUPS(v.AsY(), at(to, 0))
		build.VMINPS(low, v.AsY(), low)
		build.VMAXPS(high, v.AsY(), high)
		build.ADDQ(operand.U8(avx2.bytes), to)
		build.ADDQ(operand.U8(4), rows)
	})
	build.VMOVUPS(low, at(argument("low"), 0))
	build.VMOVUPS(high, at(argument("high"), 0))
	finish()
}

func count() {
	const together = 4
	function("countAVX2", "func(counts *[3][8]int32, values *[8]float32, sizes *[3]int32, cuts *[8]float32)",
		"is Count.")
	counts, values, sizes := argument("counts"), argument("values"), argument("sizes")
	cuts := avx2.load(at(argument("cuts"), 0))
	passed := func(row int) reg.VecVirtual {
		v := build.YMM()
		build.VCMPPS(atLeast, at(values, row*avx2.bytes), cuts, v)
		return v
	}
	add := avx2.binary(build.VPADDD)
	for class, label := range []string{"first", "second", "third"} {
		total, end, whole := build.YMM(), build.GP64(), build.GP64()
		build.VPXOR(total, total, total)
		build.MOVL(at(sizes, 4*class), end.As32())
		build.SHLQ(operand.U8(5), end)
		build.ADDQ(values, end)
		build.LEAQ(at(end, -(together-1)*avx2.bytes), whole)
		while(label+"_four", values, whole, func() {
			build.VPSUBD(add(add(passed(0), passed(1)), add(passed(2), passed(3))), total, total)
			build.ADDQ(operand.U32(together*avx2.bytes), values)
		})
		while(label+"_one", values, end, func() {
			build.VPSUBD(passed(0), total, total)
			build.ADDQ(operand.U8(avx2.bytes), values)
		})
		build.VMOVUPS(total, at(counts, class*avx2.bytes))
	}
	finish()
}
