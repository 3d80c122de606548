package study

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// generator draws small data sets and sweep files that often do not suit each other.
type generator struct{ *rand.Rand }

func newGenerator(seed uint64) generator { return generator{rand.New(rand.NewPCG(seed, 0))} }

func oneOf[T any](g generator, options ...T) T { return options[g.IntN(len(options))] }

// rarely returns the usual value five times in six.
func rarely[T any](g generator, usual T, others ...T) T {
	if g.IntN(6) > 0 {
		return usual
	}
	return oneOf(g, others...)
}

func (g generator) recordings() []recording.Recording {
	var all []recording.Recording
	kind := oneOf(g, "clips", "continuous", "mixed", "forecast", "table")
	montage := func() []string {
		return strings.Fields(oneOf(g, "E1 E2 E3", "E1 E2 E3", "e3 e1", "E1", "T3 T7 E2", "X1 X2"))
	}
	for _, subject := range []string{"ann", "bob", "cat"}[:1+g.IntN(3)] {
		channels, rate, clock := montage(), rarely(g, 128, 1, 173.61, 5000), rarely(g, false, true)
		for i := range rarely(g, 8, 1, 2, 4, 13) {
			r := described(subject, i, rarely(g, channels, channels, montage()), rarely(g, rate, rate, 64), rarely(g, 20.0, 0, 0.5, 3))
			if kind == "table" {
				r = described(subject, i, r.Channels, 1, rarely(g, 20.0, 1))
				r.Table = true
			}
			if clock {
				r.Start = new(oneOf(g, 20.0, 20, 9000) * float64(i))
			}
			g.label(&r, kind, i%2 == 0)
			all = append(all, r)
		}
	}
	return all
}

func (g generator) label(r *recording.Recording, kind string, positive bool) {
	r.Label, r.Group = recording.Interictal, rarely(g, "", "one", "two")
	switch {
	case kind == "continuous", kind == "mixed" && g.IntN(2) == 0:
		r.Label, r.Continuous = "", true
		if positive {
			r.Events = []recording.Event{{Onset: r.End() * oneOf(g, 0, 0.4, 0.5), Duration: r.End() * oneOf(g, 0, 0.2, 0.5)}}
		}
		if half := r.Samples / 2; g.IntN(6) == 0 {
			r.Segments = []recording.Segment{{Start: 1, Samples: half}, {Start: 100, First: half, Samples: r.Samples - half}}
		}
	case !positive:
		r.Run = r.Group == "" && g.IntN(4) == 0
	case kind == "forecast":
		r.Label = recording.Preictal
	default:
		r.Label, r.Latency = recording.Ictal, rarely(g, nil, new(0.0), new(30.0))
	}
}

// step draws one of the declared steps, with some of its parameters at the edges of their ranges.
func (g generator) step(defs []step.Def) any {
	def, params := oneOf(g, defs...), map[string]any{}
	for _, p := range def.Params {
		switch {
		case p.Default != nil && g.IntN(4) > 0:
		case p.Type == step.Texts:
			params[p.Name] = g.channels()
		case len(p.Words) > 0:
			params[p.Name] = oneOf(g, p.Words...)
		case p.Type == step.Bool:
			params[p.Name] = g.IntN(2) == 0
		case p.Type == step.Int, p.Type == step.Float, p.Type == step.Duration:
			params[p.Name] = oneOf(g, p.Min, p.Max)
		}
	}
	return map[string]any{def.Name: params}
}

func (g generator) channels() []string {
	return strings.Fields(oneOf(g, "E1", "E1", "E3 E1", "E1 E2 E3", "E9", "E1 E9", "E1-E2", "E1 e1", "T7"))
}

func (g generator) sweepFile() []byte {
	steps := func(defs []step.Def) []any { return []any{g.step(defs), g.step(defs)} }
	stack := func(members any) any { return map[string]any{"stack": members} }
	someOf := func(all map[string]any) map[string]any {
		kept := map[string]any{}
		for _, key := range slices.Sorted(maps.Keys(all)) {
			if g.IntN(3) == 0 {
				kept[key] = all[key]
			}
		}
		return kept
	}
	space := someOf(map[string]any{
		"preprocess": []any{"reference", g.step(features.Preprocessors()), stack(steps(features.Preprocessors()))},
		"window":     oneOf[any](g, 2, []float64{0.001, 1, 86400}, stack([]float64{0.5, 3})),
		"step":       []float64{0.5, oneOf(g, 0.001, 7, 86400)},
		"channels":   [][]string{g.channels(), g.channels()},
		"pool":       []string{"channels", "summaries"},
		"select":     oneOf[any](g, steps(selection.Steps()), stack(steps(selection.Steps()))),
		"balance":    g.step(balance.Steps()),
		"threshold":  steps(score.Thresholds()),
		"alarm":      g.step(score.Alarms()),
		"context":    []int{0, 2},
	})
	space["features"] = []any{"line_length", g.step(features.Families())}
	space["classifier"] = g.step(builtin.Defs())
	space["scope"] = []string{"personalized", "generalized", "leave_subject_out"}
	file := someOf(map[string]any{
		"targets":    oneOf(g, "seizure", "early", "preictal"),
		"validation": map[string]any{"scheme": oneOf(g, "grouped", "leave_one_out", "forward", "shuffled", "split")},
		"search": oneOf(g, map[string]any{"sampler": "random", "trials": 9, "prune": "halving"},
			map[string]any{"sampler": "tpe", "trials": 9}, map[string]any{"sampler": "greedy", "over": "channels"}),
	})
	file["space"] = rarely[any](g, space, space, map[string]any{})
	data, _ := json.Marshal(file)
	return data
}

// planAll does what a coordinator does with a submitted sweep, short of running tasks. It counts the trials that apply.
func planAll(t *testing.T, r *Revision) (applied int) {
	s, err := New(r)
	if err != nil {
		if !fault.IsInput(err) {
			t.Errorf("the refusal does not blame the input: %v", err)
		}
		return 0
	}
	for _, l := range s.Lines {
		if _, err := s.Permuted([]*Line{l}, 0); err != nil {
			t.Errorf("permuting %s: %v", l.Subject, err)
		}
		const mostProposals = 60
		search, proposed := s.Start(t.Context(), l, -1), 0
		for batch := search.Ask(); batch != nil && proposed < mostProposals; batch = search.Ask() {
			for _, proposal := range batch[:min(len(batch), mostProposals)] {
				if err := checkPlan(t, s, l, proposal.Trials); err == nil {
					applied++
				} else if !errors.Is(err, step.ErrInapplicable) {
					t.Fatalf("%s, %v: %v", l.Subject, s.Sweep.Params(proposal.Trials[0]), err)
				}
			}
			proposed += len(batch)
			search.Tell(slices.Repeat([][]float64{{float64(proposed)}}, len(batch)))
		}
	}
	return applied
}

// checkPlan plans trials that share their fits, and checks that a worker would find what the plan names.
func checkPlan(t *testing.T, s *Study, l *Line, trials []search.Trial) error {
	plan, err := s.Plan(l, trials[0])
	if err != nil {
		return err
	}
	v := plan.Validation
	if v.Pool[v.Subject] != l.Timeline.Sum {
		return errors.New("the plan judges another subject")
	}
	if chosen := len(trials[0].Channels); chosen > 0 && !l.Timeline.Table() && plan.Channels != chosen {
		return fmt.Errorf("%d channels are used of the %d that the trial names", plan.Channels, chosen)
	}
	for _, sum := range v.Pool {
		c := s.timelines[sum]
		for i := range c.Recordings {
			if _, missing := channel.Match(channelsRead(v.Pipeline.View, c), c.Recordings[i].Channels); missing != nil {
				return fmt.Errorf("a recording of %s lacks the channels %s", c.Subject, missing)
			}
		}
	}
	fits, err := s.Fits(t.Context(), s.Score(v, trials))
	for _, f := range fits {
		for _, part := range f.Parts {
			if slices.ContainsFunc(part.Test, func(fold int) bool { return slices.Contains(part.Train, fold) }) {
				return errors.New("a fit scores a fold that it learns from")
			}
		}
	}
	return err
}

func TestEverySweepFileIsPlannedOrRefusedWithAReason(t *testing.T) {
	const seeds = 150
	useful := 0
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			g := newGenerator(seed)
			recordings, source := g.recordings(), g.sweepFile()
			t.Logf("%s", source)
			useful += min(1, planAll(t, revisionOf(string(source), recordings)))
		})
	}
	if useful < seeds/3 {
		t.Errorf("only %d of %d sweeps had a trial that applies, so little was tested", useful, seeds)
	}
}

// FuzzPlanning plans the given sweep file, or else a generated one, on generated data.
func FuzzPlanning(f *testing.F) {
	f.Add(uint64(1), "")
	f.Add(uint64(2), "space: {channels: [E9], scope: generalized}")
	f.Add(uint64(3), "space: {preprocess: reference, window: {stack: [1s, 2s]}}\nsearch: {sampler: greedy, over: channels}")
	f.Fuzz(func(t *testing.T, seed uint64, source string) {
		g := newGenerator(seed)
		recordings := g.recordings()
		planAll(t, revisionOf(cmp.Or(source, string(g.sweepFile())), recordings))
	})
}
