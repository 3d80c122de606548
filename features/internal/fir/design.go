// Package fir designs and applies filters of finite length: linear-phase ones by the window method, and a high-pass.
package fir

import (
	"math"

	"github.com/szsweep/szsweep/internal/lib/exact"
)

// Kaiser returns the odd length and the shape of the Kaiser window that gives an attenuation in dB,
// above 21, after a transition whose width is a fraction of the sampling rate.
func Kaiser(attenuation, transition float64) (length float64, window func(position float64) float64) {
	beta := 0.1102 * (attenuation - 8.7)
	if attenuation <= 50 {
		beta = 0.5842*exact.Pow(attenuation-21, 0.4) + 0.07886*(attenuation-21)
	}
	length = math.Ceil((attenuation-7.95)/(2.285*2*math.Pi*transition) + 1)
	return 2*math.Floor(length/2) + 1, func(position float64) float64 { return bessel(beta * math.Sqrt(1-position*position)) }
}

// bessel is the modified Bessel function I₀.
func bessel(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-17*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}

// Hamming is the Hamming window at a position from -1 to 1.
func Hamming(position float64) float64 { return 0.54 + 0.46*math.Cos(math.Pi*position) }

// BandStop returns an odd number of taps, at least 3, that stop the frequencies from low to high and have a gain of
// 1 at 0 Hz. Frequencies are fractions of the sampling rate, so a high of 1/2 makes a low-pass filter.
func BandStop(length int, low, high float64, window func(position float64) float64) []float64 {
	taps, half := make([]float64, length), length/2
	taps[half] = (1 - 2*(high-low)) * window(0)
	sum := taps[half]
	for m := 1; m <= half; m++ {
		x := math.Pi * float64(m)
		tap := (math.Sin(2*low*x) - math.Sin(2*high*x)) / x * window(float64(m)/float64(half))
		taps[half-m], taps[half+m] = tap, tap
		sum += 2 * tap
	}
	for i := range taps {
		taps[i] /= sum
	}
	return taps
}
