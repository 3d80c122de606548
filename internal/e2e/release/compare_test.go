package release

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// difference is a place where an answer departs from the recorded one.
type difference struct {
	// key is the JSON key or the column. If it is gone, no correction can excuse that.
	key  string
	gone bool
	text string
}

// prose lists the keys whose values are written for people, and so may be reworded.
var prose = []string{"note", "warnings", "cause", "stop", "error", "yaml"}

// compare lists how an answer departs from the recorded one, under one of the checks of calls.txt.
func compare(check, recorded, answer string) ([]difference, error) {
	if check == "ends" {
		return nil, nil
	}
	want, err := parse(recorded)
	if err != nil {
		return nil, fmt.Errorf("reading the recorded answer: %w", err)
	}
	got, err := parse(answer)
	if err != nil {
		return nil, fmt.Errorf("reading the answer: %w", err)
	}
	if check == "keys" {
		want, got = shape(want), shape(got)
	}
	return diff("", "", want, got), nil
}

// parse reads JSON, or a table with a header as a list of objects. An answer that holds nothing is an error.
func parse(text string) (any, error) {
	if text = strings.TrimSpace(text); text == "" || text == "[]" || text == "{}" {
		return nil, errors.New("it is empty")
	}
	if text[0] == '[' || text[0] == '{' {
		var value any
		err := json.Unmarshal([]byte(text), &value)
		return value, err
	}
	reader := csv.NewReader(strings.NewReader(text))
	if header, _, _ := strings.Cut(text, "\n"); strings.Contains(header, "\t") {
		reader.Comma = '\t'
	}
	lines, err := reader.ReadAll()
	if err != nil {
		return nil, err
	}
	if len(lines) < 2 {
		return nil, errors.New("the table has no rows")
	}
	var rows []any
	for _, line := range lines[1:] {
		row := map[string]any{}
		for i, name := range lines[0] {
			row[name] = line[i]
			if number, err := strconv.ParseFloat(line[i], 64); err == nil {
				row[name] = number
			}
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// shape returns the keys of a value without its values. A list becomes one object with the keys of all its items.
func shape(value any) map[string]any {
	keys := map[string]any{}
	var add func(to map[string]any, value any)
	add = func(to map[string]any, value any) {
		switch value := value.(type) {
		case []any:
			for _, item := range value {
				add(to, item)
			}
		case map[string]any:
			for key, item := range value {
				if to[key] == nil {
					to[key] = map[string]any{}
				}
				add(to[key].(map[string]any), item)
			}
		}
	}
	add(keys, value)
	return keys
}

// withoutValues reduces a JSON answer to its keys, so that the records hold no host's name and no time.
func withoutValues(text string) string {
	value, _ := parse(text)
	data, _ := json.Marshal(shape(value))
	return string(data)
}

func diff(path, key string, want, got any) []difference {
	const tolerance = 1e-6
	changed := []difference{{key: key, text: fmt.Sprintf("%s is %.80s, and was %.80s", path, show(got), show(want))}}
	var all []difference
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for _, name := range slices.Sorted(maps.Keys(want)) {
			if value, ok := object[name]; !ok {
				all = append(all, difference{name, true, path + "." + name + " is gone"})
			} else if !slices.Contains(prose, name) {
				all = append(all, diff(path+"."+name, name, want[name], value)...)
			}
		}
	case []any:
		list, ok := got.([]any)
		if !ok || len(list) != len(want) {
			return []difference{{key: key, text: fmt.Sprintf("%s has %d items, and had %d", path, len(list), len(want))}}
		}
		for i := range want {
			all = append(all, diff(fmt.Sprintf("%s[%d]", path, i), key, want[i], list[i])...)
		}
	case float64:
		number, ok := got.(float64)
		if near := math.Abs(number-want) <= tolerance*max(1, math.Abs(want)); !ok || (!near && show(got) != show(want)) {
			return changed
		}
	default:
		if got != want {
			return changed
		}
	}
	return all
}

func show(value any) string { return fmt.Sprintf("%#v", value) }

func TestCompareAllowsAdditionsOnly(t *testing.T) {
	for _, c := range []struct {
		check, recorded, answer string
		differences             int
	}{
		{"values", `[{"a":1,"b":{"c":null}}]`, `[{"a":1,"b":{"c":null,"d":2},"e":3}]`, 0},
		{"values", `[{"a":1,"b":{"c":null}}]`, `[{"a":1.001,"b":{}}]`, 2},
		{"values", `[{"a":1}]`, `[{"a":1},{"a":1}]`, 1},
		{"values", `{"a":"x","b":true,"note":"so"}`, `{"a":"y","b":null,"note":"thus"}`, 2},
		{"values", "a,b\n1,x\n", "c,a,b\n7,1.0,x\n", 0},
		{"values", "a\tb\n1\tx\n", "a\tc\n2\tx\n", 2},
		{"keys", `[{"a":1},{"b":{"c":2}}]`, `[{"a":5,"b":{"c":6}}]`, 0},
		{"keys", `[{"a":1},{"b":{"c":2}}]`, `[{"a":1,"b":{"d":2}}]`, 1},
	} {
		if found, err := compare(c.check, c.recorded, c.answer); err != nil || len(found) != c.differences {
			t.Errorf("%s of %s against %s: %v, %v; want %d differences", c.check, c.answer, c.recorded, found, err, c.differences)
		}
	}
	for _, empty := range []string{"", "[]", "{}", "a,b\n"} {
		if _, err := compare("values", empty, empty); err == nil {
			t.Errorf("the empty answer %q is accepted", empty)
		}
	}
}
