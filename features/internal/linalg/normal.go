// Package linalg has the small dense problems that feature families solve once in every window, where a general
// library spends longer on checks and workspaces than on arithmetic.
package linalg

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

// singular is the pivot, relative to its diagonal, at or below which a regressor is taken for a combination of the
// earlier ones. Rounding leaves about 1e-14 there; EEG at 5000 Hz, at a condition of 1e12, stays far above.
const singular = 1e-12

// Normal solves least squares from the products [X Y]ᵀ[X Y], by an LDLᵀ factorization. A regressor that adds
// nothing to those before it gets coefficients of 0; the others are not regularized.
type Normal struct {
	unknowns, size, equations int
	// matrix is size by size, and only its upper triangle counts. The factorization overwrites it.
	matrix []float64
	// inverses holds the reciprocal of each pivot, or 0 for a regressor that is left out.
	inverses []float64
	// diagonals is the diagonal before the factorization, and probe a right-hand side that estimates the condition.
	diagonals, weights, probe []float64
	solution, correction      []float64
}

// NewNormal prepares for X of equations by unknowns and Y of equations by targets.
// The numbers of unknowns and of targets are multiples of lanes.Width.
func NewNormal(unknowns, targets, equations int) *Normal {
	size := unknowns + targets
	return &Normal{
		unknowns: unknowns, size: size, equations: equations, matrix: make([]float64, size*size),
		inverses: make([]float64, unknowns), diagonals: make([]float64, size),
		weights: make([]float64, size), probe: make([]float64, size),
		solution: make([]float64, unknowns*targets), correction: make([]float64, unknowns*targets),
	}
}

// SetTile sets the products from the given row and column on, or their mirror image if that is the upper one.
func (n *Normal) SetTile(row, column int, tile *[lanes.Width]lanes.V) {
	matrix, stride := lanes.Vectors(n.matrix), n.size/lanes.Width
	if row > column {
		lanes.Transpose(matrix[column*stride+row/lanes.Width:], stride, tile)
		return
	}
	first := row*stride + column/lanes.Width
	for i := range tile {
		matrix[first+i*stride] = tile[i]
	}
}

// eliminate takes row k, whose pivot is not left out, out of the later rows and their entries of the probe.
func (n *Normal) eliminate(k int, probe float64, anyEmpty bool) {
	first, minus := (k+1)&^(lanes.Width-1), -n.inverses[k]
	row, weights := lanes.Vectors(n.matrix[k*n.size+first:(k+1)*n.size]), lanes.Vectors(n.weights[first:])
	lanes.Affine(weights, row, &lanes.V{}, &lanes.V{minus, minus, minus, minus, minus, minus, minus, minus})
	for i := k + 1; anyEmpty && i < n.size; i++ {
		if n.diagonals[i] <= 0 {
			n.weights[i] = 0
		}
	}
	lanes.AddUpper(lanes.Vectors(n.matrix[(k+1)*n.size+first:]), n.size/lanes.Width, n.weights[k+1:], row)
	lanes.AddOuter(lanes.Vectors(n.probe[first:]), 0, []float64{probe}, weights)
}

// Solve finds the solution, and returns an estimate of how much it magnifies rounding errors: the norm of the
// inverse of the equilibrated matrix, or the most that a target's energy exceeds that of its residual.
func (n *Normal) Solve() (condition float64) {
	rank, anyEmpty := 0, false
	for k := range n.diagonals {
		n.diagonals[k] = n.matrix[k*n.size+k]
		anyEmpty = anyEmpty || n.diagonals[k] <= 0
	}
	clear(n.inverses)
	clear(n.probe)
	for k, diagonal := range n.diagonals {
		switch pivot := n.matrix[k*n.size+k]; {
		case diagonal <= 0:
		case k >= n.unknowns:
			condition = max(condition, diagonal/max(pivot, singular*diagonal))
		case pivot > singular*diagonal && rank < n.equations:
			n.inverses[k] = 1 / pivot
			rank++
			// The probe's signs are chosen to make its solution grow.
			probe := n.probe[k] + math.Copysign(math.Sqrt(diagonal), n.probe[k])
			condition += probe * probe * n.inverses[k]
			n.eliminate(k, probe, anyEmpty)
		}
	}
	n.substitute(n.solution)
	return condition
}

// Correct adds to the solution that for other targets, whose products with X have been set since Solve.
// It returns the size of the change, relative to the solution.
func (n *Normal) Correct() float64 {
	for k := range n.unknowns {
		weights := n.weights[:k]
		for j := range weights {
			weights[j] = -n.matrix[j*n.size+k] * n.inverses[j]
		}
		lanes.Combine(n.matrix[k*n.size+n.unknowns:(k+1)*n.size], n.matrix[n.unknowns:], n.size, weights)
	}
	n.substitute(n.correction)
	var change, size float64
	for i, v := range n.correction {
		n.solution[i] += v
		change, size = change+v*v, size+n.solution[i]*n.solution[i]
	}
	return math.Sqrt(change / max(size, 1))
}

// substitute solves the triangular system.
func (n *Normal) substitute(x []float64) {
	targets := n.size - n.unknowns
	for k := n.unknowns - 1; k >= 0; k-- {
		row, unknown := n.matrix[k*n.size:][:n.size], x[k*targets:][:targets]
		if n.inverses[k] == 0 {
			clear(unknown)
			continue
		}
		later, target := lanes.Vectors(x[(k+1)*targets:]), lanes.Vectors(row[n.unknowns:])
		lanes.Substitute(lanes.Vectors(unknown), later, target, row[k+1:n.unknowns], n.inverses[k])
	}
}

// Solutions returns the coefficients of so many regressors from k on. Each has one for each target.
func (n *Normal) Solutions(k, count int) []float64 {
	targets := n.size - n.unknowns
	return n.solution[k*targets:][:count*targets]
}

// Residuals returns the products of the residuals of target a with those of itself and of each later target,
// as Solve left them.
func (n *Normal) Residuals(a int) []float64 {
	k := n.unknowns + a
	return n.matrix[k*n.size+k : (k+1)*n.size]
}
