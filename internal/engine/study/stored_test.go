package study

import (
	"bytes"
	"encoding/json"
	"testing"
)

func restored(t *testing.T, data []byte) *Revision {
	t.Helper()
	r := &Revision{}
	if err := r.Restore(json.NewDecoder(bytes.NewReader(data))); err != nil {
		t.Fatal(err)
	}
	return r
}

// The release's stored form of a revision is its plain JSON.
func TestOnlyCorrectedTrialsGetOtherKeysThanTheRelease(t *testing.T) {
	for axes, corrected := range map[string]bool{
		"channels: [E2, E1]":                                      false,
		"channels: [E2, E1], preprocess: highpass":                false,
		"channels: [e2, e1], scope: generalized":                  false,
		"channels: [E2, E1], scope: generalized, pool: summaries": false,
		"channels: [E3], scope: generalized":                      false,
		"channels: [E3, E2, E1], preprocess: reference":           false,
		"preprocess: reference, scope: generalized":               false,
		"channels: [E1, E2], preprocess: reference":               true,
		"channels: [E1, E3], scope: generalized":                  true,
	} {
		r := spaceOf(axes, "ann: E1 E2 E3", "bob: E1 E2", "cat: E1 E2 E3")
		old, err := json.Marshal(r)
		var today bytes.Buffer
		if err != nil || r.Store(&today) != nil {
			t.Fatal(err)
		}
		key := firstFit(t, newStudy(t, r), "ann")
		if firstFit(t, newStudy(t, restored(t, today.Bytes())), "ann") != key {
			t.Errorf("%s: storing the revision changed its fits", axes)
		}
		legacy := newStudy(t, restored(t, old))
		if changed := firstFit(t, legacy, "ann") != key; changed != corrected {
			t.Errorf("%s: the key has changed: %t, want %t", axes, changed, corrected)
		}
		if warnings := firstPlan(t, legacy, "ann").Warnings; (len(warnings) > 0) != corrected {
			t.Errorf("%s: the release's sweep has the warnings %q", axes, warnings)
		}
	}
}
