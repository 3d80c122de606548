package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

// kernels lists every kernel. Each repeats, operation for operation, its twin in package lanes.
func kernels() []kernel {
	const (
		pass = "yr, yi, xr, xi []V, blocks, count int, twiddles []complex128"
		last = "yr, yi, xr, xi []V, apart, step int, blocks []int"
	)
	return []kernel{
		{"interleave", "dst []V, rows *[Width][]float64, sum, low, high *V", interleave, true},
		{"narrow", "x []V, dst []float32, firsts *[Width]int", narrow, true},
		{"extent", "x []V, sum, low, high *V", extent, false},
		{"affine", "dst, x []V, shift, scale *V", affine, false},
		{"dot", "a, b []V, sum *V", reduce((*gen).mul), false},
		{"absDiff", "a, b []V, sum *V", reduce(func(g *gen, a, b op) op { return g.abs(g.sub(a, b)) }), false},
		{"outer", "a, b []V, dst *[Width]V", outer, false},
		{"outerPair", "a, b, c []V, dst *[2][Width]V", outerPair, false},
		{"subtractOuter", "a, b []V, from, dst *[Width]V", subtractOuter, false},
		{"addUpper", "matrix []V, stride int, column []float64, row []V, first int", addUpper, false},
		{"substitute", "x, later, target []V, weights []float64, inverse float64", substitute, false},
		{"weigh", "dst, x []V, stride int, scale *V, weights []float64", weigh, false},
		{"bandSums", "dst, x []V, weights []float64, counts []int", bandSums, false},
		{"addOuter", "matrix []V, stride int, column []float64, row []V", addOuter, false},
		{"combine", "dst, src []float64, stride int, weights []float64", combine, true},
		{"rotate", "yr, yi, xr, xi []V, w []complex128", rotate, false},
		{"power", "pa, pb, re, im []V", power, false},
		{"unit", "yr, yi, xr, xi []V, origin *V, floor float64", unit, false},
		{"turns", "dst, re, im []V", turns, false},
		{"log10", "x []V, gain, floor *V", log10, false},
		{"standardize", "x, live []V, samples int, share, tolerance float64", standardize, true},
		{"nearest", "distances []V, leaving, entering []float64, tags []uint64, q *Query", nearest, false},
		{"spread", "dst, x []V, neighbors []int32, k, dim, lag int", spread, false},
		{"powerSums", "x []V, sums *[3]V", powerSums, false},
		{"differenceSums", "x, last, before []V, sums *[3]V", differences(false), false},
		{"differenceSquares", "x, last, before []V, means, sums *[3]V", differences(true), false},
		{"crossing", "x []V, target *V, out *[2]V", crossing, false},
		{"order", "a, b []V", order, false},
		{"split", "a, b, re, im []V", split, false},
		{"reflect", "matrix, u, p []V, extra int", reflect, false},
		{"addInverses", "matrix, diagonal, beside, work []V, shifts, weights *[Poles]float64", addInverses, false},
		{"pass2", pass, middlePass(2, radix2), false},
		{"pass3", pass, middlePass(3, radix3), false},
		{"pass4", pass, middlePass(4, radix4), false},
		{"pass5", pass, middlePass(5, radix5), false},
		{"last2", last, lastPass(2, radix2), false},
		{"last3", last, lastPass(3, radix3), false},
		{"last4", last, lastPass(4, radix4), false},
		{"last5", last, lastPass(5, radix5), false},
	}
}

// extend takes x into a sum, a least value and a greatest.
func (g *gen) extend(extent [3]op, x op) {
	g.accumulate(extent[0], x)
	g.VMINPD(extent[1], x, extent[1])
	g.VMAXPD(extent[2], x, extent[2])
}

func extent(g *gen) {
	out := []op{g.at(g.word("sum")), g.at(g.word("low")), g.at(g.word("high"))}
	values := [3]op{g.load(out[0]), g.load(out[1]), g.load(out[2])}
	g.each(func(at []op) { g.extend(values, g.load(at[0])) }, "x")
	for i, value := range values {
		g.store(out[i], value)
	}
}

func affine(g *gen) {
	shift, scale := g.load(g.at(g.word("shift"))), g.load(g.at(g.word("scale")))
	g.each(func(at []op) { g.store(at[0], g.mul(g.sub(at[1], shift), scale)) }, "dst", "x")
}

func weigh(g *gen) {
	x, weights, stride := g.base("x"), g.base("weights"), g.times(g.word("stride"), vectorBytes)
	scale := g.load(g.at(g.word("scale")))
	g.each(func(at []op) {
		g.store(at[0], g.add(g.mul(g.mul(scale, g.at(x)), g.broadcast(scalar(weights, 0))), g.number(0)))
		g.ADDQ(stride, x)
		g.advance(8, weights)
	}, "dst")
}

func bandSums(g *gen) {
	x, weights, counts := g.base("x"), g.base("weights"), g.base("counts")
	g.each(func(at []op) {
		sum, count := g.zero(), g.GP64()
		g.MOVQ(scalar(counts, 0), count)
		g.repeat(count, 1, func() {
			g.accumulate(sum, g.mul(g.broadcast(scalar(weights, 0)), g.at(x)))
			g.advance(vectorBytes, x)
			g.advance(8, weights)
		})
		g.store(at[0], sum)
		g.advance(8, counts)
	}, "dst")
}

func reduce(term func(g *gen, a, b op) op) func(*gen) {
	return func(g *gen) {
		out := g.at(g.word("sum"))
		sum := g.load(out)
		g.each(func(at []op) { g.accumulate(sum, term(g, at[0], at[1])) }, "a", "b")
		g.store(out, sum)
	}
}

// combine takes as many registers of dst at a time as are left: eight, four, two, then one.
func combine(g *gen) {
	dst, src, stride, left := g.base("dst"), g.base("src"), g.times(g.word("stride"), 8), g.length("dst")
	each := g.bytes / 8
	for registers := 8; registers*g.bytes >= vectorBytes; registers /= 2 {
		g.repeat(left, registers*each, func() {
			sums := make([]op, registers)
			for i := range sums {
				sums[i] = g.load(scalar(dst, i*each))
			}
			row, weights := g.copyOf(src), g.base("weights")
			g.repeat(g.length("weights"), 1, func() {
				w := g.broadcast(scalar(weights, 0))
				for i, sum := range sums {
					g.accumulate(sum, g.mul(w, scalar(row, i*each)))
				}
				g.ADDQ(stride, row)
				g.advance(8, weights)
			})
			for i, sum := range sums {
				g.store(scalar(dst, i*each), sum)
			}
			g.advance(registers*g.bytes, dst, src)
		})
	}
}

func rotate(g *gen) {
	w := g.base("w")
	g.each(func(at []op) {
		g.put(pair{at[0], at[1]}, g.twiddle(pair{g.load(at[2]), g.load(at[3])}, w, 0))
		g.advance(16, w)
	}, "yr", "yi", "xr", "xi")
}

func (g *gen) norm(re, im op) op { return g.add(g.square(re), g.square(im)) }

func power(g *gen) {
	lastRe, lastIm, size := g.base("re"), g.base("im"), g.times(g.length("re"), vectorBytes)
	g.ADDQ(size, lastRe)
	g.ADDQ(size, lastIm)
	g.each(func(at []op) {
		g.advance(-vectorBytes, lastRe, lastIm)
		re, im, mirrorRe, mirrorIm := g.load(at[2]), g.load(at[3]), g.load(g.at(lastRe)), g.load(g.at(lastIm))
		g.store(at[0], g.mul(g.norm(g.add(re, mirrorRe), g.sub(im, mirrorIm)), g.number(0.25)))
		g.store(at[1], g.mul(g.norm(g.sub(re, mirrorRe), g.add(im, mirrorIm)), g.number(0.25)))
	}, "pa", "pb", "re", "im")
}

func unit(g *gen) {
	origin, floor := g.load(g.at(g.word("origin"))), g.argument("floor")
	g.each(func(at []op) {
		re, im := g.sub(at[2], origin), g.load(at[3])
		modulus := g.sqrt(g.norm(re, im))
		r, keep := g.div(g.number(1), modulus), g.whereLess(floor, modulus)
		g.put(pair{at[0], at[1]}, pair{keep(g.mul(re, r)), keep(g.mul(im, r))})
	}, "yr", "yi", "xr", "xi")
}

func turns(g *gen) {
	flip := func(x, by op) op { return g.binary(g.VXORPD, x, g.and(by, g.bits(1<<63))) }
	term := func(i int) op { return g.number(float64(1-2*(i%2)) / (float64(2*i+1) * math.Pi)) }
	g.each(func(at []op) {
		c, s := g.abs(at[1]), g.abs(at[2])
		u := g.div(g.sub(s, c), g.add(g.add(s, c), g.number(math.Sqrt2)))
		square, series := g.square(u), term(13)
		for i := 12; i >= 0; i-- {
			series = g.add(g.mul(square, series), term(i))
		}
		fromVertical := g.sub(g.number(0.125), g.mul(series, u))
		g.store(at[0], flip(g.sub(g.number(0.25), flip(fromVertical, at[1])), at[2]))
	}, "dst", "re", "im")
}

func log10(g *gen) {
	gain, floor := g.load(g.at(g.word("gain"))), g.load(g.at(g.word("floor")))
	root := math.Float64bits(math.Sqrt2 / 2)
	term := func(i int) op { return g.number(2 / (float64(2*i+1) * math.Ln10)) }
	g.each(func(at []op) {
		shifted := g.binary(g.VPADDQ, g.binary(g.VMAXPD, g.mul(gain, at[0]), floor), g.bits(math.Float64bits(1)-root))
		exponent := g.binary(g.VORPD, g.binary(g.VPSRLQ, shifted, operand.U8(52)), g.number(1<<52))
		exponent = g.sub(exponent, g.number(1<<52+1023))
		m := g.binary(g.VPADDQ, g.and(shifted, g.bits(1<<52-1)), g.bits(root))
		u := g.div(g.sub(m, g.number(1)), g.add(m, g.number(1)))
		square, series := g.square(u), term(9)
		for i := 8; i >= 0; i-- {
			series = g.add(g.mul(square, series), term(i))
		}
		g.store(at[0], g.add(g.mul(exponent, g.number(math.Ln2/math.Ln10)), g.mul(series, u)))
	}, "x")
}

func spread(g *gen) {
	x, point, neighbors, lag := g.base("x"), g.base("x"), g.base("neighbors"), g.times(g.word("lag"), vectorBytes)
	g.each(func(at []op) {
		total := g.zero()
		g.repeat(g.word("k"), 1, func() {
			here, there, sum := g.copyOf(point), g.GP64(), g.zero()
			g.MOVLQSX(scalar(neighbors, 0), there)
			g.SHLQ(operand.U8(6), there)
			g.ADDQ(x, there)
			g.repeat(g.word("dim"), 1, func() {
				g.accumulate(sum, g.square(g.sub(g.at(here), g.at(there))))
				g.ADDQ(lag, here)
				g.ADDQ(lag, there)
			})
			g.accumulate(total, sum)
			g.advance(4, neighbors)
		})
		g.store(at[0], total)
		g.advance(vectorBytes, point)
	}, "dst")
}
