package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels read a stretch of one column whole, and take the rows that have a bit in a mask.

const wordBytes = 4 * 64 // of the values that one word of a mask covers

// pass compares the values of one word at a time.
func (w width) pass() {
	function("pass"+w.name, "func(passed, mask *uint64, words int, column, next *float32, cut float32) int",
		"is Pass for whole words.")
	passed, mask, column, total := argument("passed"), argument("mask"), argument("column"), build.GP64()
	next := argument("next")
	cut := w.broadcast(address("cut"))
	build.XORQ(total, total)
	repeat("word", argument("words"), func() {
		word := build.GP64()
		for offset := 0; offset < wordBytes; offset += w.bytes {
			if offset%64 == 0 {
				build.PREFETCHT0(at(next, offset))
			}
			part := word
			if offset > 0 {
				part = build.GP64()
			}
			if w.name == avx512.name {
				k := build.K()
				build.VCMPPS(atLeast, at(column, offset), cut, k)
				build.KMOVW(k, part.As32())
			} else {
				v := w.vector()
				build.VCMPPS(atLeast, at(column, offset), cut, v)
				build.VMOVMSKPS(v, part.As32())
			}
			if offset > 0 {
				build.SHLQ(operand.U8(offset/4), part)
				build.ORQ(part, word)
			}
		}
		build.ANDQ(at(mask, 0), word)
		build.MOVQ(word, at(passed, 0))
		build.POPCNTQ(word, word)
		build.ADDQ(word, total)
		build.ADDQ(operand.U8(8), mask)
		build.ADDQ(operand.U8(8), passed)
		build.ADDQ(operand.U32(wordBytes), next)
		build.ADDQ(operand.U32(wordBytes), column)
	})
	build.Store(total, build.ReturnIndex(0))
	finish()
}

func (w width) extremes() {
	const together = 4 // pairs of running extremes, which hide the latency of each other's instructions
	function("extremes"+w.name, "func(mask *uint64, words int, column *float32) (low, high float32)",
		"is Extremes for whole words.")
	mask, column := argument("mask"), argument("column")
	var low, high [together]reg.VecVirtual
	for i := range together {
		low[i], high[i] = w.constant(infinity), w.constant(minusInfinity)
	}
	var signs operand.Mem
	if w.name == avx2.name {
		// Shifting a byte by these puts each lane's bit in its sign.
		signs = build.GLOBL("signShifts", build.RODATA|build.NOPTR)
		for lane := range 8 {
			build.DATA(4*lane, operand.U32(7-lane))
		}
	}
	repeat("word", argument("words"), func() {
		for n := range wordBytes / w.bytes {
			i, v := n%together, w.load(at(column, n*w.bytes))
			if w.name == avx512.name {
				k := build.K()
				build.KMOVW(at(mask, 2*n), k)
				build.VMINPS(low[i], v, k, low[i])
				build.VMAXPS(high[i], v, k, high[i])
				continue
			}
			// A row without its bit becomes NaN, for which both instructions keep the running extreme.
			absent := w.vector()
			build.VPBROADCASTB(at(mask, n), absent)
			build.VPSLLVD(signs, absent, absent)
			build.VPSRAD(operand.U8(31), absent, absent)
			build.VPCMPEQD(w.zero(), absent, absent)
			build.VPOR(absent, v, v)
			build.VMINPS(low[i], v, low[i])
			build.VMAXPS(high[i], v, high[i])
		}
		build.ADDQ(operand.U8(8), mask)
		build.ADDQ(operand.U32(wordBytes), column)
	})
	build.Store(w.reduce(low[:], build.VMINPS), build.Return("low"))
	build.Store(w.reduce(high[:], build.VMAXPS), build.Return("high"))
	finish()
}

func (w width) zero() reg.VecVirtual {
	v := w.vector()
	build.VXORPS(v, v, v)
	return v
}

// reduce combines all the lanes of some vectors in the first lane of the first.
func (w width) reduce(vectors []reg.VecVirtual, instruction func(...operand.Op)) reg.Register {
	v, other := vectors[0], w.vector()
	for _, next := range vectors[1:] {
		instruction(next, v, v)
	}
	if w.name == avx512.name {
		build.VEXTRACTF32X8(operand.U8(1), v, other.AsY())
		instruction(other.AsY(), v.AsY(), v.AsY())
	}
	build.VEXTRACTF128(operand.U8(1), v.AsY(), other.AsX())
	instruction(other.AsX(), v.AsX(), v.AsX())
	for _, order := range []uint8{0b01001110, 0b10110001} {
		build.VPSHUFD(operand.U8(order), v.AsX(), other.AsX())
		instruction(other.AsX(), v.AsX(), v.AsX())
	}
	return v.AsX()
}
