package release

import (
	"cmp"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// jsonStructs holds the JSON keys of structs that have tags.
type jsonStructs map[*types.Struct][]string

// add enters a type and all the types that its JSON holds. It returns the type's own keys.
func (all jsonStructs) add(t types.Type) []string {
	switch t := t.Underlying().(type) {
	case interface{ Elem() types.Type }:
		return all.add(t.Elem())
	case *types.Struct:
		if _, seen := all[t]; seen {
			return all[t]
		}
		all[t] = nil
		var keys []string
		tagged := false
		for i := range t.NumFields() {
			field := t.Field(i)
			key, _, _ := strings.Cut(reflect.StructTag(t.Tag(i)).Get("json"), ",")
			switch {
			case key == "" && field.Embedded():
				keys = append(keys, all.add(field.Type())...)
			case key != "-" && field.Exported():
				all.add(field.Type())
				keys = append(keys, cmp.Or(key, field.Name()))
				tagged = tagged || key != ""
			}
		}
		if slices.Sort(keys); tagged {
			all[t] = keys
		}
		return all[t]
	}
	return nil
}

// promised reports whether users meet a type's JSON: in the API, in the plugin protocol, or in what they store.
func promised(object types.Object) bool {
	return slices.Contains([]string{"api", "pluginwire"}, object.Pkg().Name()) ||
		slices.Contains([]string{"WorkerInfo", "Revision", "Head", "Detector", "Def"}, object.Name())
}

// The recorded answers show only the keys that their values called for. This test also covers those that are usually
// omitted: for each struct of the release, some struct of today, in any package, must have all of its keys.
func TestJSONKeysRemain(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		today, wanted := jsonStructs{}, jsonStructs{}
		for _, object := range exported(t, func(*types.Package) bool { return true }) {
			if _, isType := object.(*types.TypeName); isType {
				today.add(object.Type())
				if promised(object) {
					wanted.add(object.Type())
				}
			}
		}
		var lines []string
		for _, keys := range wanted {
			if keys != nil {
				lines = append(lines, strings.Join(keys, " "))
			}
		}
		slices.Sort(lines)
		structs := slices.Collect(maps.Values(today))
		for _, line := range recordedNames(t, release, "json-keys.txt", slices.Compact(lines)) {
			fewest := strings.Fields(line)
			for _, keys := range structs {
				lacking := slices.DeleteFunc(strings.Fields(line), func(key string) bool { return slices.Contains(keys, key) })
				if len(lacking) < len(fewest) {
					fewest = lacking
				}
			}
			if len(fewest) > 0 {
				t.Errorf("no struct has the keys %q; the nearest lacks %q", line, fewest)
			}
		}
	})
}
