package search

import (
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/step"
)

// TrialYAML returns a whole sweep file that runs t alone, on the same data, folds and seed, under a name of its own.
func (s *Sweep) TrialYAML(t Trial) string {
	var out strings.Builder
	line := func(key, value string) {
		if value != "" && value != "[]" && value != "{}" {
			fmt.Fprintf(&out, "%s: %s\n", key, value)
		}
	}
	section := func(def step.Def, values map[string]any) { line(def.Name, paramsYAML(def, values)) }
	name := []rune(s.Name)
	line("name", textYAML(string(name[:min(len(name), longestName-13)])+"-"+s.ID(t)))
	if s.Data != "" {
		line("data", textYAML(s.Data))
	}
	line("subjects", textsYAML(s.Subjects))
	line("targets", textsYAML(s.Targets))
	line("seed", strconv.FormatUint(s.Seed, 10))
	if s.Holdout != "" {
		line("holdout", textYAML(s.Holdout))
	}
	read, columns := s.Read.values()
	section(readDef, read)
	section(columnsDef, columns)
	section(labelsDef, map[string]any{"rule": s.Labels.Rule, "margin": s.Labels.Margin, "early": s.Labels.Early,
		"horizon": s.Labels.Horizon, "period": s.Labels.Period, "gap": s.Labels.Gap})
	section(spansDef, map[string]any{"before": writtenSpan(s.Spans.Before), "after": writtenSpan(s.Spans.After),
		"merge": writtenSpan(s.Spans.Merge), auto: s.Spans.Auto})

	out.WriteString("space:\n")
	params := s.Params(t)
	for _, a := range s.axes {
		value := params[a.name]
		switch {
		case value == "" || value == none:
			continue
		case a.yaml != nil:
			value = a.yaml(t)
		case !a.plain() && (a.name != axisThreshold || t.Threshold.Name != fixedThreshold):
			value = s.stepsYAML(a.name, a.chosen(&t))
		}
		line("  "+a.name, value)
	}

	section(validationDef, map[string]any{"scheme": s.Validation.Scheme, "folds": s.Validation.Folds})
	line("rank_by", s.RankBy)
	var constraints []string
	for _, c := range s.Constraints {
		var bounds []string
		if c.Min != nil {
			bounds = append(bounds, "min: "+step.Param{}.Format(*c.Min))
		}
		if c.Max != nil {
			bounds = append(bounds, "max: "+step.Param{}.Format(*c.Max))
		}
		constraints = append(constraints, c.Metric+": "+mapYAML(bounds))
	}
	line("constraints", mapYAML(constraints))
	return out.String()
}

func (s *Sweep) stepsYAML(axis string, steps []step.Step) string {
	members := mapped(steps, func(st step.Step) string {
		if params := paramsYAML(s.def(axis, st.Name), st.Params); params != "{}" {
			return textYAML(st.Name) + ": " + params
		}
		return textYAML(st.Name)
	})
	switch {
	case len(members) > 1:
		return stackYAML(members)
	case strings.HasSuffix(members[0], "}"):
		return mapYAML(members)
	}
	return members[0]
}

// paramsYAML writes the values that a label would show.
func paramsYAML(def step.Def, values map[string]any) string {
	var fields []string
	for _, p := range def.Params {
		value, err := p.Check(values[p.Name])
		if usual, _ := p.Check(p.Default); err == nil && (p.Shown || !reflect.DeepEqual(value, usual)) {
			fields = append(fields, textYAML(p.Name)+": "+valueYAML(p, value))
		}
	}
	return mapYAML(fields)
}

// valueYAML writes a checked value of p.
func valueYAML(p step.Param, value any) string {
	switch v := value.(type) {
	case string:
		return textYAML(v)
	case []any:
		return listYAML(mapped(v, func(item any) string { return valueYAML(p, item) }))
	case float64:
		if p.Type == step.Duration && v != 0 && (v < 1e-4 || float64(int64(v*1e9))/1e9 != v) {
			p.Type = step.Float // a duration with a unit is read to the nanosecond only
		}
	}
	return p.Format(value)
}

var plainText = regexp.MustCompile(`^[\pL\d_./][\pL\d_./-]*$`)

func textYAML(text string) string {
	if plainText.MatchString(text) && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

func textsYAML(texts []string) string { return listYAML(mapped(texts, textYAML)) }
func listYAML(items []string) string  { return "[" + strings.Join(items, ", ") + "]" }
func mapYAML(fields []string) string  { return "{" + strings.Join(fields, ", ") + "}" }

func stackYAML(members []string) string {
	if len(members) == 1 {
		return members[0]
	}
	return "{stack: " + listYAML(members) + "}"
}

func writtenSpan(seconds *float64) any {
	if seconds == nil {
		return usual
	}
	return *seconds
}
