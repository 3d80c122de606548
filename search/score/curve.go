package score

import (
	"slices"
	"sort"

	"github.com/szsweep/szsweep/step"
)

// Point is a point of a curve, and the threshold that gives it.
type Point struct {
	X         float64 `json:"x"`
	Y         float64 `json:"y"`
	Threshold float64 `json:"threshold"`
}

// ROC returns sensitivity (Y) against the false positive rate (X) at each distinct score, from (0, 0) to (1, 1).
// Labels are as for [AUC]. It returns nil unless both classes are present.
func ROC(scores []float32, labels []int8) []Point {
	points := curve(scores, labels, func(above, total classes) (x, y float64) {
		return above[0] / total[0], above[1] / total[1]
	})
	if points == nil {
		return nil
	}
	return slices.Insert(points, 0, Point{Threshold: float64(justAbove(float32(points[0].Threshold)))})
}

// PrecisionRecall returns precision (Y) against sensitivity (X) at each distinct score, from the highest down.
// Labels are as for [AUC]. It returns nil unless both classes are present.
func PrecisionRecall(scores []float32, labels []int8) []Point {
	return curve(scores, labels, func(above, total classes) (x, y float64) {
		return above[1] / total[1], above[1] / (above[0] + above[1])
	})
}

func curve(scores []float32, labels []int8, at func(above, total classes) (x, y float64)) []Point {
	sorted := rank(scores, labels)
	total := countClasses(sorted)
	if !total.both() {
		return nil
	}
	var points []Point
	above := total
	for tie := range ties(sorted) {
		x, y := at(above, total)
		points = append(points, Point{x, y, float64(tie[0].score())})
		c := countClasses(tie)
		above[0] -= c[0]
		above[1] -= c[1]
	}
	slices.Reverse(points)
	return points
}

// WarningCurve returns detection_rate (Y) against time_in_warning (X) under an alarm rule: (0, 0), then a point
// at each threshold that catches another seizure, from the highest down. With more than 100 such thresholds
// it takes 100, evenly spread. It returns nil if there is no seizure.
func (h *Held) WarningCurve(alarm step.Step) []Point {
	r := parseRule(alarm)
	var points []Point
	for _, peak := range h.peaks(r) {
		points = append(points, Point{Threshold: float64(peak)})
	}
	if len(points) == 0 {
		return nil
	}
	points = Thin(points, 100)
	top := never
	for i := range h.stretches {
		top = max(top, highest(h.levels[i].tops))
	}
	for i := range points {
		thresholds := map[int]float64{}
		for s := range h.stretches {
			thresholds[h.stretches[s].Fold] = points[i].Threshold
		}
		t := h.decide(thresholds, r)
		points[i].X, points[i].Y = t.raised/t.windows, t.detected/t.seizures
	}
	return slices.Insert(points, 0, Point{Threshold: float64(justAbove(top))})
}

// Thin returns at most n points of a curve, for drawing: both ends, and others evenly spread along its length,
// or by position if it has no length. An n below 2 counts as 2.
func Thin(points []Point, n int) []Point {
	n = max(n, 2)
	if len(points) <= n {
		return points
	}
	along := make([]float64, len(points))
	for i := 1; i < len(points); i++ {
		dx, dy := points[i].X-points[i-1].X, points[i].Y-points[i-1].Y
		along[i] = along[i-1] + max(dx, -dx) + max(dy, -dy) + 1e-12
	}
	last := len(points) - 1
	out := make([]Point, n)
	for i := range n - 1 {
		out[i] = points[sort.SearchFloat64s(along, along[last]*float64(i)/float64(n-1))]
	}
	out[n-1] = points[last]
	return slices.Compact(out)
}
