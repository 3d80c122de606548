package pipeline_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/step"
)

func layoutOf(t *testing.T, view pipeline.View, channels ...string) *pipeline.Layout {
	t.Helper()
	view.Step = 1
	if view.Windows == nil {
		view.Windows = []float64{1}
	}
	l, err := pipeline.NewLayout(view, []pipeline.Source{{Channels: channels, Rates: []float64{200}}})
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func families(names ...string) []step.Step {
	steps := make([]step.Step, len(names))
	for i, name := range names {
		steps[i].Name = name
	}
	return steps
}

func TestQuantilesReplaceOrFollowTheChannels(t *testing.T) {
	view, channels := pipeline.View{Features: families("mean")}, []string{"a", "b", "max"}
	block := layoutOf(t, view, channels...).Columns()
	view.Quantiles = true
	names := pipeline.Names(layoutOf(t, view, channels...).Columns())
	want := []string{
		"mean:a", "mean:b", "mean:max", "mean|min", "mean|p25", "mean|median", "mean|p75", "mean|p90", "mean|max",
	}
	if !slices.Equal(names, want) {
		t.Errorf("the columns are %v, want %v", names, want)
	}
	deriver, err := pipeline.NewDeriver(view, names, block)
	if err != nil {
		t.Fatal(err)
	}
	out := slices.Collect(slices.Chunk(make([]float32, 2*len(names)), 2))
	out[1], out[3], out[6] = nil, nil, nil
	deriver.Fill(out, [][]float32{{9, 30, 1}, {9, 10, 1}, {9, 20, -9}}, 1, 2)
	values := [][]float32{{30, 1}, nil, {20, -9}, nil, {15, -4}, {20, 1}, nil, {28, 1}, {30, 1}}
	if !reflect.DeepEqual(out, values) {
		t.Errorf("the values are %v, want %v", out, values)
	}
	view.Summaries = true
	if names := pipeline.Names(layoutOf(t, view, "x").Columns()); !slices.Equal(names, want[3:]) {
		t.Errorf("one other channel gives %v, want %v", names, want[3:])
	}
}
