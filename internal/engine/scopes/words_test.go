package scopes

import (
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestNotesSayWhenTheAnswerRestsOnTheCorrectionOrThePipelines(t *testing.T) {
	notesWhen := func(corrected, same float64) string {
		winner := api.Row{Metrics: api.Metrics{"auc": 0.9}, Verdict: &api.Verdict{}}
		result := api.ScopeResult{Winner: winner, SamePipeline: &winner}
		test := &api.PairedTest{Outcome: api.Worse, Difference: api.Estimate{Value: corrected - 0.9}}
		return strings.Join(notes(api.Sweep{State: api.Done}, &api.ScopeVerdict{
			Metric: "auc", Pipeline: map[string]string{},
			Subjects: []api.SubjectScopes{{Basis: api.Corrected, Scopes: []api.ScopeResult{result, result}}},
			Scopes: []api.ScopeMean{
				{Scope: "personalized", Winners: 0.9, SamePipeline: new(0.8)},
				{Scope: "generalized", Winners: corrected, SamePipeline: &same, Test: test},
			},
		}, leftOut{}), " ")
	}
	if got := notesWhen(0.88, 0.7); got != "" {
		t.Errorf("a plain answer has the notes %q", got)
	}
	got := notesWhen(0.6, 0.85)
	if !strings.Contains(got, "opposite order") || !strings.Contains(got, "personalized 0.900, generalized 0.900") {
		t.Errorf("the notes are %q", got)
	}
}
