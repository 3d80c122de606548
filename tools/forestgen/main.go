// Command forestgen writes the vector kernels of the forests, of boosting and of PCA. go generate runs it:
//
//	go run -C tools ./forestgen -kernels forest|boosting|linear -pkg PACKAGE -out FILE.s -stubs FILE.go
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	kernels := flag.String("kernels", "", "forest, boosting or linear")
	flag.Parse()
	build.ConstraintExpr("amd64,!purego")
	switch *kernels {
	case "forest":
		fill(2)
		fill(4)
		for _, w := range []width{avx2, avx512} {
			w.sortBlocks()
			w.merge("flip", true)
			w.merge("clean", false)
			w.sweep("sweepPlain", true)
			w.sweep("sweepWeighted", false)
			w.pass()
			w.extremes()
		}
		gather()
		gatherNarrow()
		count()
		partition()
	case "boosting":
		accumulate()
		binBySearch()
		for _, w := range []width{avx2, avx512} {
			w.binByScan()
			w.subtract()
			w.bestScores()
			w.addLeaves()
		}
	case "linear":
		tile()
	default:
		log.Fatal("-kernels must be forest, boosting or linear")
	}
	build.Generate()
}

func function(name, signature, doc string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Doc(name + " " + doc)
	build.Pragma("noescape")
}

func finish() {
	build.VZEROUPPER()
	build.RET()
}

// argument loads a pointer or an int.
func argument(name string) reg.GPVirtual {
	r := build.GP64()
	build.Load(build.Param(name), r)
	return r
}

// address returns where an argument lies.
func address(name string) operand.Mem {
	basic, err := build.Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

func indexed(base, index reg.Register, scale uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale}
}

// repeat emits body, to be run n times. n is at least 1, and is counted down.
func repeat(label string, n reg.GPVirtual, body func()) {
	build.Label(label)
	body()
	build.DECQ(n)
	build.JNZ(operand.LabelRef(label))
}

// while emits body, to be run as long as a is less than b.
func while(label string, a, b operand.Op, body func()) {
	build.CMPQ(a, b)
	build.JGE(operand.LabelRef(label + "_done"))
	build.Label(label)
	body()
	build.CMPQ(a, b)
	build.JL(operand.LabelRef(label))
	build.Label(label + "_done")
}
