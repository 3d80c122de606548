package detector

import (
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

func TestWhichRecordingsADetectorKnows(t *testing.T) {
	// Each letter is a piece, and 0 is a dropout.
	of := func(content string) *recording.Recording {
		r := &recording.Recording{}
		for _, letter := range content {
			r.Pieces = append(r.Pieces, digest.Of(string(letter)))
		}
		return r
	}
	var own, other Fingerprints
	own.Add(of("ab0c"))
	own.Add(of("d"))
	other.Add(of("e"))
	file := File{Learned: map[string]Fingerprints{"own": own, "other": other}}
	known := file.Recognizer(&Detector{LearnedFrom: []string{"own"}})
	for content, want := range map[string]bool{"ab0c": true, "d": true, "ab0xyz": true, "e": false, "x00y": false, "": false} {
		if got := known.Knows(of(content)); got != want {
			t.Errorf("Knows(%q) = %t", content, got)
		}
	}
}
