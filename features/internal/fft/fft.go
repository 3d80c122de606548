// Package fft computes discrete Fourier transforms of any length, of eight complex signals at once.
package fft

import (
	"math"
	"math/cmplx"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

// Plan holds the tables and the workspace for one length. It is not safe for concurrent use.
type Plan struct {
	n      int
	passes []pass
	work   lanes.Signal
	// A length with a prime factor above 5 is a convolution with a chirp (Bluestein's method).
	long          *Plan
	chirp, kernel []complex128
	spectrum      lanes.Signal
}

// pass splits the blocks among the samples from first up to end. If it is their last, it has no twiddles, but the
// lowest frequency that they give, and the blocks in the order of their frequencies; see [lanes.LastPass].
type pass struct {
	radix, first, end int
	twiddles          []complex128
	lowest            int
	blocks            []int
}

// cachedSamples is the longest block that is taken through all its passes before the next. It fills 16 KiB.
const cachedSamples = 128

// FastLength returns the least length from n up that has no prime factor above 5.
func FastLength(n int) int {
	for n = max(n, 2); ; n++ {
		if radices(n) != nil {
			return n
		}
	}
}

// radices returns factors of n from 2 to 5, or nil if there are no such.
func radices(n int) []int {
	var out []int
	for _, r := range [...]int{4, 2, 3, 5} {
		for ; n%r == 0; n /= r {
			out = append(out, r)
		}
	}
	if n > 1 {
		return nil
	}
	return out
}

// root returns exp(-2πi k / n).
func root(k, n int) complex128 {
	s, c := math.Sincos(-2 * math.Pi * float64(k%n) / float64(n))
	return complex(c, s)
}

// New returns a plan for n ≥ 1 samples.
func New(n int) *Plan {
	factors := radices(n)
	if factors == nil {
		return newChirp(n)
	}
	p := &Plan{n: n, work: lanes.NewSignal(n)}
	// firsts has the lowest frequency of each block.
	twiddles, firsts := make([][]complex128, len(factors)), []int{0}
	for level, r := range factors[:len(factors)-1] {
		rest := n / len(firsts)
		for k := range rest / r {
			for j := 1; j < r; j++ {
				twiddles[level] = append(twiddles[level], root(j*k, rest))
			}
		}
		split := make([]int, 0, len(firsts)*r)
		for _, first := range firsts {
			for j := range r {
				split = append(split, first+j*len(firsts))
			}
		}
		firsts = split
	}
	// schedule adds the passes, from the given level on, of a stretch whose blocks have the given size.
	var schedule func(level, first, end, size int)
	schedule = func(level, first, end, size int) {
		r := factors[level]
		if level == len(factors)-1 {
			last := pass{radix: r, first: first, end: end, lowest: firsts[first/r], blocks: make([]int, (end-first)/r)}
			for block, frequency := range firsts[first/r : end/r] {
				last.blocks[frequency/(n/(end-first))] = block
			}
			p.passes = append(p.passes, last)
			return
		}
		p.passes = append(p.passes, pass{radix: r, first: first, end: end, twiddles: twiddles[level]})
		part := end - first
		if part > cachedSamples {
			part = size / r
		}
		for ; first < end; first += part {
			schedule(level+1, first, first+part, size/r)
		}
	}
	schedule(0, 0, n, n)
	return p
}

func newChirp(n int) *Plan {
	m := FastLength(2*n - 1)
	p := &Plan{
		n: n, long: New(m), work: lanes.NewSignal(m), spectrum: lanes.NewSignal(m),
		chirp: make([]complex128, n), kernel: make([]complex128, m),
	}
	for k := range n {
		p.chirp[k] = root(k*k, 2*n)
		for _, at := range [2]int{k, (m - k) % m} {
			p.work.Re[at][0], p.work.Im[at][0] = real(p.chirp[k]), -imag(p.chirp[k])
		}
	}
	p.long.Forward(p.spectrum, p.work)
	for k := range m {
		p.kernel[k] = complex(p.spectrum.Re[k][0]/float64(m), p.spectrum.Im[k][0]/float64(m))
	}
	return p
}

// Forward sets dst to the unscaled transform of x. The two must not overlap; x is not changed.
func (p *Plan) Forward(dst, x lanes.Signal) {
	if p.long != nil {
		lanes.Rotate(p.work, x, p.chirp)
		p.work.Slice(p.n, p.long.n).Clear()
		p.long.Forward(p.spectrum, p.work)
		lanes.Rotate(p.spectrum, p.spectrum, p.kernel)
		p.long.Inverse(p.work, p.spectrum)
		lanes.Rotate(dst, p.work, p.chirp)
		return
	}
	for i := range p.passes {
		pass := &p.passes[i]
		if from := x.Slice(pass.first, pass.end); pass.blocks == nil {
			lanes.Pass(pass.radix, p.work.Slice(pass.first, pass.end), from, pass.twiddles)
		} else {
			lanes.LastPass(pass.radix, dst.Slice(0, p.n), from, pass.lowest, pass.blocks)
		}
		x = p.work
	}
}

// Inverse is like Forward with the opposite sign. It does not divide by the length.
func (p *Plan) Inverse(dst, x lanes.Signal) { p.Forward(dst.Swap(), x.Swap()) }

// Unpack takes the transform z of a + ib, for real a and b, and sets dst to the first bins of the transform of a,
// or of b, in one lane.
func Unpack(dst []complex128, z lanes.Signal, lane int, imaginary bool) {
	n, sign := len(z.Re), 0.5
	if imaginary {
		z, sign = z.Swap(), -0.5
	}
	lane &= lanes.Width - 1
	dst[0] = complex(z.Re[0][lane], 0)
	for k := 1; k < min(len(dst), n/2+1); k++ {
		dst[k] = complex(0.5*(z.Re[k][lane]+z.Re[n-k][lane]), sign*(z.Im[k][lane]-z.Im[n-k][lane]))
	}
	for k := n/2 + 1; k < len(dst); k++ {
		dst[k] = cmplx.Conj(dst[n-k])
	}
}

// Cost estimates the operations that one lane of a transform of length n takes.
func Cost(n int) float64 {
	if radices(n) == nil {
		n *= 4
	}
	return 5 * float64(n) * math.Log2(float64(n))
}
