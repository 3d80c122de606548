package score

import (
	"math"

	"github.com/szsweep/szsweep/internal/lib/exact"
)

// Calibrator turns a classifier's scores into probabilities, so that subjects' scores can be pooled.
// It is Platt's sigmoid on the log odds of the score, and rises strictly, so it changes no subject's AUC.
// The zero Calibrator leaves scores as they are.
type Calibrator struct {
	Slope     float64 `json:"slope"`
	Intercept float64 `json:"intercept"`
	// Margin is added to the score and to its complement, so that 0 and 1 have finite log odds.
	Margin float64 `json:"margin"`
}

const (
	// leastSlope keeps the order of scores that held-out labels do not support.
	leastSlope  = 0.01
	leastMargin = 1e-9
)

// Calibrate fits a Calibrator to held-out scores from 0 to 1, with labels as for [AUC]. Its probabilities are for
// the class balance of these labels. It reports false, with the zero Calibrator, unless both classes are present.
func Calibrate(scores []float32, labels []int8) (Calibrator, bool) {
	sorted := rank(scores, labels)
	total := countClasses(sorted)
	if !total.both() {
		return Calibrator{}, false
	}
	c := Calibrator{Margin: 0.01}
	for tie := range ties(sorted) { // half the scores' resolution at the ends: half a vote, for a forest
		if s := float64(tie[0].score()); s > 0 && s < 1 {
			c.Margin = max(min(c.Margin, s/2, (1-s)/2), leastMargin)
		}
	}
	// Platt's targets stop just short of 0 and 1, so that separable scores have a finite slope.
	low, high := 1/(total[0]+2), (total[1]+1)/(total[1]+2)
	var points sigmoidPoints
	for tie := range ties(sorted) {
		n := countClasses(tie)
		points = append(points, sigmoidPoint{c.rawLogOdds(tie[0].score()), n[0] + n[1], n[0]*low + n[1]*high})
	}
	c.Slope, c.Intercept = points.fit(0, math.Log(total[1]/total[0]), true)
	if c.Slope < leastSlope {
		c.Slope, c.Intercept = points.fit(leastSlope, math.Log(total[1]/total[0]), false)
	}
	return c, true
}

func (c Calibrator) rawLogOdds(score float32) float64 {
	s := float64(min(max(finite(score), 0), 1))
	return math.Log((s + c.Margin) / (1 - s + c.Margin))
}

// Probability returns the calibrated score. Keep all its digits: rounding it can tie scores that differed.
func (c Calibrator) Probability(score float32) float64 {
	if c.Slope <= 0 || c.Margin <= 0 {
		return float64(score)
	}
	return sigmoid(c.LogOdds(score))
}

// LogOdds returns the log odds of the calibrated score. They are finite for every score.
func (c Calibrator) LogOdds(score float32) float64 {
	if c.Slope <= 0 || c.Margin <= 0 {
		c = Calibrator{Slope: 1, Margin: leastMargin}
	}
	t := c.Slope*c.rawLogOdds(score) + c.Intercept
	// Beyond odds of 160,000 to 1 the log odds grow only slowly, or high scores would all round to 1.
	const knee = 12
	if excess := math.Abs(t) - knee; excess > 0 {
		t = math.Copysign(knee+math.Log(1+excess), t)
	}
	return t
}

func sigmoid(t float64) float64 { return 1 / (1 + exact.Exp(-t)) }

// sigmoidPoint stands for the windows with one score: their number, and the sum of their targets.
type sigmoidPoint struct{ x, windows, target float64 }

type sigmoidPoints []sigmoidPoint

func (points sigmoidPoints) loss(slope, intercept float64) (loss float64) {
	for _, p := range points {
		t := slope*p.x + intercept
		loss += p.windows*(max(t, 0)+math.Log(1+exact.Exp(-math.Abs(t)))) - p.target*t
	}
	return loss
}

// fit minimises the loss from the given start by Newton's method, halving any step that does not lower it.
func (points sigmoidPoints) fit(slope, intercept float64, freeSlope bool) (float64, float64) {
	loss := points.loss(slope, intercept)
	for range 100 {
		var g, gx, h, hx, hxx float64
		for _, p := range points {
			q := sigmoid(slope*p.x + intercept)
			residual, curvature := p.target-p.windows*q, p.windows*q*(1-q)
			g, gx = g+residual, gx+residual*p.x
			h, hx, hxx = h+curvature, hx+curvature*p.x, hxx+curvature*p.x*p.x
		}
		dSlope, dIntercept := 0.0, g/h
		if det := h*hxx - hx*hx; freeSlope && det > 1e-12*h*hxx {
			dSlope, dIntercept = (h*gx-hx*g)/det, (hxx*g-hx*gx)/det
		}
		before := loss
		for size := 1.0; size > 1e-6 && loss == before; size /= 2 {
			if next := points.loss(slope+size*dSlope, intercept+size*dIntercept); next < loss {
				slope, intercept, loss = slope+size*dSlope, intercept+size*dIntercept, next
			}
		}
		if before-loss <= 1e-10*before {
			break
		}
	}
	return slope, intercept
}
