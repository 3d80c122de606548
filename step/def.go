package step

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/spell"
)

// Def declares a step.
type Def struct {
	Name string `json:"name"`
	// Help says in one line what the step does.
	Help string `json:"help"`
	// Version is part of the key of everything the step makes. Change it when results change.
	Version string  `json:"version"`
	Params  []Param `json:"params,omitempty"`
}

// Find returns the definition with the given name.
func Find(defs []Def, name string) (Def, bool) {
	for _, d := range defs {
		if d.Name == name {
			return d, true
		}
	}
	return Def{}, false
}

// Param returns the named parameter, or an error that suggests the nearest name.
func (d Def) Param(name string) (Param, error) {
	names := make([]string, len(d.Params))
	for i, p := range d.Params {
		if p.Name == name {
			return p, nil
		}
		names[i] = p.Name
	}
	if len(names) == 0 {
		return Param{}, fmt.Errorf("%s has no parameter %q; it takes none", d.Name, name)
	}
	return Param{}, fmt.Errorf("%s has no parameter %q; %s", d.Name, name, spell.Hint(name, names))
}

// New checks the given values and returns the step with its defaults filled in.
func (d Def) New(given map[string]any) (Step, error) {
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if _, err := d.Param(name); err != nil {
			return Step{}, err
		}
	}
	s := Step{Name: d.Name}
	if len(d.Params) > 0 {
		s.Params = make(map[string]any, len(d.Params))
	}
	for _, p := range d.Params {
		value, ok := given[p.Name]
		if !ok {
			if p.Default == nil {
				return Step{}, fmt.Errorf("%s needs the parameter %q (%s)", d.Name, p.Name, p.Help)
			}
			value = p.Default
		}
		checked, err := p.Check(value)
		if err != nil {
			return Step{}, fmt.Errorf("%s: %w", d.Name, err)
		}
		s.Params[p.Name] = checked
	}
	return s, nil
}

// Label names s for people: the step's name, and the parameters that differ from their defaults,
// have no default, or are always shown. For example "se" or "var(lag=2)".
func (d Def) Label(s Step) string {
	var parts []string
	for _, p := range d.Params {
		value, ok := s.Params[p.Name]
		if ok && (p.Shown || !reflect.DeepEqual(value, normalize(p.Default))) {
			parts = append(parts, p.Name+"="+p.Format(value))
		}
	}
	if len(parts) == 0 {
		return d.Name
	}
	return d.Name + "(" + strings.Join(parts, ",") + ")"
}
