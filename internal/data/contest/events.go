package contest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
	"github.com/szsweep/szsweep/search/score"
)

// mostSeconds bounds a recording's length.
const mostSeconds = 1e9

// EventScorer scores alarms against seizures by the rules of SzCORE.
type EventScorer struct {
	Rules    events.Rules
	Spans    score.Spans
	Duration float64      // of each recording, in place of what the files state; or 0
	Warn     func(string) // is told what was passed over or changed
}

// EventScore is the agreement over all recordings together.
type EventScore struct {
	score.Agreement
	// Recordings is set where two folders were scored.
	Recordings []RecordingScore `json:"recordings,omitempty"`
}

// RecordingScore is the agreement in one recording, whose files are named from their folders. A name is blank where
// the folder has no events file for the recording.
type RecordingScore struct {
	Reference  string `json:"reference"`
	Hypothesis string `json:"hypothesis"`
	score.Agreement
}

// Score takes two events files, or two folders of them.
func (s EventScorer) Score(ctx context.Context, reference, hypothesis string) (*EventScore, error) {
	var folders [2]bool
	for i, name := range []string{reference, hypothesis} {
		info, err := os.Stat(name)
		if err != nil {
			return nil, fault.InFile(name, err)
		}
		folders[i] = info.IsDir()
	}
	switch {
	case folders[0] != folders[1]:
		return nil, fault.Inputf("of %s and %s, one is a folder and one a file; give two events files, or two folders of them",
			reference, hypothesis)
	case folders[0]:
		return s.scoreTrees(ctx, reference, hypothesis)
	}
	agreement, err := s.scorePair(reference, hypothesis)
	return &EventScore{Agreement: agreement}, err
}

// scorePair scores one recording. A blank name stands for a file with no events.
func (s EventScorer) scorePair(reference, hypothesis string) (score.Agreement, error) {
	names := [2]string{reference, hypothesis}
	var listed [2][]events.Event
	var stated [2]float64
	for i, name := range names {
		var err error
		if name != "" {
			listed[i], stated[i], err = dataset.ReadEvents(name, s.Rules, s.Warn)
		}
		if err != nil {
			return score.Agreement{}, err
		}
	}
	duration := cmp.Or(s.Duration, stated[0], stated[1])
	if !(duration > 0 && duration <= mostSeconds) {
		return score.Agreement{}, fault.Inputf("neither %s nor %s has a recordingDuration up to %g s; give the recording's "+
			"length with --duration SECONDS", cmp.Or(reference, "the reference"), cmp.Or(hypothesis, "the hypothesis"), mostSeconds)
	}
	var lists [2][]score.Event
	for i, name := range names {
		if stated[i] > 0 && math.Abs(stated[i]-duration) > 1 {
			s.Warn(fmt.Sprintf("%s: it says that the recording lasts %.8g s, and %.8g s are scored; check that both files are "+
				"of one recording, or give its length with --duration", name, stated[i], duration))
		}
		_, warnings := events.Fit(listed[i], duration)
		for _, warning := range warnings[:min(len(warnings), 3)] {
			s.Warn(name + ": " + warning)
		}
		if len(warnings) > 3 {
			s.Warn(fmt.Sprintf("%s: %d more events lie past the end", name, len(warnings)-3))
		}
		for _, e := range listed[i] {
			lists[i] = append(lists[i], score.Event(e))
		}
	}
	return s.Spans.SzCORE(lists[0], lists[1], duration), nil
}

// scoreTrees pairs the files of two folders by their paths, or else by names that only one file of each has.
func (s EventScorer) scoreTrees(ctx context.Context, reference, hypothesis string) (*EventScore, error) {
	references, err := dataset.ListEvents(ctx, reference, s.Rules, s.Warn)
	if err != nil {
		return nil, err
	}
	hypotheses, err := dataset.ListEvents(ctx, hypothesis, s.Rules, s.Warn)
	if err != nil {
		return nil, err
	}
	partners, paired := pairUp(references, hypotheses), map[string]bool{}
	full := func(folder, file string) string {
		if file == "" {
			return ""
		}
		return filepath.Join(folder, filepath.FromSlash(file))
	}
	result := &EventScore{}
	var all []score.Agreement
	var unanswered, unasked []string
	for i, r := range references {
		if paired[partners[i]] = true; partners[i] == "" && r.File == "" {
			continue
		} else if partners[i] == "" {
			unanswered = append(unanswered, r.File)
		} else if r.File == "" {
			s.Warn(fmt.Sprintf("%s has no events file for %s, which is taken to have no seizure", reference, r.Recording))
		}
		agreement, err := s.scorePair(full(reference, r.File), full(hypothesis, partners[i]))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		all = append(all, agreement)
		result.Recordings = append(result.Recordings, RecordingScore{r.File, partners[i], agreement})
	}
	for _, h := range hypotheses {
		if !paired[h.File] && h.File != "" {
			unasked = append(unasked, h.File)
		}
	}
	if len(unanswered) == len(all) {
		return nil, fault.Inputf("%s and %s have no events file of the same name; give two trees that are laid out alike",
			reference, hypothesis)
	}
	if len(unanswered) > 0 {
		s.Warn(fmt.Sprintf("%s has no file for %s, whose seizures count as missed", hypothesis, text.List(unanswered, 5)))
	}
	if len(unasked) > 0 {
		s.Warn(fmt.Sprintf("%s has no file for %s, whose alarms are not scored", reference, text.List(unasked, 5)))
	}
	result.Agreement = score.Total(all)
	return result, nil
}

// pairUp returns the hypothesis's file for each reference, or "".
func pairUp(references, hypotheses []dataset.EventsFile) []string {
	byPath, byName, uses := map[string]string{}, map[string][]string{}, map[string]int{}
	for _, h := range hypotheses {
		if name := path.Base(h.Recording); h.File != "" {
			byPath[h.Recording], byName[name] = h.File, append(byName[name], h.File)
		}
	}
	for _, r := range references {
		uses[path.Base(r.Recording)]++
	}
	partners := make([]string, len(references))
	for i, r := range references {
		name := path.Base(r.Recording)
		if partners[i] = byPath[r.Recording]; partners[i] == "" && len(byName[name]) == 1 && uses[name] == 1 {
			partners[i] = byName[name][0]
		}
	}
	return partners
}
