package kernel

import "math"

// Group is how many columns the histogram kernels take together, one in each lane.
const Group = 16

// Pair is a gradient and a hessian in fixed point, packed so that one integer addition sums both.
// Sums are therefore exact, and do not depend on their order.
type Pair int64

// NewPair packs a gradient and a hessian, which must not be negative.
func NewPair(gradient, hessian int32) Pair { return Pair(gradient)<<32 | Pair(hessian) }

// Gradient returns the pair's gradient.
func (p Pair) Gradient() int32 { return int32(p >> 32) }

// Hessian returns the pair's hessian.
func (p Pair) Hessian() int32 { return int32(p) }

// Row is a training row in a node of a boosted tree.
type Row struct {
	Pair Pair
	// Index is the row's place among the training rows.
	Index int64
}

// Lookahead is how much capacity a list of rows must have past its length, for [Accumulate] to prefetch from.
const Lookahead = 24

// Histogram holds, for each bin, the sum of the pairs in each column of a group.
type Histogram [][Group]Pair

// Splitting describes the node whose cuts are being scored, in the units of its pairs.
type Splitting struct {
	Gradient, Hessian int32
	// LeastHessian is what each side of a cut must have. It is at least 1.
	LeastHessian int32
	L2           float32
}

// Score returns G² / (H + L2) summed over both sides of the cut that has the given sum on its left,
// or 0 if a side is too light. Every product is rounded, so that no compiler fuses it with a sum.
func (s *Splitting) Score(left Pair) float32 {
	if min(left.Hessian(), s.Hessian-left.Hessian()) < s.LeastHessian {
		return 0
	}
	gl, gr := float32(left.Gradient()), float32(s.Gradient-left.Gradient())
	hl, hr := float32(left.Hessian())+s.L2, float32(s.Hessian-left.Hessian())+s.L2
	return (float32(float32(gl*gl)*hr) + float32(float32(gr*gr)*hl)) / (hl * hr)
}

func accumulatePortable(h Histogram, bins [][Group]uint8, rows []Row) {
	for _, row := range rows {
		of := &bins[row.Index]
		for lane := 0; lane < Group; lane += 4 {
			h[of[lane]][lane] += row.Pair
			h[of[lane+1]][lane+1] += row.Pair
			h[of[lane+2]][lane+2] += row.Pair
			h[of[lane+3]][lane+3] += row.Pair
		}
	}
}

func subtractPortable(h, part Histogram) {
	for bin := range h {
		for lane, pair := range &part[bin] {
			h[bin][lane] -= pair
		}
	}
}

func bestScoresPortable(scores *[Group]float32, h Histogram, s *Splitting) {
	var left [Group]Pair
	var best [Group]uint32 // Scores are not negative, so their bits order them.
	for bin := range h {
		for lane, pair := range &h[bin] {
			left[lane] += pair
			best[lane] = max(best[lane], math.Float32bits(s.Score(left[lane])))
		}
	}
	for lane, bits := range best {
		scores[lane] = math.Float32frombits(bits)
	}
}
