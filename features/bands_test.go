package features_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/step"
)

func TestBandMeasuresOfTwoTones(t *testing.T) {
	slow, fast := cosine(256, 256, 6, 30, 0.2), cosine(256, 256, 40, 10, 1)
	x := [][]float64{series(256, func(i int) float64 { return 500 + slow[i] + fast[i] }), cosine(256, 256, 100, 1, 0)}
	got := byName(t, x, 256, with("log_band_power"), with("log_band_share"), with("spectral_entropy"),
		with("spectral_edge", "share", 0.95), with("log_band_power", "taper", true))
	for name, want := range map[string]float64{
		"log_band_power[4-8Hz]:c0":               math.Log10(450),
		"log_band_power(taper=true)[30-50Hz]:c0": math.Log10(50),
		"log_band_share[30-50Hz]:c0":             -1,
		"log_band_share[8-13Hz]:c0":              -16,
		"spectral_entropy:c0":                    -(0.9*math.Log(0.9) + 0.1*math.Log(0.1)) / math.Log(69),
		"spectral_edge(share=0.95):c0":           40,
		"spectral_entropy:c1":                    0,
		"spectral_edge(share=0.95):c1":           0,
	} {
		if v, ok := got[name]; !ok || !agrees(v, want, 1) {
			t.Errorf("%s = %v, want %v", name, v, want)
		}
	}
}

// One band that holds every frequency has the plain covariance, whose logarithm gonum finds from its eigenvectors.
func TestBandCovarianceOfSingularWindows(t *testing.T) {
	windows := awkward(t)
	delete(windows, "missing")
	delete(windows, "silence")
	windows["more channels than samples"] = noise(70, 20, 1)
	windows["one loud channel"] = append(noise(30, 200, 1), cosine(200, 200, 7, 1e9, 0))
	for name, x := range windows {
		n, samples := len(x), len(x[0])
		centred := mat.NewDense(n, samples, nil)
		for c, row := range x {
			mean := mat.Sum(mat.NewVecDense(samples, row)) / float64(samples)
			centred.SetRow(c, series(samples, func(i int) float64 { return row[i] - mean }))
		}
		var covariance mat.SymDense
		covariance.SymOuterK(1/float64(samples), centred)
		var eigen mat.EigenSym
		if !eigen.Factorize(&covariance, true) {
			t.Fatal("no eigenvectors")
		}
		var vectors mat.Dense
		eigen.VectorsTo(&vectors)
		columns, got := extract(t, x, 200, with("band_covariance", "edges", []int{0, 101}))
		for a := range n {
			for b := a; b < n; b++ {
				var want float64
				for k, value := range eigen.RawValues() {
					want += vectors.At(a, k) * vectors.At(b, k) * math.Log(0.95*value+0.05*covariance.Trace()/float64(n))
				}
				if a != b {
					want *= math.Sqrt2
				}
				if !agrees(float64(got[0]), want, 1) || name == "flat channel" && a == 1 && b > 1 && got[0] != 0 {
					t.Fatalf("%s: %s = %v, want %v", name, columns[0].Name, got[0], want)
				}
				columns, got = columns[1:], got[1:]
			}
		}
	}
}

func TestBadEdgesAreRefused(t *testing.T) {
	for message, s := range map[string]step.Step{
		"and it holds 1":            with("log_band_power", "edges", []int{4}),
		"4 does not lie above 8":    with("log_band_share", "edges", []int{1, 8, 4}),
		"8 does not lie above 8":    with("band_covariance", "edges", []int{8, 8}),
		"they fall between":         with("log_band_power", "edges", []float64{0, 0.5}),
		"they lie above 100 Hz":     with("band_covariance", "edges", []int{100, 200}),
		"min is not below max":      with("spectral_edge", "min", 80),
		"it needs two frequencies ": with("spectral_entropy", "min", 3, "max", 4),
	} {
		_, _, err := features.Columns(s, features.Layout{Channels: names(2), Rate: 200, Samples: 200})
		if !errors.Is(err, step.ErrInapplicable) || !strings.Contains(err.Error(), message) {
			t.Errorf("%v: %v", s, err)
		}
	}
}

// Background normalization divides a column that is not marked, which makes sense only if it is never negative.
func TestColumnsSayWhetherTheyAreAdditive(t *testing.T) {
	magnitudes := strings.Fields("se line_length variance spectrum wavelet hjorth band_energy band_power spectral_edge")
	for name, x := range awkward(t) {
		for _, family := range everyFamily() {
			columns, values := extract(t, x, 200, family)
			for i, c := range columns {
				magnitude := slices.Contains(magnitudes, c.Family) || strings.Contains(c.Name, "[q own]") ||
					c.Family == "spectrogram" && !family.Bool("log")
				if c.Log == magnitude || !c.Log && values[i] < 0 {
					t.Fatalf("%s: %s is %v, and Log is %v", name, c.Name, values[i], c.Log)
				}
			}
		}
	}
}
