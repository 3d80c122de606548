package linalg

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

// Logarithm finds the natural logarithms of symmetric matrices whose eigenvalues lie between known positive bounds,
// one matrix in each lane.
//
// It needs no eigenvectors. It makes the matrix tridiagonal, and applies Gauss-Legendre quadrature to
// log T = ∫ (T - I)(I + t(T - I))⁻¹ dt over [0, 1] (Higham, Functions of Matrices, section 11.4). Each node costs
// one inverse of a tridiagonal matrix. No step depends on the values, so all lanes do the same work.
type Logarithm struct {
	n int
	// The logarithm is constant * I plus the sum of weight * (T + shift * I)⁻¹.
	constant        float64
	shifts, weights []float64
	// tiny is the square of an entry that is too small to matter.
	tiny                           float64
	diagonal, beside, work, result []lanes.V
}

// logAccuracy bounds the error of the quadrature.
const logAccuracy = 1e-11

// NewLogarithm prepares for n by n matrices with eigenvalues from least to greatest, which differ.
func NewLogarithm(n int, least, greatest float64) *Logarithm {
	// With the eigenvalues centred on 1, each node multiplies the error by the square of convergence.
	centre, root := math.Sqrt(least*greatest), math.Sqrt(math.Sqrt(greatest/least))
	convergence := (root - 1) / (root + 1)
	count := lanes.Poles * (1 + int(math.Log(logAccuracy/(2*math.Pi))/(2*math.Log(convergence)))/lanes.Poles)
	f := &Logarithm{
		n: n, constant: math.Log(centre), shifts: make([]float64, count), weights: make([]float64, count),
		tiny: negligible * least * least * 100, diagonal: make([]lanes.V, n), beside: make([]lanes.V, n),
		work: make([]lanes.V, lanes.InverseWork(n)), result: make([]lanes.V, lanes.Row(n)),
	}
	for j := range count {
		t, weight := quad.Legendre{}.FixedLocationSingle(count, j, 0, 1)
		f.constant += weight / t
		f.shifts[j], f.weights[j] = centre*(1-t)/t, -centre*weight/(t*t)
	}
	return f
}

// Of returns the logarithm of a packed matrix, which it destroys. The result is valid until the next call.
func (f *Logarithm) Of(matrix []lanes.V) []lanes.V {
	f.reduce(matrix)
	clear(f.result)
	for i := range f.n {
		for l := range lanes.Width {
			f.result[lanes.Row(i)+i][l] = f.constant
		}
	}
	for j := 0; j < len(f.shifts); j += lanes.Poles {
		shifts, weights := (*[lanes.Poles]float64)(f.shifts[j:]), (*[lanes.Poles]float64)(f.weights[j:])
		lanes.AddInverses(f.result, f.diagonal, f.beside, f.work, shifts, weights)
	}
	for k := 2; k < f.n; k++ {
		lanes.Reflect(f.result, f.n, matrix[lanes.Row(k):][:k], f.work)
	}
	return f.result
}

// reduce finds the tridiagonal form, from the last row up. It leaves in each row the vector of its reflection.
func (f *Logarithm) reduce(matrix []lanes.V) {
	for k := f.n - 1; k > 1; k-- {
		u := matrix[lanes.Row(k):][:k]
		var zero, gain lanes.V
		for l, square := range lanes.Dot(u, u) {
			var norm float64
			if square > f.tiny {
				norm = math.Copysign(math.Sqrt(square), u[k-1][l])
				gain[l] = 1 / math.Sqrt(square+norm*u[k-1][l])
			}
			f.beside[k-1][l] = -norm
			u[k-1][l] += norm
		}
		lanes.Affine(u, u, &zero, &gain)
		lanes.Reflect(matrix, k, u, f.work)
	}
	if f.n > 1 {
		f.beside[0] = matrix[1]
	}
	for i := range f.diagonal {
		f.diagonal[i] = matrix[lanes.Row(i)+i]
	}
}
