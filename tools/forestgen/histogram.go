package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels work on a group of sixteen columns. The constants repeat those of package kernel.
const (
	group     = 16
	binBytes  = 8 * group // of one bin of a histogram
	rowBytes  = 16        // of a kernel.Row
	lookahead = 24
)

// accumulate is scalar, because a scatter is slower than sixteen additions to memory.
func accumulate() {
	function("accumulateBMI2", "func(histogram *int64, bins *uint8, index *int64, n int)",
		"is Accumulate. index points to the Index of the first row.")
	histogram, bins, index := argument("histogram"), argument("bins"), argument("index")
	repeat("row", argument("n"), func() {
		row, later, pair := build.GP64(), build.GP64(), build.GP64()
		build.MOVQ(at(index, lookahead*rowBytes), later)
		build.ADDQ(later, later)
		build.PREFETCHT0(indexed(bins, later, group/2))
		build.MOVQ(at(index, 0), row)
		build.ADDQ(row, row)
		build.MOVQ(at(index, -8), pair)
		for half := range 2 {
			eight := build.GP64()
			build.MOVQ(indexed(bins, row, group/2).Offset(8*half), eight)
			for i := range 8 {
				// One rotation both finds the byte and multiplies it by binBytes.
				offset := build.GP64()
				build.RORXQ(operand.U8((8*i+64-7)%64), eight, offset)
				build.ANDL(operand.U32(255*binBytes), offset.As32())
				build.ADDQ(pair, indexed(histogram, offset, 1).Offset(8*(8*half+i)))
			}
		}
		build.ADDQ(operand.U8(rowBytes), index)
	})
	finish()
}

func (w width) load(from operand.Mem) reg.VecVirtual {
	v := w.vector()
	build.VMOVUPS(from, v)
	return v
}

func (w width) broadcast(from operand.Mem) reg.VecVirtual {
	v := w.vector()
	build.VBROADCASTSS(from, v)
	return v
}

// integer broadcasts an int32 argument.
func (w width) integer(name string) reg.VecVirtual {
	r, v := build.GP32(), w.vector()
	build.Load(build.Param(name), r)
	build.VMOVD(r, v.AsX())
	build.VPBROADCASTD(v.AsX(), v)
	return v
}

func (w width) subtract() {
	function("subtract"+w.name, "func(histogram, part *int64, bins int)", "is Subtract.")
	histogram, part := argument("histogram"), argument("part")
	repeat("bin", argument("bins"), func() {
		for offset := 0; offset < binBytes; offset += w.bytes {
			v := w.load(at(histogram, offset))
			build.VPSUBQ(at(part, offset), v, v)
			build.VMOVUPS(v, at(histogram, offset))
		}
		build.ADDQ(operand.U32(binBytes), histogram)
		build.ADDQ(operand.U32(binBytes), part)
	})
	finish()
}

// bestScores has the arithmetic of kernel.Splitting's Score, step for step.
func (w width) bestScores() {
	function("bestScores"+w.name,
		"func(scores *float32, histogram *int64, bins int, gradient, hessian, least int32, l2 float32)",
		"is BestScores for one vector of lanes.")
	add, mul, div := w.binary(build.VADDPS), w.binary(build.VMULPS), w.binary(build.VDIVPS)
	minus, lesser, or := w.binary(build.VPSUBD), w.binary(build.VPMINSD), w.binary(build.VORPS)
	float := func(v reg.VecVirtual) reg.VecVirtual {
		out := w.vector()
		build.VCVTDQ2PS(v, out)
		return out
	}
	gradient, hessian, least := w.integer("gradient"), w.integer("hessian"), w.integer("least")
	l2 := w.broadcast(address("l2"))
	histogram, low, high, best := argument("histogram"), w.constant(0), w.constant(0), w.constant(0)
	repeat("bin", argument("bins"), func() {
		build.VPADDQ(at(histogram, 0), low, low)
		build.VPADDQ(at(histogram, w.bytes), high, high)
		leftG, leftH := w.vector(), w.vector()
		build.VSHUFPS(operand.U8(0b11011101), high, low, leftG)
		build.VSHUFPS(operand.U8(0b10001000), high, low, leftH)
		rightH := minus(hessian, leftH)
		// A cut with a side that is too light gets all its bits set, which is negative as an integer.
		light := minus(lesser(leftH, rightH), least)
		build.VPSRAD(operand.U8(31), light, light)
		gl, gr := float(leftG), float(minus(gradient, leftG))
		hl, hr := add(float(leftH), l2), add(float(rightH), l2)
		score := div(add(mul(mul(gl, gl), hr), mul(mul(gr, gr), hl)), mul(hl, hr))
		build.VPMAXSD(or(score, light), best, best)
		build.ADDQ(operand.U32(binBytes), histogram)
	})
	// The shuffles left the lanes of low and high interleaved in twos.
	build.VPERMPD(operand.U8(0b11011000), best, best)
	if w.name == avx512.name {
		build.VSHUFF32X4(operand.U8(0b11011000), best, best, best)
	}
	build.VMOVUPS(best, at(argument("scores"), 0))
	finish()
}
