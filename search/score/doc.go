// Package score judges a detector by its held-out scores.
//
// [NewHeld] ranks the scores once; [Held.Metrics] then applies a threshold and an alarm rule, at little cost.
// A [Learner] does the same for the inner scores that thresholds are learned from.
// [Held.Evidence] condenses a metric into a few numbers from which its interval, paired comparisons and
// the correction for having picked a winner all follow. A metric that is undefined is absent, never 0.
//
// A metric is one entry of a list in a file metrics_*.go, which says what it needs and how it is pooled.
// The definitions are in docs/metrics.md, and the statistics in docs/validation.md.
package score
