package search

import (
	"strings"
	"testing"
)

func TestOnlyQuantilesApplyToAPersonalizedModel(t *testing.T) {
	for pools, want := range map[string]string{
		"[channels, summaries]":           "p: g:channels g:summaries",
		"quantiles":                       "p:quantiles g:quantiles",
		"[summaries, channels+quantiles]": "p:channels p:channels+quantiles g:summaries g:channels+quantiles",
	} {
		s := parse(t, "space: {features: se, scope: [personalized, generalized], pool: "+pools+"}")
		var got []string
		for _, trial := range trials(s) {
			got = append(got, trial.Scope[:1]+":"+s.Params(trial)["pool"])
			rerun(t, s, trial)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("pool: %s gives %v, want %s", pools, got, want)
		}
	}
}
