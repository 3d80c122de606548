package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// kernels lists every kernel. Each repeats, operation for operation, its twin in package lanes.
func kernels() []kernel {
	const pass = "yr, yi, xr, xi []V, count, span int, twiddles []complex128"
	return []kernel{
		{"interleave", "dst []V, rows *[Width][]float64", interleave, true},
		{"extent", "x []V, sum, low, high *V", extent, false},
		{"affine", "dst, x []V, shift, scale *V", affine, false},
		{"dot", "a, b []V, sum *V", reduce((*gen).mul), false},
		{"absDiff", "a, b []V, sum *V", reduce(func(g *gen, a, b op) op { return g.abs(g.sub(a, b)) }), false},
		{"outer", "a, b []V, dst *[Width]V", outer, false},
		{"addOuter", "matrix []V, stride int, column []float64, row []V", addOuter, false},
		{"combine", "dst, src []float64, stride int, weights []float64", combine, true},
		{"rotate", "yr, yi, xr, xi []V, w []complex128", rotate, false},
		{"power", "pa, pb, re, im []V", power, false},
		{"unit", "yr, yi, xr, xi []V, floor float64", unit, false},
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
		{"pass2", pass, stockham(2, radix2), false},
		{"pass3", pass, stockham(3, radix3), false},
		{"pass4", pass, stockham(4, radix4), false},
		{"pass5", pass, stockham(5, radix5), false},
	}
}

// interleave transposes blocks of four samples of four rows.
func interleave(g *gen) {
	dst, headers, index := g.base("dst"), g.word("rows"), g.GP64()
	var rows [8]reg.Register
	for l := range rows {
		rows[l] = g.GP64()
		g.MOVQ(scalar(headers, 3*l), rows[l])
	}
	g.XORQ(index, index)
	g.repeat(g.length("dst"), 4, func() {
		for _, row := range rows {
			g.PREFETCHT0(scalar(row, 64).Idx(index, 1))
		}
		for t := 0; t < 4; t += 2 {
			for half := range 2 {
				var pairs [2]reg.VecVirtual
				for i := range pairs {
					pairs[i] = g.YMM()
					g.VMOVUPD(scalar(rows[4*half+i], t).Idx(index, 1), pairs[i].AsX())
					g.VINSERTF128(operand.U8(1), scalar(rows[4*half+i+2], t).Idx(index, 1), pairs[i], pairs[i])
				}
				first, second := g.YMM(), g.YMM()
				g.VUNPCKLPD(pairs[1], pairs[0], first)
				g.VUNPCKHPD(pairs[1], pairs[0], second)
				g.store(scalar(dst, 8*t+4*half), first)
				g.store(scalar(dst, 8*(t+1)+4*half), second)
			}
		}
		g.advance(32, index)
		g.advance(4*vectorBytes, dst)
	})
}

func extent(g *gen) {
	out := []op{g.at(g.word("sum")), g.at(g.word("low")), g.at(g.word("high"))}
	sum, low, high := g.load(out[0]), g.load(out[1]), g.load(out[2])
	g.each(func(at []op) {
		x := g.load(at[0])
		g.accumulate(sum, x)
		g.VMINPD(low, x, low)
		g.VMAXPD(high, x, high)
	}, "x")
	for i, value := range []op{sum, low, high} {
		g.store(out[i], value)
	}
}

func affine(g *gen) {
	shift, scale := g.load(g.at(g.word("shift"))), g.load(g.at(g.word("scale")))
	g.each(func(at []op) { g.store(at[0], g.mul(g.sub(at[1], shift), scale)) }, "dst", "x")
}

func reduce(term func(g *gen, a, b op) op) func(*gen) {
	return func(g *gen) {
		out := g.at(g.word("sum"))
		sum := g.load(out)
		g.each(func(at []op) { g.accumulate(sum, term(g, at[0], at[1])) }, "a", "b")
		g.store(out, sum)
	}
}

func outer(g *gen) {
	a, b := g.base("a"), g.base("b")
	var sums [8]op
	for i := range sums {
		sums[i] = g.zero()
	}
	g.repeat(g.length("a"), 1, func() {
		row := g.load(g.at(b))
		for i, sum := range sums {
			g.accumulate(sum, g.mul(g.broadcast(scalar(a, i)), row))
		}
		g.advance(vectorBytes, a, b)
	})
	dst := g.at(g.word("dst"))
	for i, sum := range sums {
		g.store(dst.Offset(i*vectorBytes), sum)
	}
}

func addOuter(g *gen) {
	matrix, stride := g.base("matrix"), g.times(g.word("stride"), vectorBytes)
	g.each(func(at []op) {
		row, entry, column := g.load(at[0]), g.copyOf(matrix), g.base("column")
		g.repeat(g.length("column"), 1, func() {
			g.store(g.at(entry), g.add(g.mul(g.broadcast(scalar(column, 0)), row), g.at(entry)))
			g.ADDQ(stride, entry)
			g.advance(8, column)
		})
		g.advance(vectorBytes, matrix)
	}, "row")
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
	floor := g.argument("floor")
	g.each(func(at []op) {
		re, im := g.load(at[2]), g.load(at[3])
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

// standardize works on halves of four lanes with either instruction set.
func standardize(g *gen) {
	g.bytes = vectorBytes / 2
	share, tolerance := g.argument("share"), g.argument("tolerance")
	x, stride := g.base("x"), g.times(g.word("samples"), vectorBytes)
	// column calls body on each half of each group, and returns the sum of what it gives, in every lane.
	column := func(body func(x, live op) op) op {
		at, live, sum := g.copyOf(x), g.base("live"), g.zero()
		g.repeat(g.length("live"), 1, func() {
			g.accumulate(sum, g.add(body(scalar(at, 0), scalar(live, 0)), body(scalar(at, 4), scalar(live, 4))))
			g.ADDQ(stride, at)
			g.advance(vectorBytes, live)
		})
		sum = g.add(sum, g.binary(g.VPERMPD, sum, operand.U8(0x4E)))
		return g.add(sum, g.binary(g.VPERMILPD, sum, operand.U8(5)))
	}
	g.repeat(g.word("samples"), 1, func() {
		mean := g.mul(column(func(x, live op) op { return g.mul(x, live) }), share)
		centred := func(x, live op) op { return g.mul(g.sub(x, mean), live) }
		squares := column(func(x, live op) op { return g.square(centred(x, live)) })
		root := g.sqrt(squares)
		gain := g.whereLess(g.mul(g.abs(mean), tolerance), root)(g.div(g.number(1), root))
		at, live := g.copyOf(x), g.base("live")
		g.repeat(g.length("live"), 1, func() {
			for _, half := range []int{0, 4} {
				g.store(scalar(at, half), g.mul(centred(scalar(at, half), scalar(live, half)), gain))
			}
			g.ADDQ(stride, at)
			g.advance(vectorBytes, live)
		})
		g.advance(vectorBytes, x)
	})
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
