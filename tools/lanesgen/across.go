package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

// The kernels here move values between lanes, so their bodies cover all the lanes themselves.

// parts is the number of registers that hold a V.
func (g *gen) parts() int { return vectorBytes / g.bytes }

// evenAndOdd returns the even 128-bit pieces of a and then of b, and the odd ones.
func (g *gen) evenAndOdd(a, b op) (even, odd op) {
	even, odd = g.vector(), g.vector()
	if g.bytes == vectorBytes {
		g.VSHUFF64X2(operand.U8(0x88), b, a, even)
		g.VSHUFF64X2(operand.U8(0xDD), b, a, odd)
	} else {
		g.VPERM2F128(operand.U8(0x20), b, a, even)
		g.VPERM2F128(operand.U8(0x31), b, a, odd)
	}
	return even, odd
}

// interleave transposes blocks of four samples of all the rows.
func interleave(g *gen) {
	extents := make([][3]op, g.parts())
	eachExtent := func(do func(memory op, value *op)) {
		for i, name := range []string{"sum", "low", "high"} {
			p := g.word(name)
			for part := range extents {
				do(scalar(p, 4*part), &extents[part][i])
			}
		}
	}
	eachExtent(func(memory op, value *op) { *value = g.load(memory) })
	dst, headers, index := g.base("dst"), g.word("rows"), g.GP64()
	var rows [8]register
	for l := range rows {
		rows[l] = g.GP64()
		g.MOVQ(scalar(headers, 3*l), rows[l])
	}
	g.XORQ(index, index)
	// join returns half a register of row l, from sample t on, beside as much of row l+2.
	join := func(l, t int) op {
		low, high := scalar(rows[l], t).Idx(index, 1), scalar(rows[l+2], t).Idx(index, 1)
		if g.bytes == vectorBytes {
			out := g.ZMM()
			g.VMOVUPD(low, out.AsY())
			g.VINSERTF64X4(operand.U8(1), high, out, out)
			return out
		}
		out := g.YMM()
		g.VMOVUPD(low, out.AsX())
		g.VINSERTF128(operand.U8(1), high, out, out)
		return out
	}
	unpack := func(l, t int) (first, second op) {
		a, b := join(l, t), join(l+1, t)
		return g.binary(g.VUNPCKLPD, a, b), g.binary(g.VUNPCKHPD, a, b)
	}
	emit := func(t, part int, x op) {
		g.store(scalar(dst, 8*t+4*part), x)
		g.extend(extents[part], x)
	}
	g.repeat(g.length("dst"), 4, func() {
		for _, row := range rows {
			g.PREFETCHT0(scalar(row, 64).Idx(index, 1))
		}
		if g.bytes == vectorBytes {
			var samples [4]op
			lowFirst, lowSecond := unpack(0, 0)
			highFirst, highSecond := unpack(4, 0)
			samples[0], samples[2] = g.evenAndOdd(lowFirst, highFirst)
			samples[1], samples[3] = g.evenAndOdd(lowSecond, highSecond)
			for t, x := range samples {
				emit(t, 0, x)
			}
		} else {
			for i := range 4 {
				t, part := i&2, i&1
				first, second := unpack(4*part, t)
				emit(t, part, first)
				emit(t+1, part, second)
			}
		}
		g.advance(32, index)
		g.advance(4*vectorBytes, dst)
	})
	eachExtent(func(memory op, value *op) { g.store(memory, *value) })
}

// singles returns the nearest finite float32 to each lane of the i-th V from x, or 0 for NaN.
func (g *gen) singles(x register, i int) op {
	clamped := func(part int) op {
		v := g.binary(g.VMAXPD, g.number(-math.MaxFloat32), scalar(x, 8*i+4*part))
		v = g.binary(g.VMINPD, g.number(math.MaxFloat32), v)
		return g.whereLess(v, g.number(math.Inf(1)))(v)
	}
	out := g.YMM()
	if g.bytes == vectorBytes {
		g.VCVTPD2PS(clamped(0), out)
		return out
	}
	high := g.XMM()
	g.VCVTPD2PSY(clamped(0), out.AsX())
	g.VCVTPD2PSY(clamped(1), high)
	g.VINSERTF128(operand.U8(1), high, out, out)
	return out
}

// narrow transposes blocks of four Vs. It stores the last lane first.
func narrow(g *gen) {
	x, dst, firsts := g.base("x"), g.base("dst"), g.word("firsts")
	shuffle := func(instruction func(...op), a, b op) op {
		out := g.YMM()
		instruction(b, a, out)
		return out
	}
	g.repeat(g.length("x"), 4, func() {
		a, b, c, d := g.singles(x, 0), g.singles(x, 1), g.singles(x, 2), g.singles(x, 3)
		var rows []op // row i holds lanes i and i+4
		for _, unpack := range []func(...op){g.VUNPCKLPS, g.VUNPCKHPS} {
			early, late := shuffle(unpack, a, b), shuffle(unpack, c, d)
			rows = append(rows, shuffle(g.VUNPCKLPD, early, late), shuffle(g.VUNPCKHPD, early, late))
		}
		for l := 7; l >= 0; l-- {
			first := g.GP64()
			g.MOVQ(scalar(firsts, l), first)
			g.VEXTRACTF128(operand.U8(l/4), rows[l%4], operand.Mem{Base: dst, Index: first, Scale: 4})
		}
		g.advance(4*vectorBytes, x)
		g.advance(16, dst)
	})
}

// standardize takes as many samples at a time as a register has lanes, and keeps the sums of each in one lane.
func standardize(g *gen) {
	share, tolerance := g.argument("share"), g.argument("tolerance")
	x, stride := g.base("x"), g.times(g.word("samples"), vectorBytes)
	count, scratch := g.bytes/8, g.AllocLocal(vectorBytes)
	// ofSample returns, in every lane, what the scratch memory holds for a sample.
	ofSample := func(t int) op { return g.broadcast(scratch.Offset(8 * (2*(t%(count/2)) + t/(count/2)))) }
	eachGroup := func(body func(at, live register)) {
		at, live := g.copyOf(x), g.base("live")
		g.repeat(g.length("live"), 1, func() {
			body(at, live)
			g.ADDQ(stride, at)
			g.advance(vectorBytes, live)
		})
	}
	// total adds up a term over the lanes of all groups, for each sample.
	total := func(term func(t int, x, live op) op) op {
		sums := []op{g.zero(), g.zero(), g.zero(), g.zero()}
		eachGroup(func(at, live register) {
			of := func(t, part int) op { return term(t, scalar(at, 8*t+4*part), scalar(live, 4*part)) }
			for i, sum := range sums {
				if g.bytes != vectorBytes {
					g.accumulate(sum, g.add(of(i, 0), of(i, 1)))
					continue
				}
				a, b, lows, highs := of(2*i, 0), of(2*i+1, 0), g.vector(), g.vector()
				g.VSHUFF64X2(operand.U8(0x44), b, a, lows)
				g.VSHUFF64X2(operand.U8(0xEE), b, a, highs)
				g.accumulate(sum, g.add(lows, highs))
			}
		})
		early, late := g.add(g.evenAndOdd(sums[0], sums[1])), g.add(g.evenAndOdd(sums[2], sums[3]))
		return g.add(g.binary(g.VUNPCKLPD, early, late), g.binary(g.VUNPCKHPD, early, late))
	}
	g.repeat(g.word("samples"), count, func() {
		mean := g.mul(total(func(_ int, x, live op) op { return g.mul(x, live) }), share)
		g.store(scratch, mean)
		root := g.sqrt(total(func(t int, x, live op) op {
			centred := g.mul(g.sub(x, ofSample(t)), live)
			g.store(x, centred)
			return g.square(centred)
		}))
		g.store(scratch, g.whereLess(g.mul(g.abs(mean), tolerance), root)(g.div(g.number(1), root)))
		eachGroup(func(at, _ register) {
			for i := range count * g.parts() {
				value := operand.Mem{Base: at, Disp: i * g.bytes}
				g.store(value, g.mul(ofSample(i/g.parts()), value))
			}
		})
		g.advance(count*vectorBytes, x)
	})
}
