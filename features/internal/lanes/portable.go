package lanes

import "math"

// The portable kernels define the results. A conversion round a product keeps the compiler from fusing it.

func interleaveGo(dst []V, rows *[Width][]float64, sum, low, high *V) {
	for l, row := range rows {
		for t, v := range row[:len(dst)] {
			dst[t][l] = v
		}
	}
	extentGo(dst, sum, low, high)
}

func narrowGo(x []V, dst []float32, firsts *[Width]int) {
	for i := range x {
		for l := Width - 1; l >= 0; l-- {
			dst[firsts[l]+i] = Single(x[i][l])
		}
	}
}

func extentGo(x []V, sum, low, high *V) {
	for t := range x {
		for l, v := range &x[t] {
			sum[l] += v
			if v < low[l] {
				low[l] = v
			}
			if v > high[l] {
				high[l] = v
			}
		}
	}
}

func affineGo(dst, x []V, shift, scale *V) {
	for t := range dst {
		for l, v := range &x[t] {
			dst[t][l] = (v - shift[l]) * scale[l]
		}
	}
}

func dotGo(a, b []V, sum *V) {
	for t := range a {
		for l, v := range &b[t] {
			sum[l] += float64(a[t][l] * v)
		}
	}
}

func absDiffGo(a, b []V, sum *V) {
	for t := range a {
		for l, v := range &b[t] {
			sum[l] += math.Abs(a[t][l] - v)
		}
	}
}

func weighGo(dst, x []V, stride int, scale *V, weights []float64) {
	for i, w := range weights {
		for l, v := range &x[i*stride] {
			dst[i][l] = float64(v*scale[l]*w) + 0
		}
	}
}

func bandSumsGo(dst, x []V, weights []float64, counts []int) {
	clear(dst)
	for i, count := range counts {
		combineGo(dst[i][:], Flat(x), Width, weights[:count])
		x, weights = x[count:], weights[count:]
	}
}

func combineGo(dst, src []float64, stride int, weights []float64) {
	if len(dst) == 0 {
		return
	}
	for j, w := range weights {
		for i, v := range src[j*stride:][:len(dst)] {
			dst[i] += float64(w * v)
		}
	}
}

func rotateGo(yr, yi, xr, xi []V, w []complex128) {
	for t, factor := range w {
		for l := range Width {
			yr[t][l], yi[t][l] = times(complex(xr[t][l], xi[t][l]), factor)
		}
	}
}

func times(a, w complex128) (re, im float64) {
	return float64(real(a)*real(w)) - float64(imag(a)*imag(w)), float64(imag(a)*real(w)) + float64(real(a)*imag(w))
}

func norm(re, im float64) float64 { return float64(re*re) + float64(im*im) }

func powerGo(pa, pb, re, im []V) {
	for k := range pa {
		mirror := len(re) - 1 - k
		for l := range Width {
			pa[k][l] = norm(re[k][l]+re[mirror][l], im[k][l]-im[mirror][l]) * 0.25
			pb[k][l] = norm(re[k][l]-re[mirror][l], im[k][l]+im[mirror][l]) * 0.25
		}
	}
}

func splitGo(a, b, re, im []V) {
	for k := range len(a) / 2 {
		mirror := len(re) - 1 - k
		for l := range Width {
			a[2*k][l], a[2*k+1][l] = re[k][l]+re[mirror][l], im[k][l]-im[mirror][l]
			b[2*k][l], b[2*k+1][l] = im[k][l]+im[mirror][l], -(re[k][l] - re[mirror][l])
		}
	}
}

func unitGo(yr, yi, xr, xi []V, origin *V, floor float64) {
	for t := range yr {
		for l := range Width {
			var re, im float64
			moved := xr[t][l] - origin[l]
			if modulus := math.Sqrt(norm(moved, xi[t][l])); floor < modulus {
				re, im = moved*(1/modulus), xi[t][l]*(1/modulus)
			}
			yr[t][l], yi[t][l] = re, im
		}
	}
}

// turnsGo folds the angle into the first quadrant, where u is the tangent of half its distance from the
// diagonal, and sums the series of the arctangent to u²⁷.
func turnsGo(dst, re, im []V) {
	for t := range dst {
		for l := range Width {
			c, s := math.Abs(re[t][l]), math.Abs(im[t][l])
			u := (s - c) / (s + c + math.Sqrt2)
			square, series := u*u, 0.0
			for i := range arctangent {
				series = float64(series*square) + arctangent[i]
			}
			fromVertical := 0.125 - float64(series*u)
			dst[t][l] = flip(0.25-flip(fromVertical, re[t][l]), im[t][l])
		}
	}
}

// arctangent holds the series of arctan(u) / (π u), highest power first.
var arctangent = func() (series [14]float64) {
	for i := range series {
		series[len(series)-1-i] = float64(1-2*(i%2)) / (float64(2*i+1) * math.Pi)
	}
	return series
}()

// flip negates x if the sign bit of by is set.
func flip(x, by float64) float64 {
	return math.Float64frombits(math.Float64bits(x) ^ math.Float64bits(by)&(1<<63))
}

// log10Go splits x into a power of two and m between √½ and √2, and sums the series of log m in (m-1) / (m+1).
func log10Go(x []V, gain, floor *V) {
	root := math.Float64bits(math.Sqrt2 / 2)
	for t := range x {
		for l, v := range &x[t] {
			shifted := math.Float64bits(max(v*gain[l], floor[l])) + math.Float64bits(1) - root
			exponent, m := float64(int(shifted>>52)-1023), math.Float64frombits(shifted&(1<<52-1)+root)
			u := (m - 1) / (m + 1)
			square, series := u*u, 0.0
			for i := range logarithm {
				series = float64(series*square) + logarithm[i]
			}
			x[t][l] = float64(exponent*(math.Ln2/math.Ln10)) + float64(series*u)
		}
	}
}

// logarithm holds the series of log10((1+u) / (1-u)) / u, highest power first.
var logarithm = func() (series [10]float64) {
	for i := range series {
		series[len(series)-1-i] = 2 / (float64(2*i+1) * math.Ln10)
	}
	return series
}()

func standardizeGo(x, live []V, samples int, share, tolerance float64) {
	for t := range samples {
		var sums, squares [Width / 2]float64
		for g := range live {
			for l := range sums {
				sums[l] += float64(x[g*samples+t][l]*live[g][l]) + float64(x[g*samples+t][l+4]*live[g][l+4])
			}
		}
		mean := float64(((sums[0] + sums[2]) + (sums[1] + sums[3])) * share)
		for g := range live {
			v := &x[g*samples+t]
			for l := range v {
				v[l] = (v[l] - mean) * live[g][l]
			}
			for l := range squares {
				squares[l] += norm(v[l], v[l+4])
			}
		}
		var gain float64
		if root := math.Sqrt((squares[0] + squares[2]) + (squares[1] + squares[3])); math.Abs(mean)*tolerance < root {
			gain = 1 / root
		}
		for g := range live {
			for l := range Width {
				x[g*samples+t][l] *= gain
			}
		}
	}
}

func nearestGo(distances []V, leaving, entering []float64, tags []uint64, q *Query) {
	for j := range distances {
		for l := range Width {
			out, in := q.Leaving[l]-leaving[j], q.Entering[l]-entering[j]
			d := distances[j][l] - float64(out*out) + float64(in*in)
			distances[j][l] = d
			key := math.Float64frombits(math.Float64bits(d)&q.Mask | tags[j])
			if key < q.Best[Kept-1][l] {
				i := Kept - 1
				for ; i > 0 && key < q.Best[i-1][l]; i-- {
					q.Best[i][l] = q.Best[i-1][l]
				}
				q.Best[i][l] = key
			}
		}
	}
}

func spreadGo(dst, x []V, neighbors []int32, k, dim, lag int) {
	for i := range dst {
		var total V
		for _, j := range neighbors[i*k:][:k] {
			var sum V
			for m := range dim {
				a, b := &x[i+m*lag], &x[int(j)+m*lag]
				for l := range sum {
					sum[l] += float64((a[l] - b[l]) * (a[l] - b[l]))
				}
			}
			for l := range sum {
				total[l] += sum[l]
			}
		}
		dst[i] = total
	}
}
