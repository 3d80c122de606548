package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sin60  = 0.86602540378443864676
	cos72  = 0.30901699437494742410
	sin72  = 0.95105651629515357212
	cos144 = -0.80901699437494742410
	sin144 = 0.58778525229247312917
)

// pair is a complex value.
type pair struct{ re, im op }

func (g *gen) plus(a, b pair) pair  { return pair{g.add(a.re, b.re), g.add(a.im, b.im)} }
func (g *gen) minus(a, b pair) pair { return pair{g.sub(a.re, b.re), g.sub(a.im, b.im)} }

func (g *gen) scaled(a pair, by float64) pair {
	return pair{g.mul(a.re, g.number(by)), g.mul(a.im, g.number(by))}
}

// mix returns a*x + b*y.
func (g *gen) mix(a pair, x float64, b pair, y float64) pair {
	part := func(a, b op) op { return g.add(g.mul(a, g.number(x)), g.mul(b, g.number(y))) }
	return pair{part(a.re, b.re), part(a.im, b.im)}
}

// both returns a + b and a - b of two values in memory.
func (g *gen) both(a, b pair) (sum, difference pair) {
	a, b = pair{g.load(a.re), g.load(a.im)}, pair{g.load(b.re), g.load(b.im)}
	sum.re, difference.re = g.add(a.re, b.re), g.sub(a.re, b.re)
	sum.im, difference.im = g.add(a.im, b.im), g.sub(a.im, b.im)
	return sum, difference
}

// cross returns a - ib and a + ib.
func (g *gen) cross(a, b pair) (minus, plus pair) {
	minus.re, plus.re = g.add(a.re, b.im), g.sub(a.re, b.im)
	minus.im, plus.im = g.sub(a.im, b.re), g.add(a.im, b.re)
	return minus, plus
}

func (g *gen) put(to, value pair) {
	g.store(to.re, value.re)
	g.store(to.im, value.im)
}

// twiddle multiplies a by the i-th complex128 from w.
func (g *gen) twiddle(a pair, w reg.Register, i int) pair {
	c := g.broadcast(scalar(w, 2*i))
	re, im := g.mul(a.re, c), g.mul(a.im, c)
	s := g.broadcast(scalar(w, 2*i+1))
	return pair{g.sub(re, g.mul(a.im, s)), g.add(im, g.mul(a.re, s))}
}

// A butterfly emits its outputs. It reads all its inputs before the first, so that it can work in place.
type butterfly func(g *gen, in func(j int) pair, emit func(j int, y pair))

// apart returns a function that addresses the j-th of some complex values that lie the named argument's Vs apart.
func (g *gen) apart(name string) func(re, im reg.Register, j int) pair {
	stride := g.times(g.word(name), vectorBytes)
	triple := g.times(g.copyOf(stride), 3)
	return func(re, im reg.Register, j int) pair {
		switch j {
		case 0:
			return pair{g.at(re), g.at(im)}
		case 3:
			return pair{g.at(re).Idx(triple, 1), g.at(im).Idx(triple, 1)}
		}
		return pair{g.at(re).Idx(stride, uint8(j)), g.at(im).Idx(stride, uint8(j))}
	}
}

func middlePass(radix int, body butterfly) func(*gen) {
	return func(g *gen) {
		yr, yi, xr, xi := g.base("yr"), g.base("yi"), g.base("xr"), g.base("xi")
		nth, rest := g.apart("count"), g.times(g.word("count"), (radix-1)*vectorBytes)
		g.repeat(g.word("blocks"), 1, func() {
			w := g.base("twiddles")
			g.repeat(g.word("count"), 1, func() {
				body(g, func(j int) pair { return nth(xr, xi, j) }, func(j int, y pair) {
					if j > 0 {
						y = g.twiddle(y, w, j-1)
					}
					g.put(nth(yr, yi, j), y)
				})
				g.advance(vectorBytes, yr, yi, xr, xi)
				g.advance(16*(radix-1), w)
			})
			for _, p := range []reg.Register{yr, yi, xr, xi} {
				g.ADDQ(rest, p)
			}
		})
	}
}

func lastPass(radix int, body butterfly) func(*gen) {
	return func(g *gen) {
		yr, yi, xr, xi := g.base("yr"), g.base("yi"), g.base("xr"), g.base("xi")
		nth, step, blocks := g.apart("apart"), g.times(g.word("step"), vectorBytes), g.base("blocks")
		g.repeat(g.length("blocks"), 1, func() {
			re := g.GP64()
			g.IMUL3Q(operand.U32(radix*vectorBytes), scalar(blocks, 0), re)
			im := g.copyOf(re)
			g.ADDQ(xr, re)
			g.ADDQ(xi, im)
			in := func(j int) pair { return pair{g.nth(re, j), g.nth(im, j)} }
			body(g, in, func(j int, y pair) { g.put(nth(yr, yi, j), y) })
			g.ADDQ(step, yr)
			g.ADDQ(step, yi)
			g.advance(8, blocks)
			// The processor does not fetch the memory of so many scattered outputs ahead by itself.
			for j := range radix {
				g.PREFETCHT0(nth(yr, yi, j).re)
				g.PREFETCHT0(nth(yr, yi, j).im)
			}
		})
	}
}

func radix2(g *gen, in func(int) pair, emit func(int, pair)) {
	sum, difference := g.both(in(0), in(1))
	emit(0, sum)
	emit(1, difference)
}

func radix3(g *gen, in func(int) pair, emit func(int, pair)) {
	sum, difference := g.both(in(1), in(2))
	y1, y2 := g.cross(g.plus(g.scaled(sum, -0.5), in(0)), g.scaled(difference, sin60))
	emit(0, g.plus(sum, in(0)))
	emit(1, y1)
	emit(2, y2)
}

func radix4(g *gen, in func(int) pair, emit func(int, pair)) {
	even, a := g.both(in(0), in(2))
	odd, b := g.both(in(1), in(3))
	emit(0, g.plus(even, odd))
	emit(2, g.minus(even, odd))
	y1, y3 := g.cross(a, b)
	emit(1, y1)
	emit(3, y3)
}

func radix5(g *gen, in func(int) pair, emit func(int, pair)) {
	s1, d1 := g.both(in(1), in(4))
	s2, d2 := g.both(in(2), in(3))
	m1, m2 := g.plus(g.mix(s1, cos72, s2, cos144), in(0)), g.plus(g.mix(s1, cos144, s2, cos72), in(0))
	emit(0, g.plus(g.plus(s1, s2), in(0)))
	n1, n2 := g.mix(d1, sin72, d2, sin144), g.mix(d1, sin144, d2, -sin72)
	y1, y4 := g.cross(m1, n1)
	emit(1, y1)
	emit(4, y4)
	y2, y3 := g.cross(m2, n2)
	emit(2, y2)
	emit(3, y3)
}

func split(g *gen) {
	a, b, re, im := g.base("a"), g.base("b"), g.base("re"), g.base("im")
	lastRe, lastIm, size := g.base("re"), g.base("im"), g.length("re")
	g.skip(lastRe, size)
	g.skip(lastIm, size)
	g.repeat(g.length("a"), 2, func() {
		g.advance(-vectorBytes, lastRe, lastIm)
		sum, difference := g.both(pair{g.at(re), g.at(im)}, pair{g.at(lastRe), g.at(lastIm)})
		g.put(pair{g.nth(a, 0), g.nth(a, 1)}, pair{sum.re, difference.im})
		g.put(pair{g.nth(b, 0), g.nth(b, 1)}, pair{sum.im, g.binary(g.VXORPD, difference.re, g.bits(1<<63))})
		g.advance(vectorBytes, re, im)
		g.advance(2*vectorBytes, a, b)
	})
}
