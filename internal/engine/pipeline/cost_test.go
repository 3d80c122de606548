package pipeline_test

import (
	"testing"

	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/step"
)

func TestCostFollowsWhatSelectionCanKeep(t *testing.T) {
	choose := func(name string, params map[string]any) step.Step {
		def, _ := step.Find(selection.Steps(), name)
		s, err := def.New(params)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	channels := []string{"a", "b", "c", "d"}
	of := func(windows []float64, names ...string) *pipeline.Layout {
		return layoutOf(t, pipeline.View{Windows: windows, Features: families(names...)}, channels...)
	}
	windows, single := []float64{1, 2, 5}, []string{"mean", "variance", "line_length", "spectrum", "wavelet"}
	bank := of(windows, append(single, "xcorr", "coherence", "interdependence", "phase")...)
	uni, scale := choose("s_uni", nil), choose("scale", nil)
	pca, one := choose("pca", map[string]any{"components": 2}), choose("top_k", map[string]any{"k": 1})
	for name, c := range map[string]struct {
		steps []step.Step
		want  float64
	}{
		"no selection":      {nil, bank.Cost},
		"s_uni":             {[]step.Step{uni}, of(windows, single...).Cost},
		"scale, s_uni, pca": {[]step.Step{scale, uni, pca}, of(windows, single...).Cost},
		"pca, top_k":        {[]step.Step{pca, one}, bank.Cost},
		"one column":        {[]step.Step{one}, of(windows[2:], "interdependence").Panels[0].Price.Of(1)},
	} {
		if got := bank.CostAfter(c.steps); got != c.want {
			t.Errorf("%s costs %g, want %g", name, got, c.want)
		}
	}
	mixed, each := bank.CostAfter([]step.Step{choose("s_mixed", nil)}), bank.CostAfter([]step.Step{choose("s_each", nil)})
	least := bank.CostAfter([]step.Step{uni})
	if 10*least > bank.Cost || min(mixed, each) <= least || max(mixed, each) >= bank.Cost {
		t.Errorf("s_uni, s_mixed, s_each and the bank cost %g, %g, %g and %g", least, mixed, each, bank.Cost)
	}
}
