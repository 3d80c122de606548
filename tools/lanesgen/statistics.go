package main

// sums loads the consecutive Vs that the named argument points to, and returns a function that stores them back.
func (g *gen) sums(name string, count int) (registers []op, store func()) {
	first := g.at(g.word(name))
	for i := range count {
		registers = append(registers, g.load(first.Offset(i*vectorBytes)))
	}
	return registers, func() {
		for i, r := range registers {
			g.store(first.Offset(i*vectorBytes), r)
		}
	}
}

func powerSums(g *gen) {
	sums, store := g.sums("sums", 3)
	g.each(func(at []op) {
		x := g.load(at[0])
		square := g.square(x)
		g.accumulate(sums[0], square)
		g.accumulate(sums[1], g.mul(square, x))
		g.accumulate(sums[2], g.square(square))
	}, "x")
	store()
}

// differences returns a kernel that adds up a term of the samples, and of their first and second differences.
func differences(squared bool) func(*gen) {
	return func(g *gen) {
		sums, store := g.sums("sums", 3)
		var means []op
		if squared {
			means, _ = g.sums("means", 3)
		}
		g.each(func(at []op) {
			last, x := g.load(at[1]), g.load(at[0])
			slope := g.sub(x, last)
			for i, v := range []op{x, slope, g.sub(slope, g.sub(last, at[2]))} {
				if squared {
					v = g.square(g.sub(v, means[i]))
				}
				g.accumulate(sums[i], v)
			}
		}, "x", "last", "before")
		store()
	}
}

func crossing(g *gen) {
	target, one := g.load(g.at(g.word("target"))), g.load(g.number(1))
	out, store := g.sums("out", 2)
	total := g.zero()
	g.each(func(at []op) {
		x := g.load(at[0])
		g.accumulate(total, x)
		keep := g.whereLess(total, target)
		g.accumulate(out[0], keep(one))
		g.accumulate(out[1], keep(x))
	}, "x")
	store()
}

func order(g *gen) {
	g.each(func(at []op) {
		a, b := g.load(at[0]), g.load(at[1])
		g.store(at[0], g.binary(g.VMINPS, a, b))
		g.store(at[1], g.binary(g.VMAXPS, b, a))
	}, "a", "b")
}
