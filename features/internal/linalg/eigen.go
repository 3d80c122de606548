package linalg

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

// Eigen finds the eigenvalues of symmetric matrices of one size whose entries are at most about 1.
type Eigen struct {
	n, groups int
	matrix    []lanes.V
	// u is the vector of a Householder step, and p what the step adds along it.
	u, p []lanes.V
	// diagonal and squares are the tridiagonal form: its diagonal, and the squares of the entries beside it.
	diagonal, squares []float64
	// found counts the eigenvalues that have converged, and sweeps those spent on the next.
	found, sweeps int
}

// NewEigen prepares for n by n matrices.
func NewEigen(n int) *Eigen {
	groups := lanes.Groups(n)
	return &Eigen{
		n: n, groups: groups, matrix: make([]lanes.V, n*groups), u: make([]lanes.V, groups), p: make([]lanes.V, groups),
		diagonal: make([]float64, n), squares: make([]float64, n),
	}
}

// negligible is the square of an entry that cannot move an eigenvalue by more than 1e-13.
const negligible = 1e-26

// Eigenvalues returns the eigenvalues, in no order, of the matrices a and b, which suit e and f. They are valid until
// the next call. Each step waits for a division in the one before, so two matrices take little longer than one.
func Eigenvalues(e, f *Eigen, a, b []float64) (ofA, ofB []float64) {
	e.load(a)
	f.load(b)
	for k := e.n - 1; k > 0; k-- {
		e.reduce(k)
		f.reduce(k)
	}
	e.diagonal[0], f.diagonal[0] = e.matrix[0][0], f.matrix[0][0]
	for {
		one, other := e.nextSweep(), f.nextSweep()
		if len(one.d) == 0 && len(other.d) == 0 {
			return e.diagonal, f.diagonal
		}
		sweepBoth(&one, &other)
		one.finish()
		other.finish()
	}
}

func (e *Eigen) load(a []float64) {
	for i := range e.n {
		copy(lanes.Flat(e.matrix[i*e.groups:]), a[i*e.n:][:e.n])
	}
	e.found, e.sweeps = 0, 0
}

// reduce leaves row k, and those after it, tridiagonal by a Householder reflection.
func (e *Eigen) reduce(k int) {
	row, groups := lanes.Flat(e.matrix[k*e.groups:]), lanes.Groups(k)
	var square float64
	for _, v := range row[:k] {
		square += v * v
	}
	e.diagonal[k], e.squares[k-1] = row[k], square
	if k == 1 || square <= negligible {
		return
	}
	clear(e.u)
	clear(e.p)
	u, p := lanes.Flat(e.u)[:k], lanes.Flat(e.p[:groups])
	copy(u, row)
	norm := math.Copysign(math.Sqrt(square), u[k-1])
	inverse := 1 / (square + norm*u[k-1])
	u[k-1] += norm
	lanes.Combine(p, lanes.Flat(e.matrix), e.groups*lanes.Width, u)
	var along float64
	for i, v := range u {
		along += v * p[i]
	}
	along *= inverse / 2
	for i, v := range u {
		p[i] = (along*v - p[i]) * inverse
	}
	lanes.AddOuter(e.matrix, e.groups, p[:k], e.u[:groups])
	lanes.AddOuter(e.matrix, e.groups, u, e.p[:groups])
}

// sweep is one QL step with Wilkinson's shift on an unreduced tridiagonal block, in the form of Pal, Walker and
// Kahan, which takes no square roots in its loop. It goes from the last row up, and d holds those that are left.
type sweep struct {
	d, squares []float64
	shift      float64
	rotation
}

type rotation struct{ cos2, sin2, gamma, p float64 }

// nextSweep begins a sweep of the first block that has not converged. It has no rows if all have.
func (e *Eigen) nextSweep() sweep {
	// Convergence is cubic: the bound on the sweeps is never reached by finite entries.
	for e.found < e.n-1 && (!(e.squares[e.found] > negligible) || e.sweeps == 60) {
		e.found, e.sweeps = e.found+1, 0
	}
	if e.found >= e.n-1 {
		return sweep{}
	}
	e.sweeps++
	last := e.found + 1
	for last < e.n-1 && e.squares[last] > negligible {
		last++
	}
	d, squares := e.diagonal[e.found:last+1], e.squares[e.found:last+1]
	half := (d[1] - d[0]) / 2
	shift := d[0] - squares[0]/(half+math.Copysign(math.Sqrt(half*half+squares[0]), half))
	gamma := d[len(d)-1] - shift
	return sweep{d, squares, shift, rotation{1, 0, gamma, gamma * gamma}}
}

// next returns the rotation for a row, from its shifted diagonal and the square beside it.
func (q rotation) next(shifted, beside float64) rotation {
	// The two divisions do not wait for each other.
	inverse := 1 / (q.p + beside)
	gamma := (q.p*shifted - beside*q.gamma) * inverse
	p := q.cos2 * beside
	if q.p > 1e-200 {
		p = gamma * gamma * ((q.p + beside) / q.p)
	}
	return rotation{q.p * inverse, beside * inverse, gamma, p}
}

// sweepBoth takes two sweeps on together, as far as the shorter goes.
func sweepBoth(s, t *sweep) {
	i, j, q, r := len(s.d)-1, len(t.d)-1, s.rotation, t.rotation
	for ; i > 0 && j > 0; i, j = i-1, j-1 {
		nextQ, nextR := q.next(s.d[i-1]-s.shift, s.squares[i-1]), r.next(t.d[j-1]-t.shift, t.squares[j-1])
		s.record(i, q, nextQ.gamma)
		t.record(j, r, nextR.gamma)
		q, r = nextQ, nextR
	}
	s.d, t.d, s.rotation, t.rotation = s.d[:i+1], t.d[:j+1], q, r
}

// record writes row i, which the rotation q and the next one's gamma have finished.
func (s *sweep) record(i int, q rotation, gamma float64) {
	s.squares[i] = q.sin2 * (q.p + s.squares[i-1])
	s.d[i] = q.gamma + (s.d[i-1] - gamma)
}

func (s *sweep) finish() {
	q := s.rotation
	for i := len(s.d) - 1; i > 0; i-- {
		next := q.next(s.d[i-1]-s.shift, s.squares[i-1])
		s.record(i, q, next.gamma)
		q = next
	}
	if len(s.d) > 0 {
		s.squares[0], s.d[0] = q.sin2*q.p, s.shift+q.gamma
	}
}
