package search

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/szsweep/szsweep/step"
)

type object = map[string]any

// Schema returns a JSON Schema of sweep files for editors. It knows keys in lower case only, and leaves to
// [Parse] the rules that join several keys.
func Schema(plugins []step.Def) []byte {
	defs := object{}
	space := object{}
	for _, a := range newAxes(plugins) {
		defs[a.name] = axisSchema(a, defs)
		space[a.name] = described(ref(a.name), a.help)
	}
	defs["space"] = closed(space)
	bounds := closed(object{"min": typed("number"), "max": typed("number")})
	bounds["minProperties"] = 1
	defs["constraints"] = object{"type": "object", "propertyNames": object{"enum": metricNames()}, "additionalProperties": bounds}
	top := object{
		"seed":        described(object{"type": "integer", "minimum": 0}, "The source of all randomness."),
		"space":       described(anyOf(ref("space"), listOf(ref("space"))), "The trials. A list is an axis to search, at any depth."),
		"rank_by":     described(object{"enum": metricNames()}, "The metric that orders leaderboards and guides samplers."),
		"constraints": described(anyOf(ref("constraints"), listOf(ref("constraints"))), "Bounds on metrics that a trial must meet."),
	}
	for _, p := range topKeys {
		top[p.Name] = described(valueSchema(p), p.Help)
	}
	for _, def := range settingDefs {
		keys := object{}
		for _, p := range def.Params {
			keys[p.Name] = documented(valueSchema(p), p)
		}
		top[def.Name] = described(closed(keys), def.Help)
	}
	root := closed(top)
	root["$schema"], root["title"], root["definitions"] = "http://json-schema.org/draft-07/schema#", "szsweep sweep file", defs
	text, err := json.MarshalIndent(root, "", " ")
	if err != nil {
		panic(fmt.Sprintf("search: a declaration has no JSON form: %v", err))
	}
	return append(text, '\n')
}

func axisSchema(a axis, defs object) object {
	self := ref(a.name)
	options := []object{listOf(self)}
	if a.plain() {
		options = append(options, searchedSchema(a.value)...)
	}
	if a.optional {
		options = append(options, object{"const": none})
	}
	steps := object{}
	for _, def := range a.steps {
		params := object{}
		var required []string
		for _, p := range def.Params {
			name := a.name + "." + def.Name + "." + p.Name
			defs[name] = documented(anyOf(append(searchedSchema(p), listOf(ref(name)))...), p)
			params[p.Name] = ref(name)
			if p.Default == nil {
				required = append(required, p.Name)
			}
			if a.name == axisThreshold && def.Name == fixedThreshold {
				options = append(options, ref(name))
			}
		}
		if required == nil {
			options = append(options, described(object{"const": def.Name}, def.Help))
		}
		steps[def.Name] = described(closed(params, required...), def.Help)
		if def.Name == a.name {
			options = append(options, closed(params, required...))
		}
	}
	if a.stacks {
		steps[keyStack] = described(listOf(self), "All of these together.")
		steps[keySubsets] = described(closed(object{"of": listOf(self), "min": typed("integer"), "max": typed("integer")}, "of"),
			"Each stack of min to max of these.")
	}
	if len(steps) > 0 {
		one := closed(steps)
		one["type"], one["minProperties"], one["maxProperties"] = "object", 1, 1
		options = append(options, one)
	}
	return anyOf(options...)
}

// searchedSchema returns the forms of a parameter in a space, other than a list to search.
func searchedSchema(p step.Param) []object {
	forms := []object{valueSchema(p)}
	if numeric(p) {
		bound := valueSchema(step.Param{Type: p.Type})
		forms = append(forms, closed(object{"min": bound, "max": bound, "step": bound, "log": typed("boolean")}, "min", "max"))
	}
	return forms
}

func valueSchema(p step.Param) object {
	one := typed("number")
	if p.Min != 0 || p.Max != 0 {
		one["minimum"], one["maximum"] = p.Min, p.Max
	}
	switch p.Type {
	case step.Int:
		one["type"] = "integer"
	case step.Duration:
		one["type"], one["pattern"] = []string{"number", "string"}, `^([0-9.]+ ?(us|ms|s|min|m|h) ?)+$`
	case step.Bool:
		one = typed("boolean")
	case step.Text, step.Texts:
		if one = (object{"enum": p.Words}); len(p.Words) == 0 {
			one = object{"type": []string{"string", "number"}}
		}
	}
	switch {
	case p.Type == step.Floats || p.Type == step.Texts:
		return anyOf(one, object{"type": "array", "items": one})
	case numeric(p) && len(p.Words) > 0:
		return anyOf(one, object{"enum": p.Words})
	}
	return one
}

// closed is a map with these keys only. If none is required, it may be empty.
func closed(properties object, required ...string) object {
	o := object{"type": []string{"object", "null"}, "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		o["type"], o["required"] = "object", required
	}
	return o
}

func described(o object, help string) object {
	o["description"] = sentence(help)
	return o
}

func documented(o object, p step.Param) object {
	if p.Default != nil {
		o["default"] = p.Default
	}
	return described(o, p.Help)
}

func typed(name string) object       { return object{"type": name} }
func ref(name string) object         { return object{"$ref": "#/definitions/" + name} }
func anyOf(options ...object) object { return object{"anyOf": options} }
func listOf(item object) object      { return object{"type": "array", "items": item, "minItems": 1} }

func sentence(help string) string {
	if help == "" {
		return ""
	}
	runes := []rune(strings.TrimSuffix(help, "."))
	return strings.ToUpper(string(runes[0])) + string(runes[1:]) + "."
}
