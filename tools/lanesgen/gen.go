package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// vectorBytes is the size of a lanes.V.
const vectorBytes = 64

type (
	op       = operand.Op
	register = reg.Register
)

// gen emits arithmetic on registers of one width. In each operation the second operand may be memory.
type gen struct {
	*build.Context
	// bytes is the size of a register, and offset the part of each V that is being handled.
	bytes, offset int
	labels        int
	constants     map[uint64]op
}

func (g *gen) vector() op {
	if g.bytes == vectorBytes {
		return g.ZMM()
	}
	return g.YMM()
}

// bits returns memory that holds the given bits in every lane.
func (g *gen) bits(value uint64) op {
	if _, ok := g.constants[value]; !ok {
		g.constants[value] = g.StaticGlobal(fmt.Sprintf("c%016x", value))
		g.DataAttributes(attr.RODATA | attr.NOPTR)
		for range vectorBytes / 8 {
			g.AppendDatum(operand.U64(value))
		}
	}
	return g.constants[value]
}

func (g *gen) number(x float64) op { return g.bits(math.Float64bits(x)) }

func (g *gen) binary(instruction func(...op), a, b op) op {
	if operand.IsMem(a) {
		a = g.load(a)
	}
	out := g.vector()
	instruction(b, a, out)
	return out
}

func (g *gen) add(a, b op) op { return g.binary(g.VADDPD, a, b) }
func (g *gen) sub(a, b op) op { return g.binary(g.VSUBPD, a, b) }
func (g *gen) mul(a, b op) op { return g.binary(g.VMULPD, a, b) }
func (g *gen) div(a, b op) op { return g.binary(g.VDIVPD, a, b) }
func (g *gen) and(a, b op) op { return g.binary(g.VANDPD, a, b) }
func (g *gen) square(a op) op { return g.mul(a, a) }
func (g *gen) abs(a op) op    { return g.and(a, g.bits(1<<63-1)) }

func (g *gen) accumulate(sum, term op) { g.VADDPD(term, sum, sum) }
func (g *gen) store(to, value op)      { g.VMOVUPD(value, to) }

func (g *gen) load(from op) op {
	out := g.vector()
	g.VMOVUPD(from, out)
	return out
}

func (g *gen) broadcast(from op) op {
	out := g.vector()
	g.VBROADCASTSD(from, out)
	return out
}

// argument returns a float64 argument in every lane.
func (g *gen) argument(name string) op { return g.broadcast(g.Load(g.Param(name), g.XMM())) }

func (g *gen) sqrt(a op) op {
	out := g.vector()
	g.VSQRTPD(a, out)
	return out
}

// whereLess returns a function that keeps the lanes in which a < b, and clears the others.
func (g *gen) whereLess(a, b op) func(op) op {
	mask := g.vector()
	if less := operand.U8(1); g.bytes == vectorBytes {
		k := g.K()
		g.VCMPPD(less, b, a, k)
		g.VPMOVM2Q(k, mask)
	} else {
		g.VCMPPD(less, b, a, mask)
	}
	return func(x op) op { return g.and(x, mask) }
}

func (g *gen) zero() op {
	out := g.vector()
	g.VMOVUPD(g.number(0), out)
	return out
}

// The arguments: a slice's address and length, and an integer or a pointer.
func (g *gen) base(name string) reg.Register   { return g.Load(g.Param(name).Base(), g.GP64()) }
func (g *gen) length(name string) reg.Register { return g.Load(g.Param(name).Len(), g.GP64()) }
func (g *gen) word(name string) reg.Register   { return g.Load(g.Param(name), g.GP64()) }

func (g *gen) bases(names []string) (pointers []reg.Register) {
	for _, name := range names {
		pointers = append(pointers, g.base(name))
	}
	return pointers
}

func (g *gen) copyOf(r reg.Register) reg.Register {
	out := g.GP64()
	g.MOVQ(r, out)
	return out
}

// times multiplies r in place.
func (g *gen) times(r reg.Register, by int) reg.Register {
	g.IMUL3Q(operand.U32(by), r, r)
	return r
}

func (g *gen) advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		g.ADDQ(operand.I32(bytes), p)
	}
}

// at addresses this body's lanes of the V that p points to.
func (g *gen) at(p reg.Register) operand.Mem { return operand.Mem{Base: p, Disp: g.offset} }

// scalar addresses the i-th float64 from p.
func scalar(p reg.Register, i int) operand.Mem { return operand.Mem{Base: p, Disp: 8 * i} }

// repeat runs body while count is at least step, taking step from it each time.
func (g *gen) repeat(count reg.Register, step int, body func()) {
	g.labels++
	top, end := fmt.Sprintf("loop%d", g.labels), fmt.Sprintf("done%d", g.labels)
	g.CMPQ(count, operand.U8(step))
	g.JL(operand.LabelRef(end))
	g.Label(top)
	body()
	g.SUBQ(operand.U8(step), count)
	g.CMPQ(count, operand.U8(step))
	g.JGE(operand.LabelRef(top))
	g.Label(end)
}

// each runs body on every V of the named slices, over the length of the first.
func (g *gen) each(body func(at []op), names ...string) {
	pointers, at := make([]reg.Register, len(names)), make([]op, len(names))
	for i, name := range names {
		pointers[i] = g.base(name)
		at[i] = g.at(pointers[i])
	}
	g.repeat(g.length(names[0]), 1, func() {
		body(at)
		g.advance(vectorBytes, pointers...)
	})
}
