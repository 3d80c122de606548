package szsweep

import (
	"slices"
	"testing"
)

func TestWarningsAreGivenOnceAndBeforeTheSweepEnds(t *testing.T) {
	var given []string
	reported := make(chan struct{}, 8)
	c := &Client{config: Config{
		Warn: func(warning string) { given = append(given, warning) },
		Progress: func(p Progress) {
			if p.Status != nil {
				reported <- struct{}{}
			}
		},
	}}
	shown := []string{"of the data"}
	untilTwoReports := func() error { <-reported; <-reported; return nil }
	err := c.follow(&shown, untilTwoReports, func() (Status, bool) {
		return Status{Warnings: []string{"of the data", "of a plan"}}, true
	})
	if err != nil || !slices.Equal(given, []string{"of a plan"}) {
		t.Error(given, err)
	}
}
