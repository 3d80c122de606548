package szcore

import (
	"math"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
)

// The interpolating kernel is a sinc under a Blackman window, tabulated from its centre. It is flat to within 0.1%
// up to 0.85 of the lower rate's Nyquist frequency, and stops all above that frequency by over 60 dB.
const (
	crossings     = 40 // on each side of the centre
	perCrossing   = 512
	cutoffOfLower = 0.93
)

// resampler is a source at another rate, in any ratio. It looks as far ahead as behind, so it delays nothing, and it
// repeats the first and the last sample beyond the ends.
type resampler struct {
	source  extract.Source
	samples int64   // of the source
	stride  float64 // the source's samples to one of the resampler's
	scale   float64 // the kernel's crossings to one of the source's samples
	kernel  []float64
}

func newResampler(source extract.Source, samples int64, from, to float64) *resampler {
	r := &resampler{source: source, samples: samples, stride: from / to, scale: cutoffOfLower * min(1, to/from)}
	r.kernel = make([]float64, crossings*perCrossing+2)
	r.kernel[0] = 1
	for i := 1; i < crossings*perCrossing; i++ {
		angle := math.Pi * float64(i) / perCrossing
		window := 0.42 + 0.5*math.Cos(angle/crossings) + 0.08*math.Cos(2*angle/crossings)
		r.kernel[i] = window * math.Sin(angle) / angle
	}
	return r
}

// length returns how many samples span no more than the source's time.
func (r *resampler) length() int64 { return int64(float64(r.samples)/r.stride + 1e-6) }

func (r *resampler) Read(first int64, n int) ([][]float64, error) {
	reach := int64(crossings/r.scale) + 1
	begin := int64(float64(first)*r.stride) - reach
	x, err := r.padded(begin, int64(float64(first+int64(n))*r.stride)+reach+1)
	if err != nil {
		return nil, err
	}
	y := recording.Split(make([]float64, len(x)*n), len(x))
	weights := make([]float64, 2*reach+1)
	for i := range n {
		at := float64(float64(first+int64(i)) * r.stride)
		from := int64(at) - reach
		total := 0.0
		for k := range weights {
			weights[k] = r.weight(float64(from+int64(k)) - at)
			total += weights[k]
		}
		for c := range x {
			sum := 0.0
			for k, value := range x[c][from-begin:][:len(weights)] {
				sum += weights[k] * value
			}
			y[c][i] = sum / total
		}
	}
	return y, nil
}

// weight returns the kernel at a distance in the source's samples.
func (r *resampler) weight(distance float64) float64 {
	place := min(math.Abs(distance)*r.scale, crossings) * perCrossing
	below := int(place)
	return r.kernel[below] + (place-float64(below))*(r.kernel[below+1]-r.kernel[below])
}

// padded returns the source's samples from begin up to end, which may lie beyond its own.
func (r *resampler) padded(begin, end int64) ([][]float64, error) {
	from, to := max(begin, 0), min(end, r.samples)
	x, err := r.source.Read(from, int(to-from))
	if err != nil {
		return nil, err
	}
	y := recording.Split(make([]float64, int64(len(x))*(end-begin)), len(x))
	for c := range y {
		for i := range y[c] {
			y[c][i] = x[c][min(max(begin+int64(i), from), to-1)-from]
		}
	}
	return y, nil
}
