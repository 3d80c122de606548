package keys

import (
	"maps"
	"reflect"
	"testing"

	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

func named(name string) step.Step { return step.Step{Name: name}.With("parameter", 1) }

func sampleSpec() extract.Spec {
	return extract.Spec{Channels: []string{"E1"}, Preprocess: []step.Step{named("notch")}}
}

func sampleFit() pipeline.Fit {
	view := pipeline.View{Preprocess: []step.Step{named("notch")}, Features: []step.Step{named("se")}, Normalize: named("background")}
	return pipeline.Fit{
		Pipeline: pipeline.Pipeline{View: view, Select: []step.Step{named("top_k")}, Balance: named("smote"), Classifier: named("logistic")},
		Parts:    []pipeline.Part{{Train: []int{0}, Test: []int{1}}},
	}
}

// blockInputs and resultInputs hold the arguments that a block's and a result's keys are made from.
type blockInputs struct {
	Spec   extract.Spec
	Family step.Step
}

func (in blockInputs) key() Key { return Block(Extraction(in.Spec), in.Family) }

func sampleBlock() blockInputs { return blockInputs{sampleSpec(), named("se")} }

type resultInputs struct {
	Validations []validation.Validation
	Decision    pipeline.Decision
	RankBy      string
}

func (in resultInputs) key() Key {
	return Decisions(in.Validations, []pipeline.Decision{in.Decision}, in.RankBy)[0]
}

func sampleResult() resultInputs {
	decision := pipeline.Decision{Threshold: named("midpoint"), Alarm: named("k_of_n")}
	return resultInputs{[]validation.Validation{{Pipeline: sampleFit().Pipeline}}, decision, "auc"}
}

// vary changes each value that v holds, at any depth, one at a time, and calls visit while it is changed.
// A field that is added to a key's inputs is thus tested without being listed.
func vary(t *testing.T, path string, v reflect.Value, visit func(path string)) {
	old := reflect.New(v.Type()).Elem()
	old.Set(v)
	defer v.Set(old)
	switch {
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			vary(t, path+"."+v.Type().Field(i).Name, v.Field(i), visit)
		}
		return
	case v.Kind() == reflect.Array:
		vary(t, path, v.Index(0), visit)
		return
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			vary(t, path+"[]", v.Index(i), visit)
		}
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
	case v.Kind() == reflect.Pointer && v.IsNil():
		v.Set(reflect.New(v.Type().Elem()))
		vary(t, path, v.Elem(), visit)
	case v.Kind() == reflect.Map:
		v.Set(reflect.ValueOf(map[string]any{"parameter": 2}))
	case v.Kind() == reflect.String:
		v.SetString(v.String() + "x")
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.CanInt():
		v.SetInt(v.Int() + 1)
	case v.CanUint():
		v.SetUint(v.Uint() + 1)
	case v.CanFloat():
		v.SetFloat(v.Float() + 1)
	default:
		t.Fatalf("%s: teach vary to change a %s", path, v.Type())
	}
	visit(path)
}

func checkEveryInputCounts[T any](t *testing.T, inputs T, key func(T) Key) {
	before := key(inputs)
	vary(t, "", reflect.ValueOf(&inputs).Elem(), func(path string) {
		if key(inputs) == before {
			t.Errorf("the key omits %s", path)
		}
	})
	if key(inputs) != before {
		t.Error("equal inputs have different keys")
	}
}

func fitKey(f pipeline.Fit) Key { return Output(Scores, Fit(f), 0) }

func TestABlocksKeyCoversEveryInput(t *testing.T) {
	checkEveryInputCounts(t, sampleBlock(), blockInputs.key)
}

func TestAFitsKeyCoversEveryInput(t *testing.T) { checkEveryInputCounts(t, sampleFit(), fitKey) }

func TestAResultsKeyCoversEveryInput(t *testing.T) {
	checkEveryInputCounts(t, sampleResult(), resultInputs.key)
}

func TestANewVersionOfAStepChangesTheKeysOfWhatItMakesAndNoOthers(t *testing.T) {
	current := stepVersions
	defer func() { stepVersions = current }()
	block, fit, result := sampleBlock().key(), fitKey(sampleFit()), sampleResult().key()
	type changes struct{ block, fit, result bool }
	for name, want := range map[string]changes{
		"notch": {true, true, true}, "se": {true, true, true},
		"background": {false, true, true}, "top_k": {false, true, true},
		"smote": {false, true, true}, "logistic": {false, true, true},
		"midpoint": {false, false, true}, "k_of_n": {false, false, true},
		"hjorth": {},
	} {
		raised := maps.Clone(current())
		if raised[name] == "" {
			t.Fatalf("the step %s has no version", name)
		}
		raised[name] += ".1"
		stepVersions = func() map[string]string { return raised }
		got := changes{sampleBlock().key() != block, fitKey(sampleFit()) != fit, sampleResult().key() != result}
		if got != want {
			t.Errorf("a new version of %s changes %+v, want %+v", name, got, want)
		}
	}
}

func TestAFitsOutputsHaveKeysOfTheirOwn(t *testing.T) {
	fit := digest.Of("a fit")
	names := map[string]bool{}
	for _, key := range []Key{Output(Scores, fit, 10), Output(Scores, fit, 20), Output(Models, fit, 10)} {
		names[key.String()] = true
	}
	if len(names) != 3 {
		t.Errorf("three outputs are stored as %v", names)
	}
}
