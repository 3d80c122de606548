package main

import "github.com/mmcloughlin/avo/operand"

// products returns, for each of the named slices, the sums of its products with each lane of the slice a.
func (g *gen) products(names ...string) (sums []op) {
	for range 8 * len(names) {
		sums = append(sums, g.zero())
	}
	a := g.base("a")
	pointers, rows := g.bases(names), make([]op, len(names))
	g.repeat(g.length("a"), 1, func() {
		for n, p := range pointers {
			rows[n] = g.load(g.at(p))
		}
		for i := range 8 {
			factor := g.broadcast(scalar(a, i))
			for n, row := range rows {
				g.accumulate(sums[8*n+i], g.mul(factor, row))
			}
		}
		g.advance(vectorBytes, append(pointers, a)...)
	})
	return sums
}

// storeRows stores values in consecutive Vs of the argument dst, from the given one on.
func (g *gen) storeRows(first int, values []op) {
	dst := g.at(g.word("dst"))
	for i, value := range values {
		g.store(dst.Offset((first+i)*vectorBytes), value)
	}
}

func outer(g *gen) { g.storeRows(0, g.products("b")) }

// outerPair shares the loads of a between two tiles, where there are registers for both.
func outerPair(g *gen) {
	if g.bytes == vectorBytes {
		g.storeRows(0, g.products("b", "c"))
		return
	}
	g.storeRows(0, g.products("b"))
	g.storeRows(8, g.products("c"))
}

func subtractOuter(g *gen) {
	sums, from := g.products("b"), g.at(g.word("from"))
	for i, sum := range sums {
		sums[i] = g.sub(from.Offset(i*vectorBytes), sum)
	}
	g.storeRows(0, sums)
}

// addRows is addOuter, with a function that gives the number of rows for each vector of the row in turn.
func (g *gen) addRows(count func() register) {
	matrix, stride := g.base("matrix"), g.times(g.word("stride"), vectorBytes)
	g.each(func(at []op) {
		row, entry, column := g.load(at[0]), g.copyOf(matrix), g.base("column")
		g.repeat(count(), 1, func() {
			g.store(g.at(entry), g.add(g.mul(g.broadcast(scalar(column, 0)), row), g.at(entry)))
			g.ADDQ(stride, entry)
			g.advance(8, column)
		})
		g.advance(vectorBytes, matrix)
	}, "row")
}

func addOuter(g *gen) { g.addRows(func() register { return g.length("column") }) }

func addUpper(g *gen) {
	rows := g.word("first")
	g.addRows(func() register {
		count := g.copyOf(rows)
		g.ADDQ(operand.U8(8), rows)
		return count
	})
}

func substitute(g *gen) {
	inverse, later, stride := g.argument("inverse"), g.base("later"), g.times(g.length("x"), vectorBytes)
	g.each(func(at []op) {
		sum, row, weights := g.zero(), g.copyOf(later), g.base("weights")
		g.repeat(g.length("weights"), 1, func() {
			g.accumulate(sum, g.mul(g.broadcast(scalar(weights, 0)), g.at(row)))
			g.ADDQ(stride, row)
			g.advance(8, weights)
		})
		g.store(at[0], g.mul(g.sub(at[1], sum), inverse))
		g.advance(vectorBytes, later)
	}, "x", "target")
}
