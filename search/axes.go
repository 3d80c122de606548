package search

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/features/background"
	"github.com/szsweep/szsweep/features/selection"
	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// The keys of `space` that code outside their declaration treats specially.
const (
	axisPreprocess = "preprocess"
	axisWindow     = "window"
	axisFeatures   = "features"
	axisChannels   = "channels"
	axisScope      = "scope"
	axisPool       = "pool"
	axisClassifier = space.EvenAxis
	axisThreshold  = "threshold"
)

const (
	none           = "none"
	personalized   = "personalized"
	fixedThreshold = "fixed"
)

// axis declares one key of `space`. Its values are steps, or else plain values of one type. Parsing, labels, the schema,
// the reference and every table's columns follow from this declaration.
type axis struct {
	name, help string
	// position orders the axes in tables, where they follow the pipeline from the signal to the alarm.
	position int
	// fallback is the YAML that stands for an omitted axis; without it the axis decides nothing.
	// Defaults may override it.
	fallback string

	// An axis of steps lists them, and points to the field of a trial that holds one of them or a stack.
	steps []step.Def
	one   func(*Trial) *step.Step
	stack func(*Trial) *[]step.Step

	// A plain axis declares its value, stores one in a trial, and labels it. An empty label leaves the axis out.
	// yaml is needed only where the label is not how a sweep file writes the value.
	value step.Param
	store func(*Trial, any)
	label func(Trial) string
	yaml  func(Trial) string

	optional bool // takes none
	stacks   bool // takes stack and subsets
	set      bool // a stack's order and repeats mean nothing
	signal   bool // does not apply to feature tables
	free     bool // costs no fit
}

type axes []axis

// newAxes lists the axes from the slowest to change in a grid to the fastest, so that neighbouring trials
// share blocks, then training rows, then a fit.
func newAxes(plugins []step.Def) axes {
	length := step.Param{Type: step.Duration, Min: 0.001, Max: 86400}
	words := func(w ...string) step.Param { return step.Param{Type: step.Text, Words: w} }
	all := axes{{
		name: axisPreprocess, position: 10, fallback: none, optional: true, stacks: true, signal: true,
		help:  "What is done to the signal first. A stack is applied in order.",
		steps: features.Preprocessors(), stack: func(t *Trial) *[]step.Step { return &t.Preprocess },
	}, {
		name: axisWindow, position: 30, value: length, stacks: true, set: true, signal: true,
		help: "The length of a window. Stacked windows end at the same instant.",
		store: func(t *Trial, v any) {
			t.Windows = slices.Compact(slices.Sorted(slices.Values(append(t.Windows, v.(float64)))))
		},
		label: func(t Trial) string { return strings.Join(mapped(t.Windows, seconds), "+") },
		yaml:  func(t Trial) string { return stackYAML(mapped(t.Windows, seconds)) },
	}, {
		name: "step", position: 40, value: length, signal: true,
		help:  "The time from one window to the next; by default the shortest window.",
		store: func(t *Trial, v any) { t.Step = v.(float64) },
		label: func(t Trial) string { return seconds(t.Step) },
	}, {
		name: axisFeatures, position: 50, optional: true, stacks: true, set: true, signal: true,
		help:  "The families that turn a window into columns. A stack has the columns of all its members.",
		steps: features.Families(), stack: func(t *Trial) *[]step.Step { return &t.Features },
	}, {
		name: axisChannels, position: 20, value: step.Param{Type: step.Texts}, signal: true,
		help: "Computes the features on these channels only, after preprocessing.",
		store: func(t *Trial, v any) {
			for _, name := range v.([]any) {
				t.Channels = append(t.Channels, name.(string))
			}
		},
		label: func(t Trial) string { return strings.Join(t.Channels, "+") },
		yaml:  func(t Trial) string { return textsYAML(t.Channels) },
	}, {
		name: "normalize", position: 53, optional: true,
		help:  "Makes each column relative to its own recent past. For continuous recordings.",
		steps: background.Steps(), one: func(t *Trial) *step.Step { return &t.Normalize },
	}, {
		name: "context", position: 56, value: step.Param{Type: step.Int, Min: 1, Max: 16},
		help:  "How many windows make a row: the latest, and those just before it. For continuous recordings.",
		store: func(t *Trial, v any) { t.Earlier = int(v.(float64)) - 1 },
		label: func(t Trial) string { return unless("1", strconv.Itoa(t.Earlier+1)) },
	}, {
		name: axisScope, position: 130, value: words(personalized, "generalized", "leave_subject_out"), fallback: personalized,
		help:  "Whose recordings a subject's model learns from: its own, everyone's, or everyone else's.",
		store: func(t *Trial, v any) { t.Scope = v.(string) },
		label: func(t Trial) string { return t.Scope },
	}, {
		name: axisPool, position: 60, fallback: PoolChannels,
		value: words(PoolChannels, PoolSummaries, PoolQuantiles, PoolChannelsAndQuantiles),
		help: "How subjects are pooled: by the channel names they share, or by summaries or quantiles across channels. " +
			"The values with quantiles apply to a personalized model too.",
		store: func(t *Trial, v any) { t.Pool = v.(string) },
		label: func(t Trial) string { return t.Pool },
	}, {
		name: "select", position: 70, fallback: none, optional: true, stacks: true,
		help:  "Chooses or transforms columns, from training rows only. A stack is applied in order.",
		steps: selection.Steps(), stack: func(t *Trial) *[]step.Step { return &t.Select },
	}, {
		name: "balance", position: 80, fallback: none, optional: true,
		help:  "Evens out the classes of the training rows, or fits on a sample of them.",
		steps: append(balance.Steps(), balance.Sample()), one: func(t *Trial) *step.Step { return &t.Balance },
	}, {
		name: axisClassifier, position: 90, fallback: "random_forest",
		help:  "What learns to score windows.",
		steps: slices.Concat(builtin.Defs(), plugins), one: func(t *Trial) *step.Step { return &t.Classifier },
	}, {
		name: axisThreshold, position: 110, fallback: "0.5", free: true,
		help:  "The score at which a window counts as positive. A bare number is a fixed threshold.",
		steps: score.Thresholds(), one: func(t *Trial) *step.Step { return &t.Threshold },
	}, {
		name: "alarm", position: 120, fallback: none, optional: true, free: true,
		help:  "The rule that turns scores into alarms.",
		steps: score.Alarms(), one: func(t *Trial) *step.Step { return &t.Alarm },
	}, {
		name: "combine", position: 100, value: words(none, "mean", "max"), fallback: none, free: true,
		help:  "Turns the scores of a clip's windows into one score.",
		store: func(t *Trial, v any) { t.Combine = v.(string) },
		label: func(t Trial) string { return unless(none, t.Combine) },
	}}
	for i := range all {
		all[i].value.Name = all[i].name
	}
	return all
}

// builtinAxes are the axes without plugins.
var builtinAxes = sync.OnceValue(func() axes { return newAxes(nil) })

// Axes returns the keys of `space`, which are those of [Sweep.Params], in the order of a pipeline.
func Axes() []string {
	byPosition := func(a, b axis) int { return cmp.Compare(a.position, b.position) }
	return axes(slices.SortedFunc(slices.Values(builtinAxes()), byPosition)).names()
}

// unless returns the label, or nothing if it is the usual one.
func unless(usual, label string) string {
	if label == usual {
		return ""
	}
	return label
}

func (as axes) named(name string) axis {
	for i := range as {
		if as[i].name == name {
			return as[i]
		}
	}
	return axis{}
}

func (as axes) names() []string { return mapped(as, func(a axis) string { return a.name }) }

func (a axis) plain() bool { return a.value.Type != "" }

func (a axis) stepNames() []string { return mapped(a.steps, func(d step.Def) string { return d.Name }) }

// chosen returns the steps that a trial has on the axis.
func (a axis) chosen(t *Trial) []step.Step {
	if a.stack != nil {
		return *a.stack(t)
	}
	if st := *a.one(t); st.Name != "" {
		return []step.Step{st}
	}
	return nil
}

// choose gives a trial a step of the axis, after any that it has.
func (a axis) choose(t *Trial, st step.Step) {
	switch {
	case a.stack == nil:
		*a.one(t) = st
	case a.set:
		*a.stack(t) = stacked(*a.stack(t), st)
	default:
		*a.stack(t) = append(*a.stack(t), st)
	}
}

func paramNames(d step.Def) []string {
	return mapped(d.Params, func(p step.Param) string { return p.Name })
}
