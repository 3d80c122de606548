package balance

import (
	"slices"
	"testing"
)

func TestASampleIsEvenOverSubjectsAndTime(t *testing.T) {
	span := func(from, to int32) (rows []int32) {
		for row := from; row < to; row++ {
			rows = append(rows, row)
		}
		return rows
	}
	// The second subject cannot fill its third, so the others get 100 rows each.
	chosen := Spread([][]int32{span(0, 10000), span(10000, 10010), nil, span(20000, 21000)}, 210, 7)
	if len(chosen) != 210 || !slices.Equal(chosen[100:110], span(10000, 10010)) {
		t.Fatalf("chose %v", chosen)
	}
	for k := range int32(100) {
		if chosen[k]/100 != k || (chosen[110+k]-20000)/10 != k {
			t.Fatalf("run %d gave the rows %d and %d", k, chosen[k], chosen[110+k])
		}
	}
}

func TestTheHardestRowsAreKept(t *testing.T) {
	for n, want := range map[int][]int32{0: {}, 3: {1, 2, 5}, 10: {1, 2, 3, 4, 5}} {
		hardest := NewHardest(n)
		for row, score := range []float32{0, 0.5, 0.9, 0.1, 0.5, 0.7} {
			hardest.Add(int32(row), score)
		}
		if got := hardest.Rows(); !slices.Equal(got, want) {
			t.Errorf("the hardest %d are %v, want %v", n, got, want)
		}
	}
}
