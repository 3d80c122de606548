// Package lanes has the vector kernels of feature extraction.
//
// A signal is a []V: eight signals side by side, one in each lane. Every sum has one fixed order, and no
// multiplication is fused with an addition, so the AVX-512, AVX2 and portable versions give the same bits.
// The exported functions check lengths; the kernels behind them trust their arguments.
package lanes

import (
	"math"
	"unsafe"
)

//go:generate go -C ../../../tools run ./lanesgen -dir ../features/internal/lanes

// Width is the number of lanes.
const Width = 8

// V is one value in each lane.
type V = [Width]float64

// Signal is a complex signal in each lane.
type Signal struct{ Re, Im []V }

// NewSignal returns n zero samples.
func NewSignal(n int) Signal { return Signal{make([]V, n), make([]V, n)} }

// Slice returns the samples in [from, to).
func (s Signal) Slice(from, to int) Signal { return Signal{s.Re[from:to], s.Im[from:to]} }

// Swap exchanges the real and imaginary parts.
func (s Signal) Swap() Signal { return Signal{s.Im, s.Re} }

// Clear sets every sample to zero.
func (s Signal) Clear() {
	clear(s.Re)
	clear(s.Im)
}

// Groups returns how many vectors hold n lanes.
func Groups(n int) int { return (n + Width - 1) / Width }

// Vectors returns the memory of x as whole Vs.
func Vectors(x []float64) []V {
	return unsafe.Slice((*V)(unsafe.Pointer(unsafe.SliceData(x))), len(x)/Width)
}

// Flat returns the memory of x as one slice.
func Flat(x []V) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*Width)
}

// Interleave sets dst[t][l] to rows[l][t], and returns the [Extent] of dst.
func Interleave(dst []V, rows *[Width][]float64) (sum, low, high V) {
	whole := len(dst) &^ 3
	for l, row := range rows {
		for t, v := range row[whole:len(dst)] {
			dst[whole+t][l] = v
		}
		low[l] = row[0]
	}
	high = low
	interleave(dst[:whole], rows, &sum, &low, &high)
	extent(dst[whole:], &sum, &low, &high)
	return sum, low, high
}

// Narrow sets dst[l*stride+i] to x[i][l] as a [Single], for as many lanes as are live.
func Narrow(dst []float32, stride int, x []V, live int) {
	// The other lanes go where the first does, which overwrites them.
	var firsts [Width]int
	for l := range live {
		firsts[l] = l * stride
	}
	_ = dst[:firsts[live-1]+len(x)]
	if len(x) < 4 {
		narrowGo(x, dst, &firsts)
		return
	}
	narrow(x[:len(x)&^3], dst, &firsts)
	if last := len(x) - 4; last%4 != 0 {
		narrow(x[last:], dst[last:], &firsts)
	}
}

// Single rounds to the nearest finite float32, and NaN to 0.
func Single(x float64) float32 {
	switch {
	case math.Abs(x) <= math.MaxFloat32:
		return float32(x)
	case x > 0:
		return math.MaxFloat32
	case x < 0:
		return -math.MaxFloat32
	}
	return 0
}

// Extent returns the sum, the least and the greatest value of x, which is not empty.
func Extent(x []V) (sum, low, high V) {
	low, high = x[0], x[0]
	extent(x, &sum, &low, &high)
	return sum, low, high
}

// Affine sets dst to (x - shift) * scale.
func Affine(dst, x []V, shift, scale *V) { affine(dst, x[:len(dst)], shift, scale) }

// Dot returns the sum of a * b over the length of a.
func Dot(a, b []V) (sum V) {
	dot(a, b[:len(a)], &sum)
	return sum
}

// AbsDiff returns the sum of |a - b| over the length of a.
func AbsDiff(a, b []V) (sum V) {
	absDiff(a, b[:len(a)], &sum)
	return sum
}

// Weigh sets dst[i] to x[i*stride] * scale * weights[i], with no negative zeros. dst is not empty.
func Weigh(dst, x []V, stride int, scale *V, weights []float64) {
	weigh(dst, x[:(len(dst)-1)*stride+1], stride, scale, weights[:len(dst)])
}

// BandSums cuts x into consecutive bands of the given lengths, and sets dst to their weighted sums.
// The lengths must add up to that of weights.
func BandSums(dst, x []V, weights []float64, counts []int) {
	bandSums(dst[:len(counts)], x[:len(weights)], weights, counts)
}

// Combine adds weights[j] * src[j*stride+i] to each dst[i], for j in ascending order.
// With a stride of one sample it is a filter; with a stride of one row, a vector times a matrix.
func Combine(dst, src []float64, stride int, weights []float64) {
	if len(weights) == 0 {
		return
	}
	_ = src[:(len(weights)-1)*stride+len(dst)]
	whole := len(dst) &^ (Width - 1)
	combine(dst[:whole], src, stride, weights)
	combineGo(dst[whole:], src[whole:], stride, weights)
}

// Rotate sets dst[t] to x[t] * w[t]. It may work in place.
func Rotate(dst, x Signal, w []complex128) {
	n := len(w)
	rotate(dst.Re[:n], dst.Im[:n], x.Re[:n], x.Im[:n], w)
}

// Power takes the Fourier transform z of a + ib, for real a and b, and gives the squared moduli of the first
// len(pa) bins of the transforms of a and of b.
func Power(pa, pb []V, z Signal) {
	_, _ = z.Re[:len(pa):len(z.Re)], z.Im[:len(z.Re)]
	for l := range Width {
		pa[0][l], pb[0][l] = z.Re[0][l]*z.Re[0][l], z.Im[0][l]*z.Im[0][l]
	}
	power(pa[1:], pb[1:len(pa)], z.Re[1:], z.Im[1:len(z.Re)])
}

// Split takes the Fourier transform z of a + ib, for real a and b, and gives two values of each for every bin from
// first on, which is at least 1: twice its real part, and twice its imaginary part.
func Split(a, b []V, z Signal, first int) {
	end := len(z.Re) - first + 1
	_ = z.Re[first : first+len(a)/2 : end]
	split(a, b[:len(a)], z.Re[first:end], z.Im[first:end])
}

// Unit sets dst to each sample of x, less the real origin, over its modulus, or to 0 if that is at most floor.
// It may work in place.
func Unit(dst, x Signal, origin *V, floor float64) {
	n := len(dst.Re)
	unit(dst.Re, dst.Im[:n], x.Re[:n], x.Im[:n], origin, floor)
}

// Turns sets dst to the angles of z, whose modulus is 1, in turns from -1/2 to 1/2 and to within 1e-13.
func Turns(dst []V, z Signal) { turns(dst, z.Re[:len(dst)], z.Im[:len(dst)]) }

// Log10 replaces x by the base 10 logarithm of x * gain, or of floor if that is more. The floor is a normal number.
func Log10(x []V, gain, floor *V) { log10(x, gain, floor) }

// Standardize works across lanes. x holds one signal after another for each group of live, whose lanes are 0 or 1.
// At each instant the live lanes of all groups get a mean of 0 and a norm of 1, and the others become 0.
// If the norm is at most tolerance times the mean, all become 0. The length of a signal is a multiple of Width.
func Standardize(x, live []V, tolerance float64) {
	var count float64
	for _, v := range Flat(live) {
		count += v
	}
	standardize(x, live, len(x)/len(live), 1/max(count, 1), tolerance)
}

// Kept is how many neighbours [Nearest] keeps.
const Kept = 5

// Query is the state of a search for the nearest neighbours of one point in each lane.
type Query struct {
	// Leaving and Entering are the coordinates that the point loses and gains by moving on one sample.
	Leaving, Entering V
	// Mask clears the bits of a distance that a tag replaces.
	Mask uint64
	// Best holds the least keys so far, in ascending order.
	Best [Kept]V
}

// Nearest moves each point, and the query, on by one sample: it adds (Entering - entering[j])² to distances[j]
// and takes (Leaving - leaving[j])² away. Each new distance, masked and joined with tags[j], is a key for q.Best.
// Distances must stay positive.
func Nearest(distances []V, leaving, entering []float64, tags []uint64, q *Query) {
	n := len(distances)
	nearest(distances, leaving[:n], entering[:n], tags[:n], q)
}

// Spread sets dst[i] to the sum of the squared distances from point i to the points neighbors[i*k:(i+1)*k].
// Point i is x[i], x[i+lag], ..., in dim dimensions. Every neighbour must be below len(dst).
func Spread(dst, x []V, neighbors []int32, k, dim, lag int) {
	spread(dst, x[:len(dst)+(dim-1)*lag], neighbors[:len(dst)*k], k, dim, lag)
}
