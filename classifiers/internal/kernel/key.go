// Package kernel has the hot loops of the forests and of gradient boosting.
// Each vector kernel has a portable twin that gives the same bits.
package kernel

// A key is a rank, or a row's position, above a code. The code has three fields of three bits: how often
// the row was drawn, the same again if it is of class 1, and the same again if it is of class 2.
const (
	CodeBits = 9
	MaxDraws = 7
	// MaxRows keeps every key below the largest uint32, and every count exact in a float32.
	MaxRows = 1<<(32-CodeBits) - 1
)

// Rank is a row's place in a column's order. The narrow type halves the memory that a fit walks through.
type Rank interface{ uint16 | uint32 }

// Code returns the code of a row that was drawn the given number of times.
func Code(class, draws uint8) uint32 { return uint32(draws) | uint32(draws)<<(3*class&31) }

// Key puts a rank above the code of row.
func Key(rank, row uint32) uint32 { return rank<<CodeBits | row&(1<<CodeBits-1) }

// Decode returns the three fields of a key's code.
func Decode(key uint32) (n, n1, n2 int32) {
	return int32(key & 7), int32(key >> 3 & 7), int32(key >> 6 & 7)
}

// Node describes the node whose splits are being scored.
type Node struct {
	Totals  [3]float32 // all its rows, those of class 1 and those of class 2
	Weights [3]float32 // by class
	Plain   bool       // two classes of equal weight
}

// Gini returns the decrease in Gini impurity, times a factor that is constant in the node, when n rows go left,
// of which n1 and n2 are of classes 1 and 2. Every product is rounded, so that no compiler fuses it with a sum.
func (p *Node) Gini(n, n1, n2 float32) float32 {
	if p.Plain {
		return p.PlainGini(n, n1)
	}
	m, m1, m2 := p.Totals[0]-n, p.Totals[1]-n1, p.Totals[2]-n2
	l0, l1, l2 := float32((n-n1-n2)*p.Weights[0]), float32(n1*p.Weights[1]), float32(n2*p.Weights[2])
	r0, r1, r2 := float32((m-m1-m2)*p.Weights[0]), float32(m1*p.Weights[1]), float32(m2*p.Weights[2])
	l, r := l0+l1+l2, r0+r1+r2
	d0, d1, d2 := float32(l0*r)-float32(r0*l), float32(l1*r)-float32(r1*l), float32(l2*r)-float32(r2*l)
	return (float32(d0*d0) + float32(d1*d1) + float32(d2*d2)) / (l * r)
}

// PlainGini is Gini for a Plain node.
func (p *Node) PlainGini(n, n1 float32) float32 {
	d := float32(n1*p.Totals[0]) - float32(n*p.Totals[1])
	return d * d / (n * (p.Totals[0] - n))
}
