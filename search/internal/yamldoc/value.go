package yamldoc

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/step"
)

// Match returns the known name that equals name, or else one that differs from it in letter case only.
func Match(name string, known []string) (string, bool) {
	if slices.Contains(known, name) {
		return name, true
	}
	for _, k := range known {
		if strings.EqualFold(k, name) {
			return k, true
		}
	}
	return name, false
}

// Hint finishes a message about an unknown name.
func Hint(name string, known []string) string {
	switch {
	case len(known) == 0:
		return "it takes none"
	case strings.Contains(name, ":"):
		return "put a space after the colon"
	case strings.ContainsAny(name, "(="):
		return "write parameters as in var: {lag: 2}"
	case strings.Contains(name, "+"):
		return "write steps that go together as in stack: [se, plv]"
	case strings.Contains(name, ","):
		return "put a list in square brackets"
	case name != "" && strings.Trim(name, "0123456789s") == "":
		return "write decimals with a point, not a comma, and a list in square brackets"
	}
	return spell.Hint(name, known)
}

// Keys returns the values of a map by their known keys. An empty node has none.
// Messages call the map owner, and a key noun.
func (n *Node) Keys(owner, noun string, known []string) (map[string]*Node, error) {
	if n.Kind != Map && n.Kind != Empty {
		if len(known) == 0 {
			return nil, n.Errorf("%s takes no %ss, so write its name alone", owner, noun)
		}
		return nil, n.Errorf("%s takes %ss with values, as in {%s: ...}, not %s", owner, noun, known[0], n.Describe())
	}
	values := make(map[string]*Node, len(n.Fields))
	for _, f := range n.Fields {
		key, ok := Match(f.Key.Text, known)
		if !ok {
			return nil, f.Key.Errorf("%s has no %s %s; %s", owner, noun, f.Key.Describe(), Hint(key, known))
		}
		values[key] = f.Value
	}
	return values, nil
}

var (
	decimal     = regexp.MustCompile(`^[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
	commaNumber = regexp.MustCompile(`^[-+]?[\d.]+[a-z]*([,;] ?[\d.]+[a-z]*)+$`)
)

// Value returns n as one checked value of p. Messages start with owner, if there is one.
func (n *Node) Value(owner string, p step.Param) (any, error) {
	if owner != "" {
		owner += ": "
	}
	if p.Type == step.Floats || p.Type == step.Texts {
		return n.list(owner, p)
	}
	if n.Kind == List || n.Kind == Map {
		return nil, n.Errorf("%s%s takes one value, not %s", owner, p.Name, n.Describe())
	}
	value, err := p.Check(n.scalar(p))
	if err != nil {
		return nil, n.refuse(owner, err)
	}
	return value, nil
}

// list reads a parameter that is a list. A single value stands for a list of one.
func (n *Node) list(owner string, p step.Param) (any, error) {
	values := []any{}
	for _, item := range n.OrList() {
		if item.Kind == List || item.Kind == Map {
			return nil, item.Errorf("%s%s takes a list of plain values, not one that holds %s", owner, p.Name, item.Describe())
		}
		checked, err := p.Check([]any{item.scalar(p)})
		if err != nil {
			return nil, item.refuse(owner, err)
		}
		values = append(values, checked.([]any)...)
	}
	return values, nil
}

func (n *Node) refuse(owner string, err error) error {
	switch {
	case commaNumber.MatchString(n.Text):
		return n.Errorf("%s%v; write decimals with a point, not a comma, and a list in square brackets with commas", owner, err)
	case n.Quoted && decimal.MatchString(n.Text):
		return n.Errorf("%s%v; write a number without quotes", owner, err)
	}
	return n.Errorf("%s%v", owner, err)
}

// scalar reads n by the type that p expects, so that a channel named 01 or "no" stays as written.
func (n *Node) scalar(p step.Param) any {
	if n.Kind == Empty {
		return nil
	}
	if word, ok := Match(n.Text, p.Words); ok || n.Quoted || p.Type == step.Text || p.Type == step.Texts {
		return word
	}
	if p.Type == step.Bool {
		switch strings.ToLower(n.Text) {
		case "true", "yes", "on":
			return true
		case "false", "no", "off":
			return false
		}
	}
	if x, err := strconv.ParseFloat(strings.ReplaceAll(n.Text, "_", ""), 64); err == nil && n.IsNumber() {
		return x
	}
	if p.Type == step.Duration {
		return strings.ToLower(n.Text)
	}
	return n.Text
}

// IsNumber reports whether n is written as a decimal number.
func (n *Node) IsNumber() bool { return !n.Quoted && decimal.MatchString(n.Text) }
