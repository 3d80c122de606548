package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestEigenvaluesAgreeWithGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 2, 3, 4, 7, 8, 9, 16, 17, 72} {
		e, f, previous, before := NewEigen(n), NewEigen(n), make([]float64, n*n), make([]float64, n)
		for round := range 30 {
			// Low ranks and entries of -1, 0 and 1 give repeated eigenvalues and empty rows.
			x := mat.NewDense(n, 1+random.IntN(2*n), nil)
			x.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() / 2 }, x)
			if round%2 == 0 {
				x.Apply(func(_, _ int, v float64) float64 { return math.Trunc(v * 1.2) }, x)
			}
			var a mat.SymDense
			a.SymOuterK(1/float64(n), x)
			var reference mat.EigenSym
			if !reference.Factorize(&a, false) {
				t.Fatal("gonum did not converge")
			}
			entries := mat.DenseCopyOf(&a).RawMatrix().Data
			values, again := Eigenvalues(e, f, entries, previous)
			if !slices.Equal(again, before) {
				t.Fatalf("size %d, round %d: beside another matrix the last has %v, not %v", n, round, again, before)
			}
			previous, before = entries, slices.Clone(values)
			got := slices.Sorted(slices.Values(values))
			for i, want := range reference.Values(nil) {
				if !(math.Abs(got[i]-want) < 1e-12) {
					t.Fatalf("size %d, round %d: eigenvalue %d is %v, want %v", n, round, i, got[i], want)
				}
			}
		}
	}
}
