package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// addLeaves keeps the cleared bits of eight vectors of rows in registers while it goes through a tree's tests.
func (w width) addLeaves() {
	const together, testBytes = 8, 12
	function("addLeaves"+w.name,
		"func(sums *float32, n int, columns *[]float32, first int, tests *int32, count int, leaves *[32]float32)",
		"is AddLeaves.")
	sums, n, columns, row := argument("sums"), argument("n"), argument("columns"), argument("first")
	leaves, end := argument("leaves"), argument("count")
	build.IMUL3Q(operand.U8(testBytes), end, end)
	build.ADDQ(address("tests"), end)
	build.ADDQ(row, n)
	one, bias := w.constant(1), w.constant(127)
	while("strip", row, n, func() {
		var cleared [together]reg.VecVirtual
		for i := range cleared {
			cleared[i] = w.constant(0)
		}
		test := argument("tests")
		while("test", test, end, func() {
			values := build.GP64()
			build.MOVL(at(test, 0), values.As32())
			build.LEAQ(indexed(values, values, 2), values) // A slice is three words.
			build.MOVQ(indexed(columns, values, 8), values)
			build.LEAQ(indexed(values, row, 4), values)
			cut, left := w.broadcast(at(test, 4)), w.broadcast(at(test, 8))
			for i, bits := range cleared {
				w.clearFailed(bits, at(values, i*w.bytes), cut, left)
			}
			build.ADDQ(operand.U8(testBytes), test)
		})
		for i, bits := range cleared {
			// The lowest bit that is not cleared is a power of two, whose exponent as a float numbers the leaf.
			index := w.binary(build.VANDNPS)(bits, w.binary(build.VPADDD)(bits, one))
			build.VCVTDQ2PS(index, index)
			build.VPADDD(index, index, index) // This drops the sign, which the highest bit has.
			build.VPSRLD(operand.U8(24), index, index)
			build.VPSUBD(bias, index, index)
			sum := w.binary(build.VADDPS)(w.lookUp(leaves, index), at(sums, i*w.bytes))
			build.VMOVUPS(sum, at(sums, i*w.bytes))
		}
		build.ADDQ(operand.U32(together*w.bytes), sums)
		build.ADDQ(operand.U32(together*w.bytes/4), row)
	})
	finish()
}

// clearFailed sets the bits of left in the lanes of cleared whose value is not at most cut.
func (w width) clearFailed(cleared reg.VecVirtual, values operand.Mem, cut, left reg.VecVirtual) {
	const notAtLeast = operand.U8(0x19) // The cut is the left operand, since the other is in memory.
	if w.name == avx512.name {
		failed := build.K()
		build.VCMPPS(notAtLeast, values, cut, failed)
		build.VPORD(left, cleared, failed, cleared)
		return
	}
	failed := w.vector()
	build.VCMPPS(notAtLeast, values, cut, failed)
	build.VPAND(left, failed, failed)
	build.VPOR(failed, cleared, cleared)
}

// lookUp returns the element of a table of 32 that each lane of index names. It may overwrite index.
func (w width) lookUp(table reg.Register, index reg.VecVirtual) reg.VecVirtual {
	if w.name == avx512.name {
		build.VPERMI2PS(at(table, w.bytes), w.load(at(table, 0)), index)
		return index
	}
	// choose takes b in the lanes whose index has the given bit, and a in the others.
	choose := func(bit int, a, b reg.VecVirtual) reg.VecVirtual {
		sign := w.vector()
		build.VPSLLD(operand.U8(31-bit), index, sign)
		build.VBLENDVPS(sign, b, a, a)
		return a
	}
	quarter := func(i int) reg.VecVirtual { return w.binary(build.VPERMPS)(index, at(table, i*w.bytes)) }
	return choose(4, choose(3, quarter(0), quarter(1)), choose(3, quarter(2), quarter(3)))
}
