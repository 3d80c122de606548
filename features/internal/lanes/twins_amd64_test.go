//go:build !purego

package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type source struct{ *rand.Rand }

// signal has values of many magnitudes, and zeros of both signs.
func (r source) signal(n int) []V {
	x := make([]V, n)
	for i := range Flat(x) {
		Flat(x)[i] = math.Ldexp(r.NormFloat64(), r.IntN(8)) * float64(min(r.IntN(20), 1))
	}
	return x
}

func (r source) floats(n int) []float64 { return Flat(r.signal(Groups(n)))[:n] }
func (r source) pair(n int) Signal      { return Signal{r.signal(n), r.signal(n)} }

func (r source) factors(n int) []complex128 {
	w := make([]complex128, n)
	for i := range w {
		w[i] = complex(r.NormFloat64(), r.NormFloat64())
	}
	return w
}

func both(z Signal) []V { return slices.Concat(z.Re, z.Im) }

// kernels run on n samples and return all the memory that they may write, with a margin that they may not.
var kernels = map[string]func(r source, n int) []V{
	"Interleave": func(r source, n int) []V {
		var rows [Width][]float64
		for l := range rows {
			rows[l] = r.floats(n)
		}
		dst := r.signal(n + 1)
		sum, low, high := Interleave(dst[:n], &rows)
		return append(dst, sum, low, high)
	},
	"Narrow": func(r source, n int) []V {
		dst, x := r.signal(n+4), r.signal(n)
		for _, v := range []float64{math.NaN(), math.Inf(1), -1e300, math.MaxFloat32 * (1 + 1e-9), 1e-42, -1e-300} {
			Flat(x)[r.IntN(n*Width)] = v
		}
		Narrow(singlesOf(dst), n+r.IntN(8), x, 1+r.IntN(Width))
		return dst
	},
	"Weigh": func(r source, n int) []V {
		dst := r.signal(n + 1)
		Weigh(dst[:n], r.signal(3*n), 1+r.IntN(3), &r.signal(1)[0], r.floats(n))
		return dst
	},
	"BandSums": func(r source, n int) []V {
		dst, counts, total := r.signal(n+1), make([]int, n), 0
		for i := range counts {
			counts[i] = r.IntN(5)
			total += counts[i]
		}
		BandSums(dst, r.signal(total), r.floats(total), counts)
		return dst
	},
	"OuterPair": func(r source, n int) []V {
		var dst [3][Width]V
		OuterPair((*[2][Width]V)(dst[:]), r.signal(n-1), r.signal(n), r.signal(n))
		return slices.Concat(dst[0][:], dst[1][:], dst[2][:])
	},
	"SubtractOuter": func(r source, n int) []V {
		dst := r.signal(Width + 1)
		SubtractOuter((*[Width]V)(dst), (*[Width]V)(r.signal(Width)), r.signal(n-1), r.signal(n))
		return dst
	},
	"AddUpper": func(r source, n int) []V {
		matrix := r.signal(6 * n)
		AddUpper(matrix, 6, r.floats(n), r.signal(Groups(n)))
		return matrix
	},
	"Substitute": func(r source, n int) []V {
		x, width := r.signal(4), 1+r.IntN(3)
		Substitute(x[:width], r.signal(width*n), r.signal(width), r.floats(n-1), r.NormFloat64())
		return x
	},
	"Extent": func(r source, n int) []V {
		sum, low, high := Extent(r.signal(n))
		return []V{sum, low, high}
	},
	"Affine": func(r source, n int) []V {
		dst := r.signal(n + 1)
		Affine(dst[:n], r.signal(n), &r.signal(1)[0], &r.signal(1)[0])
		return dst
	},
	"Dot":     func(r source, n int) []V { return []V{Dot(r.signal(n-1), r.signal(n))} },
	"AbsDiff": func(r source, n int) []V { return []V{AbsDiff(r.signal(n-1), r.signal(n))} },
	"Outer": func(r source, n int) []V {
		dst := r.signal(Width + 1)
		Outer((*[Width]V)(dst), r.signal(n-1), r.signal(n))
		return dst
	},
	"AddOuter": func(r source, n int) []V {
		matrix := r.signal(4 * n)
		AddOuter(matrix, 4, r.floats(n), r.signal(1+r.IntN(3)))
		return matrix
	},
	"Combine": func(r source, n int) []V {
		dst, stride, count := r.signal(n+1), r.IntN(20), r.IntN(9)
		Combine(Flat(dst)[:Width*n-r.IntN(Width)], r.floats(Width*n+count*stride), stride, r.floats(count))
		return dst
	},
	"Rotate": func(r source, n int) []V {
		z := r.pair(n + 1)
		Rotate(z, z, r.factors(n))
		return both(z)
	},
	"Power": func(r source, n int) []V {
		p := r.pair(n + 1)
		Power(p.Re[:n/2+1], p.Im, r.pair(n))
		return both(p)
	},
	"Unit and Turns": func(r source, n int) []V {
		z, dst := r.pair(n+1), r.signal(n+1)
		Unit(z.Slice(0, n), z, &r.signal(1)[0], float64(n%2))
		Turns(dst[:n], z)
		return append(both(z), dst...)
	},
	"Log10": func(r source, n int) []V {
		x := r.signal(n + 1)
		Log10(x[:n], &r.signal(1)[0], &V{1e-300, 1e-30, 1e-3, 1e-3, 1e-3, 1, 1, 1e30})
		return x
	},
	"Standardize": func(r source, n int) []V {
		live := make([]V, 1+r.IntN(3))
		for i := range Flat(live) {
			Flat(live)[i] = float64(min(r.IntN(n), 1))
		}
		x := r.signal(Width*n*len(live) + 1)
		Standardize(x[:len(x)-1], live, float64(r.IntN(30)))
		return x
	},
	"Pass": func(r source, n int) (out []V) {
		for radix := 2; radix <= 5; radix++ {
			size := radix * n * (1 + r.IntN(4))
			y, z := r.pair(size+1), r.pair(size+1)
			Pass(radix, y, r.pair(size), r.factors(n*(radix-1)))
			Pass(radix, y, y.Slice(0, size), r.factors(n*(radix-1)))
			LastPass(radix, z.Slice(0, size), y, r.IntN(size/radix/n), r.Perm(n))
			out = slices.Concat(out, both(y), both(z))
		}
		return out
	},
	"PowerSums": func(r source, n int) []V {
		sums := PowerSums(r.signal(n))
		return sums[:]
	},
	"DifferenceVariances": func(r source, n int) []V {
		variances := DifferenceVariances(r.signal(n + 2))
		return variances[:]
	},
	"Crossing": func(r source, n int) []V {
		count, sum := Crossing(r.signal(n), &r.signal(1)[0])
		return []V{count, sum}
	},
	"Order": func(r source, n int) []V {
		p := r.pair(n + 1)
		Order(singlesOf(p.Re[:n]), singlesOf(p.Im))
		return both(p)
	},
	"Split": func(r source, n int) []V {
		p, first := r.pair(n+1), 1+r.IntN(4)
		Split(p.Re[:n&^1], p.Im, r.pair(n+2*first), first)
		return both(p)
	},
	"Reflect": func(r source, n int) []V {
		matrix, work := r.signal(Row(n)+1), r.signal(n+1)
		Reflect(matrix, n, r.signal(1+r.IntN(n)), work)
		return append(matrix, work...)
	},
	"AddInverses": func(r source, n int) []V {
		matrix, work := r.signal(Row(n)+1), r.signal(InverseWork(n)+1)
		shifts, weights := [Poles]float64{1e3, 2e3, 3e3, 4e3, 5e3, 6e3, 7e3, 8e3}, r.signal(1)[0]
		AddInverses(matrix, r.signal(n), r.signal(n), work, &shifts, &weights)
		return append(matrix, work...)
	},
	"Nearest": func(r source, n int) []V {
		q := Query{Leaving: r.signal(1)[0], Entering: r.signal(1)[0], Mask: ^uint64(0xfff)}
		for i := range Flat(q.Best[:]) {
			Flat(q.Best[:])[i] = 1e300
		}
		distances, tags := r.signal(n+1), make([]uint64, n)
		for j := range tags {
			tags[j] = uint64(j)
			for l := range Width {
				distances[j][l] += 1e7
			}
		}
		Nearest(distances[:n], r.floats(n), r.floats(n), tags, &q)
		return append(distances, q.Best[:]...)
	},
	"Spread": func(r source, n int) []V {
		k, dim, lag := 1+r.IntN(6), 1+r.IntN(11), 1+r.IntN(5)
		dst, neighbors := r.signal(n+1), make([]int32, n*k)
		for i := range neighbors {
			neighbors[i] = r.Int32N(int32(n))
		}
		Spread(dst[:n], r.signal(n+(dim-1)*lag), neighbors, k, dim, lag)
		return dst
	},
}

func TestKernelsGiveTheBitsOfTheirTwins(t *testing.T) {
	best := level
	defer func() { level = best }()
	if best == portable {
		t.Skip("this processor has no AVX2")
	}
	for name, run := range kernels {
		for n := 1; n < 40; n++ {
			at := func(l int) []float64 {
				level = l
				return Flat(run(source{rand.New(rand.NewPCG(1, uint64(n)))}, n))
			}
			want := at(portable)
			for l := avx2; l <= best; l++ {
				for i, got := range at(l) {
					if math.Float64bits(got) != math.Float64bits(want[i]) {
						t.Fatalf("%s at level %d on %d samples: value %d is %v, want %v", name, l, n, i, got, want[i])
					}
				}
			}
		}
	}
}
