package search

import (
	"reflect"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/internal/space"
	"github.com/szsweep/szsweep/step"
)

// Trial is one point of a space. A zero step stands for none. Trials may share slices and maps, so treat
// them as read-only. A trial on a feature table has no Preprocess, Windows, Step or Features.
type Trial struct {
	Preprocess []step.Step `json:"preprocess,omitempty"`
	// Windows are lengths in seconds, ascending. Stacked windows end at the same instant.
	Windows []float64 `json:"windows,omitempty"`
	// Step is the seconds from one window's end to the next.
	Step float64 `json:"step,omitempty"`
	// Features are in the order written.
	Features []step.Step `json:"features,omitempty"`
	// Channels are those that the features are computed on, after preprocessing; nil is all.
	Channels []string `json:"channels,omitempty"`
	// Normalize makes each column relative to its recent past.
	Normalize step.Step `json:"normalize,omitzero"`
	// Earlier is how many earlier windows are joined to a row, which is one less than the axis context.
	Earlier    int         `json:"earlier,omitempty"`
	Select     []step.Step `json:"select,omitempty"`
	Balance    step.Step   `json:"balance,omitzero"`
	Classifier step.Step   `json:"classifier"`
	// Scope is "personalized", "generalized" or "leave_subject_out".
	Scope string `json:"scope"`
	// Pool is one of the Pool constants. It is "" when personalized, unless it [HasQuantiles].
	Pool      string    `json:"pool,omitempty"`
	Threshold step.Step `json:"threshold"`
	Alarm     step.Step `json:"alarm,omitzero"`
	// Combine is "none", "mean" or "max": how a clip's windows become one score.
	Combine string `json:"combine"`
}

// ID names a trial by 12 hexadecimal digits that depend on nothing but the trial.
func (s *Sweep) ID(t Trial) string { return digest.Of(t).String()[:12] }

// Params returns the label of each axis that applies to t.
func (s *Sweep) Params(t Trial) map[string]string {
	params := make(map[string]string, len(s.axes))
	for _, a := range s.axes {
		label := ""
		switch {
		case a.signal && len(t.Windows) == 0 && a.name != axisChannels:
		case a.plain():
			label = a.label(t)
		case a.name == axisThreshold && t.Threshold.Name == fixedThreshold:
			label = step.Param{}.Format(t.Threshold.Float("value"))
		case a.fallback != "" || len(a.chosen(&t)) > 0:
			label = s.label(a.name, a.chosen(&t)...)
		}
		if label != "" {
			params[a.name] = label
		}
	}
	if len(t.Channels) == 0 && slices.Contains(s.Search.Over, overChannels) {
		params[axisChannels] = "all"
	}
	return params
}

func (s *Sweep) label(axis string, steps ...step.Step) string {
	if len(steps) == 0 || steps[0].Name == "" {
		return none
	}
	return strings.Join(mapped(steps, func(st step.Step) string { return s.def(axis, st.Name).Label(st) }), "+")
}

// def returns a step's declaration, or one without parameters if the step is unknown.
func (s *Sweep) def(axis, name string) step.Def {
	def, _ := step.Find(s.axes.named(axis).steps, name)
	def.Name = name
	return def
}

func seconds(x float64) string { return step.Param{Type: step.Duration}.Format(x) }

func mapped[A, B any](in []A, f func(A) B) []B {
	out := make([]B, len(in))
	for i, a := range in {
		out[i] = f(a)
	}
	return out
}

// with returns t after the decisions that the tokens make.
func (t Trial) with(tokens []space.Token) Trial {
	for i := 0; i < len(tokens); i++ {
		switch token := tokens[i]; {
		case token.Ends():
		case token.Step == "":
			builtinAxes().named(token.Axis).store(&t, token.Value)
		case token.Param != "": // a tree count, which comes after the end of the fit
			t.Classifier = t.Classifier.With(token.Param, token.Value)
		default:
			st := step.Step{Name: token.Step}
			for ; i+1 < len(tokens) && tokens[i+1].Param != ""; i++ {
				if st.Params == nil {
					st.Params = map[string]any{}
				}
				st.Params[tokens[i+1].Param] = tokens[i+1].Value
			}
			builtinAxes().named(token.Axis).choose(&t, st)
		}
	}
	if t.Step == 0 && len(t.Windows) > 0 {
		t.Step = t.Windows[0]
	}
	return t
}

// stacked returns the families followed by those of more that are not among them.
func stacked(families []step.Step, more ...step.Step) []step.Step {
	families = slices.Clip(families)
	for _, st := range more {
		if !slices.ContainsFunc(families, func(f step.Step) bool { return f.Name == st.Name && reflect.DeepEqual(f, st) }) {
			families = append(families, st)
		}
	}
	return families
}
