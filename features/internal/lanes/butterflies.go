package lanes

// Pass is one pass of a Fourier transform by decimation in frequency, from x to y, which may be the same.
// The radix is 2, 3, 4 or 5, and each butterfly of a block has radix-1 twiddle factors. It splits each block of x
// into radix blocks, of which block j transforms to the frequencies that are j modulo the radix.
func Pass(radix int, y, x Signal, twiddles []complex128) {
	n, count := len(x.Re), len(twiddles)/(radix-1)
	yr, yi, xr, xi, blocks := y.Re[:n], y.Im[:n], x.Re, x.Im[:n], n/(radix*count)
	switch radix {
	case 2:
		pass2(yr, yi, xr, xi, blocks, count, twiddles)
	case 3:
		pass3(yr, yi, xr, xi, blocks, count, twiddles)
	case 4:
		pass4(yr, yi, xr, xi, blocks, count, twiddles)
	case 5:
		pass5(yr, yi, xr, xi, blocks, count, twiddles)
	}
}

// LastPass transforms each block of radix samples of x. Frequency j of the block blocks[i] goes to
// y[first + i*step + j*len(y)/radix], where step is len(y)/len(x) and first is less. Each block is listed once.
func LastPass(radix int, y, x Signal, first int, blocks []int) {
	n, apart := radix*len(blocks), len(y.Re)/radix
	step := apart / len(blocks)
	_ = y.Re[:step][first]
	yr, yi, xr, xi := y.Re[first:], y.Im[first:len(y.Re)], x.Re[:n], x.Im[:n]
	switch radix {
	case 2:
		last2(yr, yi, xr, xi, apart, step, blocks)
	case 3:
		last3(yr, yi, xr, xi, apart, step, blocks)
	case 4:
		last4(yr, yi, xr, xi, apart, step, blocks)
	case 5:
		last5(yr, yi, xr, xi, apart, step, blocks)
	}
}

const (
	sin60  = 0.86602540378443864676
	cos72  = 0.30901699437494742410
	sin72  = 0.95105651629515357212
	cos144 = -0.80901699437494742410
	sin144 = 0.58778525229247312917
)

func scaled(a complex128, by float64) complex128 {
	return complex(float64(real(a)*by), float64(imag(a)*by))
}

// cross returns a - ib and a + ib.
func cross(a, b complex128) (minus, plus complex128) {
	return complex(real(a)+imag(b), imag(a)-real(b)), complex(real(a)-imag(b), imag(a)+real(b))
}

// A butterfly is a Fourier transform of a few values, in place.

func radix2(z *[5]complex128) { z[0], z[1] = z[0]+z[1], z[0]-z[1] }

func radix3(z *[5]complex128) {
	sum := z[1] + z[2]
	z[1], z[2] = cross(scaled(sum, -0.5)+z[0], scaled(z[1]-z[2], sin60))
	z[0] = sum + z[0]
}

func radix4(z *[5]complex128) {
	even, odd := z[0]+z[2], z[1]+z[3]
	z[1], z[3] = cross(z[0]-z[2], z[1]-z[3])
	z[0], z[2] = even+odd, even-odd
}

func radix5(z *[5]complex128) {
	s1, s2, d1, d2 := z[1]+z[4], z[2]+z[3], z[1]-z[4], z[2]-z[3]
	z[1], z[4] = cross(scaled(s1, cos72)+scaled(s2, cos144)+z[0], scaled(d1, sin72)+scaled(d2, sin144))
	z[2], z[3] = cross(scaled(s1, cos144)+scaled(s2, cos72)+z[0], scaled(d1, sin144)+scaled(d2, -sin72))
	z[0] = s1 + s2 + z[0]
}

// samples holds the inputs of a butterfly for each lane, and then its outputs.
type samples [Width][5]complex128

// transform applies a butterfly to the radix samples of x that lie so far apart.
func (z *samples) transform(radix int, x Signal, first, apart int) {
	for j := range radix {
		re, im := &x.Re[first+j*apart], &x.Im[first+j*apart]
		for l := range z {
			z[l][j] = complex(re[l], im[l])
		}
	}
	for l := range z {
		switch radix {
		case 2:
			radix2(&z[l])
		case 3:
			radix3(&z[l])
		case 4:
			radix4(&z[l])
		default:
			radix5(&z[l])
		}
	}
}

func (z *samples) store(y Signal, at, j int) {
	re, im := &y.Re[at], &y.Im[at]
	for l := range z {
		re[l], im[l] = real(z[l][j]), imag(z[l][j])
	}
}

func passGo(radix int, y, x Signal, blocks, count int, twiddles []complex128) {
	var z samples
	for block := range blocks {
		for p := range count {
			first := block*radix*count + p
			z.transform(radix, x, first, count)
			z.store(y, first, 0)
			for j := 1; j < radix; j++ {
				re, im, w := &y.Re[first+j*count], &y.Im[first+j*count], twiddles[p*(radix-1)+j-1]
				for l := range z {
					re[l], im[l] = times(z[l][j], w)
				}
			}
		}
	}
}

func lastGo(radix int, y, x Signal, apart, step int, blocks []int) {
	var z samples
	for i, block := range blocks {
		z.transform(radix, x, block*radix, 1)
		for j := range radix {
			z.store(y, i*step+j*apart, j)
		}
	}
}

func pass2Go(yr, yi, xr, xi []V, blocks, count int, twiddles []complex128) {
	passGo(2, Signal{yr, yi}, Signal{xr, xi}, blocks, count, twiddles)
}

func last2Go(yr, yi, xr, xi []V, apart, step int, blocks []int) {
	lastGo(2, Signal{yr, yi}, Signal{xr, xi}, apart, step, blocks)
}

func pass3Go(yr, yi, xr, xi []V, blocks, count int, twiddles []complex128) {
	passGo(3, Signal{yr, yi}, Signal{xr, xi}, blocks, count, twiddles)
}

func last3Go(yr, yi, xr, xi []V, apart, step int, blocks []int) {
	lastGo(3, Signal{yr, yi}, Signal{xr, xi}, apart, step, blocks)
}

func pass4Go(yr, yi, xr, xi []V, blocks, count int, twiddles []complex128) {
	passGo(4, Signal{yr, yi}, Signal{xr, xi}, blocks, count, twiddles)
}

func last4Go(yr, yi, xr, xi []V, apart, step int, blocks []int) {
	lastGo(4, Signal{yr, yi}, Signal{xr, xi}, apart, step, blocks)
}

func pass5Go(yr, yi, xr, xi []V, blocks, count int, twiddles []complex128) {
	passGo(5, Signal{yr, yi}, Signal{xr, xi}, blocks, count, twiddles)
}

func last5Go(yr, yi, xr, xi []V, apart, step int, blocks []int) {
	lastGo(5, Signal{yr, yi}, Signal{xr, xi}, apart, step, blocks)
}
