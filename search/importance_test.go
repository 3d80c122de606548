package search

import "testing"

func TestParametersThatAlwaysVaryTogetherExplainNothing(t *testing.T) {
	params := []map[string]string{
		{"features": "se", "classifier": "logistic"},
		{"features": "plv", "classifier": "svm_rbf"},
		{"features": "hills", "classifier": "extra_trees"},
	}
	values := []float64{0.6, 0.7, 0.9}
	if got := Importance(params, values); len(got) > 0 {
		t.Errorf("features and classifier cannot be told apart, yet the shares are %v", got)
	}
	for _, p := range params {
		p["classifier"] = "logistic"
	}
	if got := Importance(params, values); len(got) != 1 || got[0].Name != "features" {
		t.Errorf("only the features vary, and the shares are %v", got)
	}
}
