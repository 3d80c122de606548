package search

import (
	"strings"
	"testing"
)

func TestOnlyQuantilesApplyToAPersonalizedModel(t *testing.T) {
	for pools, want := range map[string]string{
		"[channels, summaries]": "p: g:channels g:summaries",
		"quantiles":             "p:quantiles g:quantiles",
		"[channels, summaries, channels+quantiles]": "p: p:channels+quantiles g:channels g:summaries g:channels+quantiles",
	} {
		s := parse(t, "space: {features: se, scope: [personalized, generalized], pool: "+pools+"}")
		var got []string
		for _, trial := range trials(s) {
			got = append(got, trial.Scope[:1]+":"+trial.Pool)
			rerun(t, s, trial)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("pool: %s gives %v, want %s", pools, got, want)
		}
	}
}
