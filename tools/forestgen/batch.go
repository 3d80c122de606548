package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels work on a batch of eight candidate columns of an extra tree, one in each lane.

// gather blends broadcast values, since a broadcast is a plain load and a blend runs on any vector unit.
func gather() {
	function("gatherAVX2", "func(to *[8]float32, columns *[8]*float32, rows *int32, n int, low, high *[8]float32)",
		"is Gather.")
	list := argument("columns")
	var columns [8]reg.GPVirtual
	for i := range columns {
		columns[i] = build.GP64()
		build.MOVQ(at(list, 8*i), columns[i])
	}
	to, rows := argument("to"), argument("rows")
	low := avx2.constant(math.Float32bits(float32(math.Inf(1))))
	high := avx2.constant(math.Float32bits(float32(math.Inf(-1))))
	repeat("row", argument("n"), func() {
		row := build.GP64()
		build.MOVL(at(rows, 0), row.As32())
		var v [8]reg.VecVirtual
		for i := range v {
			v[i] = avx2.broadcast(indexed(columns[i], row, 4))
		}
		for size := 1; size < len(v); size *= 2 {
			for i := 0; i < len(v); i += 2 * size {
				build.VPBLENDD(operand.U8((1<<size-1)<<(i+size)), v[i+size], v[i], v[i])
			}
		}
		build.VMOVUPS(v[0], at(to, 0))
		build.VMINPS(low, v[0], low)
		build.VMAXPS(high, v[0], high)
		build.ADDQ(operand.U8(avx2.bytes), to)
		build.ADDQ(operand.U8(4), rows)
	})
	build.VMOVUPS(low, at(argument("low"), 0))
	build.VMOVUPS(high, at(argument("high"), 0))
	finish()
}

func count() {
	const together, atLeast = 4, operand.U8(0x1d)
	function("countAVX2", "func(counts *[3][8]int32, values *[8]float32, sizes *[3]int32, cuts *[8]float32)", "is Count.")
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
