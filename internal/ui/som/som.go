// Package som arranges rows on a self-organising map, so that like rows fall in the same or nearby cells.
package som

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/lib/exact"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	maxSide    = 20
	maxValues  = 100_000_000
	epochs     = 40
	lastRadius = 0.5 // of the neighbourhood, in cells
)

// Options sets up a map.
type Options struct {
	// Width and Height count cells, up to 20. With 0 the side suits the number of rows.
	Width, Height int
	Seed          uint64
}

// Map is a grid of cells with the rows that fell in each.
type Map struct {
	Width  int `json:"width"`
	Height int `json:"height"`
	// Cells is indexed by Y × Width + X.
	Cells []Cell `json:"cells"`
	// CellOf has each row's index in Cells.
	CellOf []int `json:"-"`
	// QuantizationError is the mean distance from a row to its cell's centre, in deviations for each column.
	QuantizationError float64 `json:"quantization_error"`
	// TopographicError is the share of rows whose two nearest cells do not touch, even at a corner.
	TopographicError float64 `json:"topographic_error"`
}

// Cell describes one cell.
type Cell struct {
	X    int `json:"x"`
	Y    int `json:"y"`
	Rows int `json:"rows"`
	// Latency is the median of its rows' known latencies, or nil if there is none.
	Latency *float64 `json:"latency"`
	// Separation is the mean distance to the cells beside it, in deviations for each column. Ridges of it part clusters.
	Separation float64 `json:"separation"`
}

// Fit trains Kohonen's batch map on the standardised rows of x. latencies has each row's seconds from seizure
// onset (NaN if unknown), or is nil; it describes the cells and plays no part in training.
func Fit(ctx context.Context, x classifiers.Matrix, latencies []float64, o Options) (*Map, error) {
	n := x.Rows()
	side := min(max(int(math.Sqrt(2*math.Sqrt(float64(n)))+0.5), 2), 10)
	m := &Map{Width: cmp.Or(o.Width, side), Height: cmp.Or(o.Height, side), CellOf: make([]int, n)}
	switch {
	case min(m.Width, m.Height) < 1 || max(m.Width, m.Height) > maxSide || m.Width*m.Height < 2:
		return nil, fault.Inputf("a map cannot be %d by %d; give it two or more cells, and sides from 1 to %d", m.Width, m.Height, maxSide)
	case n < 2:
		return nil, fault.Inputf("a map needs two or more windows, not %d; use a shorter window, or data with more seizures", n)
	case n*len(x) > maxValues:
		return nil, fault.Inputf("a map takes at most %d values, not %d windows of %d features; use a longer step or fewer features", maxValues, n, len(x))
	case latencies != nil && len(latencies) != n:
		return nil, fault.Inputf("%d windows have %d latencies; give one for each", n, len(latencies))
	}
	rows := standardize(x)
	random := rand.New(rand.NewPCG(o.Seed, 0x50f))
	order, centres := random.Perm(n), make([][]float64, m.Width*m.Height)
	for c := range centres {
		centres[c] = slices.Clone(rows[order[c%n]])
		m.Cells = append(m.Cells, Cell{X: c % m.Width, Y: c / m.Width})
	}
	firstRadius := float64(max(m.Width, m.Height)) / 2
	for epoch := range epochs {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.assign(rows, centres)
		m.pull(rows, centres, firstRadius*exact.Pow(lastRadius/firstRadius, float64(epoch)/(epochs-1)))
	}
	m.assign(rows, centres)
	m.describe(rows, centres, latencies)
	return m, nil
}

// standardize returns rows whose columns have mean 0 and equal deviation, and whose mean squared length is
// at most 1. A flat column is 0, and so is a value that is not finite.
func standardize(x classifiers.Matrix) [][]float64 {
	rows := slices.Collect(slices.Chunk(make([]float64, x.Rows()*len(x)), len(x)))
	for j, column := range x {
		var count, mean, squares float64
		for _, value := range column.Values {
			if v := float64(value); finite(v) {
				count++
				d := v - mean
				mean += d / count
				squares += d * (v - mean)
			}
		}
		deviation := math.Sqrt(squares / count * float64(len(x)))
		for i, value := range column.Values {
			if v := (float64(value) - mean) / deviation; finite(v) {
				rows[i][j] = v
			}
		}
	}
	return rows
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// assign puts each row in its nearest cell, and finds the topographic error.
func (m *Map) assign(rows, centres [][]float64) {
	halves := make([]float64, len(centres))
	for c, centre := range centres {
		halves[c] = floats.Dot(centre, centre) / 2
	}
	torn := 0
	for i, row := range rows {
		best, second, least, next := 0, 0, math.Inf(1), math.Inf(1)
		for c, centre := range centres {
			if d := halves[c] - floats.Dot(row, centre); d < least {
				best, second, least, next = c, best, d, least
			} else if d < next {
				second, next = c, d
			}
		}
		m.CellOf[i] = best
		if m.apart(best, second) > 2 {
			torn++
		}
	}
	m.TopographicError = float64(torn) / float64(len(rows))
}

// apart returns the squared distance between two cells on the grid.
func (m *Map) apart(a, b int) float64 {
	dx, dy := m.Cells[a].X-m.Cells[b].X, m.Cells[a].Y-m.Cells[b].Y
	return float64(dx*dx + dy*dy)
}

// pull moves each centre to the mean of all rows, weighted by a Gaussian of their cell's distance on the grid.
func (m *Map) pull(rows, centres [][]float64, radius float64) {
	width := len(rows[0])
	sums, counts := make([]float64, len(centres)*width), make([]float64, len(centres))
	for i, c := range m.CellOf {
		floats.Add(sums[c*width:(c+1)*width], rows[i])
		counts[c]++
	}
	sum := make([]float64, width)
	for c, centre := range centres {
		clear(sum)
		total := 0.0
		for other, count := range counts {
			if weight := exact.Exp(-m.apart(c, other) / (2 * radius * radius)); count > 0 && weight > 1e-100 {
				floats.AddScaled(sum, weight, sums[other*width:(other+1)*width])
				total += weight * count
			}
		}
		if total > 0 {
			floats.ScaleTo(centre, 1/total, sum)
		}
	}
}

func (m *Map) describe(rows, centres [][]float64, latencies []float64) {
	known := make([][]float64, len(m.Cells))
	for i, c := range m.CellOf {
		m.Cells[c].Rows++
		m.QuantizationError += floats.Distance(rows[i], centres[c], 2) / float64(len(rows))
		if latencies != nil && finite(latencies[i]) {
			known[c] = append(known[c], latencies[i])
		}
	}
	for c := range m.Cells {
		if n := len(known[c]); n > 0 {
			slices.Sort(known[c])
			m.Cells[c].Latency = new((known[c][(n-1)/2] + known[c][n/2]) / 2)
		}
		var sum, beside float64
		for other := range m.Cells {
			if m.apart(c, other) == 1 {
				sum, beside = sum+floats.Distance(centres[c], centres[other], 2), beside+1
			}
		}
		m.Cells[c].Separation = sum / beside
	}
}
