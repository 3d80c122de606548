package channel

import (
	"slices"
	"testing"
)

func TestCanonical(t *testing.T) {
	for name, want := range map[string]string{
		"EEG FP1-REF": "fp1", "Fp1.": "fp1", "EEG T3-LE": "t7", "T4 - T6": "t8-p8", "T8-P8#2": "t8-p8#2", "POL A1": "a1", "EEG1": "eeg1", "Ref": "ref",
	} {
		if got := Canonical(name); got != want {
			t.Errorf("Canonical(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestMatch(t *testing.T) {
	index, missing := Match([]string{"t3", "T7", "Cz", "fp1", "FP1"}, []string{"EEG FP1-REF", "T7", "T3"})
	if !slices.Equal(index, []int{2, 1, -1, 0, -1}) || !slices.Equal(missing, []string{"Cz", "FP1"}) {
		t.Errorf("got %v, missing %v", index, missing)
	}
}

func TestUnique(t *testing.T) {
	if got, want := Unique([]string{"a", "a#2", " a", "", "a"}), []string{"a", "a#2", "a#3", "ch4", "a#4"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAuxiliary(t *testing.T) {
	for want, names := range map[bool][]string{
		true:  {"ECG", "EKG 1", "ECGL", "EEG EKG1-REF", "Status", "STI 014", "Event marker", "VNS", "label"},
		false: {"Fp1", "NVC0905_22_002_Ecog_c001", "ECoG", "HR1", "Y1", "LSTG2"},
	} {
		for _, name := range names {
			if Auxiliary(name) != want {
				t.Errorf("Auxiliary(%q) is not %v", name, want)
			}
		}
	}
}
