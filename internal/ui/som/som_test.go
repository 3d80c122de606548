package som_test

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/ui/som"
)

// blobs simulates three clusters in columns of very different units. A row's latency is ten times its cluster.
func blobs() (classifiers.Matrix, []float64) {
	random, columns := rand.New(rand.NewPCG(1, 1)), make([][]float32, 7)
	var latencies []float64
	for i := range 150 {
		latencies = append(latencies, float64(i%3*10))
		for j := range 6 {
			v := random.NormFloat64()
			if j%3 == i%3 {
				v += 8
			}
			columns[j] = append(columns[j], float32(v*math.Pow10(3*j-6)))
		}
		columns[6] = append(columns[6], 4)
	}
	return classifiers.NewMatrix(columns), latencies
}

func fit(t *testing.T, x classifiers.Matrix, latencies []float64, o som.Options) *som.Map {
	t.Helper()
	m, err := som.Fit(t.Context(), x, latencies, o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestClustersShareNoCell(t *testing.T) {
	x, latencies := blobs()
	m := fit(t, x, latencies, som.Options{Seed: 1})
	for row, c := range m.CellOf {
		if got := *m.Cells[c].Latency; got != latencies[row] {
			t.Fatalf("row %d of latency %v is in a cell of latency %v", row, latencies[row], got)
		}
	}
	if m.TopographicError > 0.1 || m.QuantizationError > 0.3 {
		t.Errorf("topographic error %v, quantization error %v", m.TopographicError, m.QuantizationError)
	}
	if !reflect.DeepEqual(m, fit(t, x, latencies, som.Options{Seed: 1})) || reflect.DeepEqual(m, fit(t, x, latencies, som.Options{Seed: 2})) {
		t.Error("the map does not follow its seed")
	}
}

func TestALineIsLaidOutInOrder(t *testing.T) {
	line := make([]float32, 80)
	for i := range line {
		line[i] = float32(i)
	}
	for seed := range uint64(10) {
		cells := fit(t, classifiers.NewMatrix([][]float32{line}), nil, som.Options{Width: 8, Height: 1, Seed: seed}).CellOf
		if cells[0] > cells[79] {
			slices.Reverse(cells)
		}
		if !slices.IsSorted(cells) || len(slices.Compact(slices.Clone(cells))) != 8 {
			t.Errorf("seed %d: cells %v", seed, cells)
		}
	}
}

func TestPictures(t *testing.T) {
	x, latencies := blobs()
	flat := classifiers.NewMatrix([][]float32{{1, 1, float32(math.NaN())}})
	for _, m := range []*som.Map{fit(t, x, latencies, som.Options{}), fit(t, flat, nil, som.Options{Width: 1, Height: 2})} {
		var vector, raster bytes.Buffer
		if err := m.Draw(&vector, "map.svg", "<rat & 1>"); err != nil {
			t.Fatal(err)
		}
		var parsed struct {
			Texts []string `xml:"g>text"`
		}
		if err := xml.Unmarshal(vector.Bytes(), &parsed); err != nil || !strings.Contains(strings.Join(parsed.Texts, " "), "<rat & 1>") {
			t.Errorf("the SVG's texts are %q (error %v)", parsed.Texts, err)
		}
		if err := m.Draw(&raster, "MAP.PNG", "rat"); err != nil {
			t.Fatal(err)
		}
		if size, err := png.DecodeConfig(&raster); err != nil || size.Width < 800 {
			t.Errorf("the PNG is %d wide (error %v)", size.Width, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	x, _ := blobs()
	_, huge := som.Fit(t.Context(), x, nil, som.Options{Width: 21})
	_, empty := som.Fit(t.Context(), nil, nil, som.Options{})
	for _, err := range []error{huge, empty, som.CheckPicture("map.jpg")} {
		if !fault.IsInput(err) {
			t.Errorf("got %v, want a mistake in the input", err)
		}
	}
}
