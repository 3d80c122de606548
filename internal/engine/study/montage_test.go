package study

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
)

// noise is a recording's samples. Each channel's are the same at every reading.
type noise int

func (channels noise) Read(first int64, n int) ([][]float64, error) {
	x := make([][]float64, channels)
	for c := range x {
		random := rand.New(rand.NewPCG(uint64(c), 0))
		for range first + int64(n) {
			x[c] = append(x[c], random.NormFloat64())
		}
		x[c] = x[c][first:]
	}
	return x, nil
}

// firstWindow returns, by channel, the line length that ann's first trial sees in her first window.
func firstWindow(t *testing.T, axes string) map[string]float32 {
	t.Helper()
	s := newStudy(t, spaceOf(axes, "ann: E1 E2 E3 E4", "bob: E1 E2 E3 E4"))
	view, r := firstPlan(t, s, "ann").Validation.Pipeline.View, &s.Recordings[0]
	spec := view.Spec(r.Channels, view.Stack()[0].Grid)
	d, err := spec.Describe(view.Features[0], r.Rate)
	if err != nil {
		t.Fatal(err)
	}
	e, err := extract.New(spec, view.Features, r.Rate)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float32{}
	err = e.Run(t.Context(), noise(len(r.Channels)), r, extract.Segments(r)[0], 0, 1, func(row [][]float32) {
		for i, column := range d.Columns {
			values[column.Channels[0]] = row[0][i]
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestChoosingChannelsDoesNotChangeTheirValues(t *testing.T) {
	choices := map[string][]string{
		"{reference: {to: average}}":                        {"E1", "E3, E1", "E4, E3, E2, E1"},
		"{reference: {to: bipolar}}":                        {"E2-E3", "E3-E4, E1-E2"},
		"{reference: {to: bipolar, pairs: [E1-E4, E2-E4]}}": {"E2-E4"},
		"{channels: {keep: [E1, E2, E3]}}":                  {"E2"},
		"{stack: [lowpass: {hz: 20}, channels: {keep: [E1, E2]}, reference, decimate: {to: 64}]}": {"E2"},
	}
	// A new step is covered as it is added, and fails here if it combines channels without declaring so.
	for _, def := range features.Preprocessors() {
		if def.Name != "channels" {
			choices[def.Name] = []string{"E2"}
		}
	}
	for preprocess, lists := range choices {
		for _, scope := range append([]string{"scope: personalized"}, pooledScopes...) {
			axes := "preprocess: " + preprocess + ", " + scope
			all := firstWindow(t, axes)
			for _, list := range lists {
				chosen, names := firstWindow(t, axes+", channels: ["+list+"]"), strings.Split(list, ", ")
				for _, name := range names {
					if len(chosen) != len(names) || !(math.Abs(float64(chosen[name]/all[name]-1)) < 1e-6) {
						t.Errorf("%s: choosing %s gives %v, and all channels give %v", axes, list, chosen, all)
					}
				}
			}
		}
	}
}

func TestGreedySearchChoosesAmongTheChannelsThatATrialHas(t *testing.T) {
	for axes, want := range map[string]string{
		"scope: personalized":                                        "E1 E2 E3",
		"preprocess: reference":                                      "E1 E2 E3",
		"preprocess: {reference: {to: bipolar}}":                     "E1-E2 E2-E3",
		"preprocess: {channels: {keep: [E3]}}":                       "E3",
		"scope: generalized":                                         "E1 E3",
		"scope: generalized, pool: summaries":                        "E1 E3",
		"scope: generalized, preprocess: {reference: {to: bipolar}}": "e3-e1",
	} {
		r := spaceOf(axes, "ann: e3 e1", "bob: E1 E2 E3")
		r.Source = append(r.Source, "\nsearch: {sampler: greedy, over: channels, max: 1}"...)
		s := newStudy(t, r)
		search := s.Start(t.Context(), s.Line("bob", pipeline.Seizure), -1)
		var tried []string
		for batch := search.Ask(); batch != nil; batch = search.Ask() {
			for _, p := range batch {
				if !p.Inapplicable {
					tried = append(tried, p.Trials[0].Channels...)
				}
			}
			search.Tell(slices.Repeat([][]float64{{1}}, len(batch)))
		}
		if got := strings.Join(tried, " "); got != want {
			t.Errorf("%s: the search tried the channels %q, want %q", axes, got, want)
		}
	}
}
