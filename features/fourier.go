package features

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/fft"
	"github.com/szsweep/szsweep/features/internal/lanes"
)

// transform is the Fourier transform of a stretch of every normalized channel, two groups in each signal.
type transform struct {
	w      *window
	plan   *fft.Plan
	size   int
	taper  []complex128
	input  lanes.Signal
	packed []lanes.Signal
}

// newTransform prepares a transform of size points. The taper, if there is one, has that length.
func newTransform(w *window, size int, taper []complex128) *transform {
	t := &transform{w: w, plan: w.fft(size), size: size, taper: taper}
	if taper != nil || size != w.samples {
		t.input = lanes.NewSignal(size)
	}
	for range w.packs() {
		t.packed = append(t.packed, lanes.NewSignal(size))
	}
	return t
}

// compute transforms the samples from first on. Those outside the window are zeros.
func (t *transform) compute(first int) {
	from, to := max(first, 0), min(first+t.size, t.w.samples)
	for p, dst := range t.packed {
		x := t.w.packed(p).Slice(from, to)
		if t.input.Re != nil {
			inside := t.input.Slice(from-first, to-first)
			t.input.Slice(0, from-first).Clear()
			t.input.Slice(to-first, t.size).Clear()
			if t.taper != nil {
				lanes.Rotate(inside, x, t.taper[from-first:to-first])
			} else {
				copy(inside.Re, x.Re)
				copy(inside.Im, x.Im)
			}
			x = t.input
		}
		t.plan.Forward(dst, x)
	}
}

// channel sets dst to the first bins of one channel.
func (t *transform) channel(dst []complex128, channel int) {
	g, l := place(channel)
	fft.Unpack(dst, t.packed[g/2], l, g%2 == 1)
}

// squares sets dst, from window.newGroups, to the squared moduli of the first bins.
// That of a flat channel is the rounding error of its partner, and its scale of 0 removes it.
func (t *transform) squares(dst [][]lanes.V, bins int) {
	for p, z := range t.packed {
		lanes.Power(dst[2*p][:bins], dst[2*p+1], z)
	}
}

// hann returns the periodic Hann taper.
func hann(n int) []complex128 {
	taper := make([]complex128, n)
	for t := range taper {
		taper[t] = complex(0.5-0.5*math.Cos(2*math.Pi*float64(t)/float64(n)), 0)
	}
	return taper
}

type spectrumKey struct {
	size    int
	tapered bool
}

// spectrum is the transform of the whole window.
type spectrum struct {
	bins      int
	transform func() *transform
	// power gives the squared moduli by group and bin.
	power func() [][]lanes.V
	// oneSided is nil until a periodogram reaches the Nyquist frequency.
	oneSided func() [][]lanes.V
}

// spectrum returns the shared transform of size points, with the power of at least the given number of bins.
func (w *window) spectrum(size int, tapered bool, bins int) *spectrum {
	key := spectrumKey{size, tapered}
	s := w.spectra[key]
	if s == nil {
		var taper []complex128
		if tapered {
			taper = hann(size)
		}
		t, power := newTransform(w, size, taper), w.newGroups(size/2+1)
		s = &spectrum{transform: oncePerWindow(w, t, func() { t.compute(0) })}
		s.power = oncePerWindow(w, power, func() { s.transform().squares(power, s.bins) })
		w.spectra[key] = s
	}
	s.bins = max(s.bins, bins)
	return s
}

// fftCost estimates the operations that transform every channel, of which two share a complex signal.
func (l Layout) fftCost(size int) float64 { return float64(len(l.Channels)) * fft.Cost(size) / 2 }

const (
	// noiseFloor is the least power that a logarithm is taken of, relative to the channel's mean power in a bin.
	noiseFloor = 1e-16
	// silentLog is the base 10 logarithm of a magnitude in a window with nothing but flat channels, which has no scale
	// of its own. It lies below that of any signal above a femtovolt, written in volts.
	silentLog = -24
	// leastNormal is the least number that lanes.Log10 takes for a floor.
	leastNormal = 0x1p-1022
)

// silent reports whether a sum of squared moduli of a normalized channel is no more than rounding error.
func (w *window) silent(channel int, power float64) bool {
	return w.flat(channel) || power <= noiseFloor*w.energies()[channel]
}

// logFloors gives the least power that a logarithm is taken of, for every lane and in the signal's own unit.
// A flat channel takes the floor of the loudest, so that a change of unit shifts all logarithms alike.
func (w *window) logFloors() func() []float64 {
	floors := make([]float64, len(w.scale))
	return oncePerWindow(w, floors, func() {
		var loudest float64
		for c, energy := range w.energies() {
			floors[c] = noiseFloor * energy * w.scale[c] * w.scale[c]
			loudest = max(loudest, floors[c])
		}
		if loudest == 0 {
			loudest = math.Pow10(2 * silentLog)
		}
		for c := range floors {
			if w.flat(c) {
				floors[c] = loudest
			}
		}
	})
}
