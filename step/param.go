package step

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/lib/spell"
)

// Type is the kind of value that a parameter takes.
type Type string

// The types of parameter.
const (
	Int      Type = "int"
	Float    Type = "float"
	Bool     Type = "bool"
	Text     Type = "text"
	Duration Type = "duration" // written as 500ms, 2s or a number of seconds; held in seconds
	Floats   Type = "floats"   // a list of numbers
	Texts    Type = "texts"    // a list of texts
)

// Param declares one parameter of a step.
type Param struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
	// Default is nil for a parameter that must be given. A default duration is in seconds.
	Default any `json:"default"`
	// Min and Max bound a number, or each number of a list, inclusively. Both 0 means no bounds.
	Min float64 `json:"min"`
	Max float64 `json:"max"`
	// Words are the choices of a text, or the words that may stand in place of a number.
	Words []string `json:"words,omitempty"`
	// Shown puts the parameter in labels even when it has its default.
	Shown bool   `json:"shown,omitempty"`
	Help  string `json:"help"`
}

// Check returns value in the form that [Step] holds, or says why the parameter cannot take it.
func (p Param) Check(value any) (any, error) {
	value = normalize(value)
	if word, ok := value.(string); ok && slices.Contains(p.Words, word) && p.Type != Texts {
		return word, nil
	}
	switch p.Type {
	case Int, Float, Duration:
		return p.number(value)
	case Bool:
		if _, ok := value.(bool); !ok {
			return nil, p.refuse("true or false", value)
		}
		return value, nil
	case Text:
		return p.text(value)
	case Floats:
		return p.list(value, p.number)
	case Texts:
		return p.list(value, p.text)
	}
	return nil, fmt.Errorf("%s has the unknown type %q", p.Name, p.Type)
}

func (p Param) number(value any) (any, error) {
	want := "a number"
	switch p.Type {
	case Int:
		want = "a whole number"
	case Duration:
		want = "a duration such as 500ms, 2s or 5m"
		if text, ok := value.(string); ok {
			if d, err := time.ParseDuration(strings.Replace(strings.ReplaceAll(text, " ", ""), "min", "m", 1)); err == nil {
				value = float64(d) / 1e9
			}
		}
	}
	if len(p.Words) > 0 {
		want += " or " + strings.Join(p.Words, " or ")
	}
	x, ok := value.(float64)
	if !ok || math.IsNaN(x) || math.IsInf(x, 0) || (p.Type == Int && x != math.Trunc(x)) {
		return nil, p.refuse(want, value)
	}
	if (p.Min != 0 || p.Max != 0) && (x < p.Min || x > p.Max) {
		return nil, fmt.Errorf("%s must be from %s to %s, not %s", p.Name, p.Format(p.Min), p.Format(p.Max), p.Format(x))
	}
	return x + 0, nil // adding zero turns -0 into 0, so that both have one key
}

func (p Param) text(value any) (any, error) {
	if x, ok := value.(float64); ok && len(p.Words) == 0 {
		value = formatNumber(x) // a channel may be named 12
	}
	text, ok := value.(string)
	if !ok {
		if len(p.Words) > 0 {
			return nil, p.refuse("one of "+strings.Join(p.Words, ", "), value)
		}
		return nil, p.refuse("text", value)
	}
	if len(p.Words) > 0 && !slices.Contains(p.Words, text) {
		return nil, fmt.Errorf("%s cannot be %q; %s", p.Name, text, spell.Hint(text, p.Words))
	}
	return text, nil
}

func (p Param) list(value any, check func(any) (any, error)) (any, error) {
	items, ok := value.([]any)
	if !ok {
		return nil, p.refuse("a list in square brackets", value)
	}
	out := make([]any, len(items))
	for i, item := range items {
		var err error
		if out[i], err = check(item); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (p Param) refuse(want string, got any) error {
	switch v := got.(type) {
	case nil:
		return fmt.Errorf("%s must be %s, not empty", p.Name, want)
	case string:
		return fmt.Errorf("%s must be %s, not %q", p.Name, want, v)
	}
	return fmt.Errorf("%s must be %s, not %s", p.Name, want, Param{}.Format(got))
}

// Format writes a value of this parameter as labels show it.
func (p Param) Format(value any) string {
	switch v := normalize(value).(type) {
	case float64:
		if p.Type == Duration {
			return formatNumber(v) + "s"
		}
		return formatNumber(v)
	case []any:
		parts := make([]string, len(v))
		for i, item := range v {
			parts[i] = p.Format(item)
		}
		return "[" + strings.Join(parts, ",") + "]"
	}
	return fmt.Sprint(value)
}

func formatNumber(x float64) string {
	if a := math.Abs(x); a != 0 && (a < 1e-4 || a >= 1e15) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// normalize gives any Go number or slice the form that it has after a round trip through JSON.
func normalize(value any) any {
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	case v.CanFloat():
		return v.Float()
	case v.Kind() == reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = normalize(v.Index(i).Interface())
		}
		return items
	}
	return value
}
