package features

import (
	"github.com/szsweep/szsweep/features/internal/fft"
	"github.com/szsweep/szsweep/features/internal/lanes"
)

// window is the normalized window and the work on it that families share.
// A family asks for what it shares when it starts; each part is computed on its first use in a window.
type window struct {
	*block
	// serial counts the windows loaded.
	serial int
	// zeros is a window's length of them, and stays so.
	zeros       []lanes.V
	plans       map[int]*fft.Plan
	spectra     map[spectrumKey]*spectrum
	covariances map[int]func() products
	energies    func() []float64
	moments     func() [][3]lanes.V
}

func newWindow(l Layout) *window {
	w := &window{
		block: newBlock(len(l.Channels), l.Samples), zeros: make([]lanes.V, l.Samples),
		plans: map[int]*fft.Plan{}, spectra: map[spectrumKey]*spectrum{}, covariances: map[int]func() products{},
	}
	energies := make([]float64, len(w.mean))
	w.energies = oncePerWindow(w, energies, func() {
		for g, x := range w.groups {
			*inGroup(energies, g) = lanes.Dot(x, x)
		}
	})
	moments := make([][3]lanes.V, len(w.groups))
	w.moments = oncePerWindow(w, moments, func() {
		for g, x := range w.groups {
			moments[g] = lanes.PowerSums(x)
		}
	})
	return w
}

func (w *window) load(rows [][]float64) {
	w.serial++
	for g, x := range w.groups {
		var eight [lanes.Width][]float64
		for l := copy(eight[:], rows[g*lanes.Width:w.channels]); l < lanes.Width; l++ {
			eight[l] = lanes.Flat(w.zeros)
		}
		sum, low, high := lanes.Interleave(x, &eight)
		w.normalize(g, &sum, &low, &high)
	}
}

// oncePerWindow returns a function that gives result, after calling update if the window is a new one.
func oncePerWindow[T any](w *window, result T, update func()) func() T {
	var serial int
	return func() T {
		if serial != w.serial {
			serial = w.serial
			update()
		}
		return result
	}
}

func (w *window) fft(n int) *fft.Plan {
	if w.plans[n] == nil {
		w.plans[n] = fft.New(n)
	}
	return w.plans[n]
}

// packs is the number of complex signals that hold all the groups, two in each.
func (w *window) packs() int { return (len(w.groups) + 1) / 2 }

// packed returns groups 2p and 2p+1 as the real and imaginary parts of one signal.
func (w *window) packed(p int) lanes.Signal {
	if 2*p+1 == len(w.groups) {
		return lanes.Signal{Re: w.groups[2*p], Im: w.zeros}
	}
	return lanes.Signal{Re: w.groups[2*p], Im: w.groups[2*p+1]}
}

// covariance gives the sums over t of x[a][t] * x[b][t-lag] of the normalized channels.
func (w *window) covariance(lag int) func() products {
	if w.covariances[lag] == nil {
		p := newProducts(w.channels)
		w.covariances[lag] = oncePerWindow(w, p, func() {
			if lag == 0 {
				p.gram(w.groups)
			} else {
				p.lagged(w.groups, w.groups, lag)
			}
		})
	}
	return w.covariances[lag]
}

// newGroups returns n samples of workspace for each of an even number of groups.
func (w *window) newGroups(n int) [][]lanes.V {
	groups := make([][]lanes.V, 2*w.packs())
	for g := range groups {
		groups[g] = make([]lanes.V, n)
	}
	return groups
}
