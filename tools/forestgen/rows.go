package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels work on one column, eight rows at a time.

// These are predicates of VCMPPS, and bits of float32 values.
const (
	atMost, atLeast         = operand.U8(0x12), operand.U8(0x1d)
	infinity, minusInfinity = 0x7f800000, 0xff800000
)

// values loads the column at the eight rows listed at rows.
func values(column reg.Register, rows operand.Mem) reg.VecVirtual {
	low, high := build.YMM(), build.XMM()
	for i := range 8 {
		row, half := build.GP64(), []reg.Register{low.AsX(), high}[i/4]
		build.MOVL(rows.Offset(4*i), row.As32())
		if i%4 == 0 {
			build.VMOVSS(indexed(column, row, 4), half)
		} else {
			build.VINSERTPS(operand.U8(i%4<<4), indexed(column, row, 4), half, half)
		}
	}
	build.VINSERTF128(operand.U8(1), high, low, low)
	return low
}

func partition() {
	function("partitionAVX2", "func(rows, spare *int32, n int, column *float32, cut float32, lanes *[256][8]uint8) int",
		"is Partition, but leaves the rows that fail in spare. lanes lists the set bits of each byte.")
	rows, right, end, column, lanes := argument("rows"), argument("spare"), argument("n"), argument("column"), argument("lanes")
	left, whole, cut := argument("rows"), build.GP64(), build.YMM()
	build.VBROADCASTSS(address("cut"), cut)
	build.LEAQ(indexed(rows, end, 4), end)
	build.LEAQ(at(end, -28), whole)
	while("eight", rows, whole, func() {
		v, listed, mask := values(column, at(rows, 0)), build.YMM(), build.GP64()
		build.VMOVDQU(at(rows, 0), listed)
		build.VCMPPS(atMost, cut, v, v)
		build.VMOVMSKPS(v, mask.As32())
		for i, to := range []reg.Register{left, right} {
			if i == 1 {
				build.XORQ(operand.U32(0xff), mask)
			}
			packed, n := build.YMM(), build.GP64()
			build.VPMOVZXBD(indexed(lanes, mask, 8), packed)
			build.VPERMD(listed, packed, packed)
			build.VMOVDQU(packed, at(to, 0))
			build.POPCNTQ(mask, n)
			build.LEAQ(indexed(to, n, 4), to)
		}
		build.ADDQ(operand.U8(32), rows)
	})
	while("one", rows, end, func() {
		row, passed := build.GP64(), build.GP64()
		build.MOVL(at(rows, 0), row.As32())
		build.MOVL(row.As32(), at(left, 0))
		build.MOVL(row.As32(), at(right, 0))
		build.XORQ(passed, passed)
		build.VUCOMISS(indexed(column, row, 4), cut.AsX())
		build.SETCC(passed.As8())
		build.LEAQ(indexed(left, passed, 4), left)
		build.XORQ(operand.U8(1), passed)
		build.LEAQ(indexed(right, passed, 4), right)
		build.ADDQ(operand.U8(4), rows)
	})
	build.SUBQ(address("rows"), left)
	build.SHRQ(operand.U8(2), left)
	build.Store(left, build.ReturnIndex(0))
	finish()
}
