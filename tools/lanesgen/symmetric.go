package main

import "github.com/mmcloughlin/avo/reg"

// poles is lanes.Poles.
const poles = 8

// over runs body count times, on consecutive Vs from each of the pointers. It leaves its arguments as they are.
func (g *gen) over(count reg.Register, body func(at []op), pointers ...reg.Register) {
	moving, at := make([]reg.Register, len(pointers)), make([]op, len(pointers))
	for i, p := range pointers {
		moving[i] = g.copyOf(p)
		at[i] = g.at(moving[i])
	}
	g.repeat(g.copyOf(count), 1, func() {
		body(at)
		g.advance(vectorBytes, moving...)
	})
}

// skip moves a pointer on by count Vs.
func (g *gen) skip(p, count reg.Register) { g.ADDQ(g.times(g.copyOf(count), vectorBytes), p) }

// triangle runs body on each of the first len(u) rows of the packed matrix, with the number of entries before the
// diagonal and the row's own entries of u and p. It returns the address of the next row.
func (g *gen) triangle(body func(row, before reg.Register, u, p op)) reg.Register {
	row, before := g.base("matrix"), g.GP64()
	g.XORQ(before, before)
	g.each(func(at []op) {
		body(row, before, at[0], at[1])
		g.INCQ(before)
		g.skip(row, before)
	}, "u", "p")
	return row
}

func reflect(g *gen) {
	u, p := g.base("u"), g.base("p")
	g.triangle(func(row, before reg.Register, uAt, pAt op) {
		ui, diagonal := g.load(uAt), g.copyOf(row)
		g.skip(diagonal, before)
		sum := g.mul(ui, g.at(diagonal))
		g.over(before, func(at []op) {
			entry := g.load(at[0])
			g.accumulate(sum, g.mul(entry, at[1]))
			g.store(at[2], g.add(g.mul(entry, ui), at[2]))
		}, row, u, p)
		g.store(pAt, sum)
	})
	along := g.zero()
	g.each(func(at []op) { g.accumulate(along, g.mul(at[0], at[1])) }, "u", "p")
	along = g.mul(along, g.number(0.5))
	g.each(func(at []op) { g.store(at[1], g.sub(g.mul(along, at[0]), at[1])) }, "u", "p")
	row := g.triangle(func(row, before reg.Register, uAt, pAt op) {
		ui, pi, count := g.load(uAt), g.load(pAt), g.copyOf(before)
		g.INCQ(count)
		g.over(count, func(at []op) {
			g.store(at[0], g.add(g.add(g.mul(ui, at[2]), g.mul(pi, at[1])), at[0]))
		}, row, u, p)
	})
	k, length := g.length("u"), g.length("u")
	g.repeat(g.word("extra"), 1, func() {
		sum := g.zero()
		g.over(k, func(at []op) { g.accumulate(sum, g.mul(at[0], at[1])) }, row, u)
		g.over(k, func(at []op) { g.store(at[0], g.sub(at[0], g.mul(sum, at[1]))) }, row, u)
		g.INCQ(length)
		g.skip(row, length)
	})
}

// nth addresses this body's lanes of the i-th V from p.
func (g *gen) nth(p reg.Register, i int) op { return g.at(p).Offset(i * vectorBytes) }

// The steps of addInverses are those of its twin: factor, find the diagonals, and add the rows from the last one up.
func addInverses(g *gen) {
	const stride = 2 * poles * vectorBytes
	work, shifts, weights := g.base("work"), g.word("shifts"), g.word("weights")
	var state [poles]op
	for j := range state {
		state[j] = g.zero()
	}
	g.each(func(at []op) {
		beside := g.load(at[1])
		for j, carry := range state {
			inverse := g.div(g.number(1), g.add(g.add(g.broadcast(scalar(shifts, j)), at[0]), carry))
			factor := g.binary(g.VXORPD, g.mul(inverse, beside), g.bits(1<<63))
			g.VMULPD(beside, factor, carry)
			g.store(g.nth(work, j), factor)
			g.store(g.nth(work, poles+j), g.mul(inverse, g.broadcast(scalar(weights, j))))
		}
		g.advance(stride, work)
	}, "diagonal", "beside")
	entry, before := g.base("matrix"), g.length("diagonal")
	g.skip(entry, g.length("matrix"))
	g.repeat(g.length("diagonal"), 1, func() {
		g.advance(-stride, work)
		for j, value := range state {
			g.VADDPD(g.nth(work, poles+j), g.mul(g.square(g.nth(work, j)), g.nth(work, 3*poles+j)), value)
			g.store(g.nth(work, poles+j), value)
		}
		add := func() {
			g.advance(-vectorBytes, entry)
			four := func(v []op) op { return g.add(g.add(v[0], v[1]), g.add(v[2], v[3])) }
			g.store(g.at(entry), g.add(g.add(four(state[:4]), four(state[4:])), g.at(entry)))
		}
		add()
		g.DECQ(before)
		factors := g.copyOf(work)
		g.repeat(g.copyOf(before), 1, func() {
			g.advance(-stride, factors)
			for j, value := range state {
				g.VMULPD(g.nth(factors, j), value, value)
			}
			add()
		})
	})
}
