package study

import (
	"maps"
	"slices"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Inspection is what was understood of a data set.
type Inspection struct {
	Path       string      `json:"path"`
	Layout     string      `json:"layout"`
	Targets    []string    `json:"targets"`
	Subjects   []Inspected `json:"subjects"`
	Recordings []File      `json:"recordings"`
	// Annotations are seizures of recordings that are not at hand.
	Annotations []dataset.Annotation `json:"annotations,omitempty"`
	// Logs says how the seizure logs, manifests and annotations were read, and Unused what was not read.
	Logs     []dataset.LogReading `json:"logs,omitempty"`
	Unused   []dataset.Unused     `json:"unused,omitempty"`
	Warnings []string             `json:"warnings"`
}

// File is one recording of an inspection.
type File struct {
	Path    string `json:"path"`
	Subject string `json:"subject"`
	// Label is a clip's class, "continuous" for a recording labelled by its events, or "unlabelled".
	Label    string            `json:"label"`
	Group    string            `json:"group,omitempty"`
	Latency  *float64          `json:"latency,omitempty"`
	Start    *float64          `json:"start,omitempty"` // seconds from the subject's first recording
	Rate     float64           `json:"rate"`
	Samples  int64             `json:"samples"`
	Duration float64           `json:"duration"`
	Channels []string          `json:"channels"`
	LeftOut  []string          `json:"left_out,omitempty"`
	Events   []recording.Event `json:"events"`
}

// Inspected is one subject of an inspection.
type Inspected struct {
	Name string `json:"subject"`
	// Labels counts the recordings by label.
	Labels   map[string]int `json:"labels"`
	Seconds  float64        `json:"seconds"`
	Seizures int            `json:"seizures"`
	Rates    []float64      `json:"rates"`
	// Channels are those that a sweep would use; for a feature table, its columns.
	Channels []string `json:"channels"`
	LeftOut  []string `json:"left_out"`
	Table    bool     `json:"table,omitempty"`
	// RowStep is the seconds from one row to the next of a feature table that is in time. Seconds then still counts
	// its rows, but Folds count seconds.
	RowStep float64 `json:"row_step,omitempty"`
	// PlacedBy is what placed its recordings in time, if it has several and anything did.
	PlacedBy string `json:"placed_by,omitempty"`
	// Folds are those of a default sweep. There are none if the subject cannot be validated.
	Folds []Fold `json:"folds"`
}

// Fold says how much of a subject one fold holds.
type Fold struct {
	Groups int `json:"groups"`
	// Positive is the seconds of seizure, or of preictal recording, and Background the rest.
	Positive   float64 `json:"positive_seconds"`
	Background float64 `json:"background_seconds"`
}

// Inspect describes a scanned set, with the folds that a default sweep would make.
func Inspect(path string, set *dataset.Set) (*Inspection, error) {
	s, err := Survey(&Revision{Name: "inspect", File: path, Data: path, Recordings: set.Recordings, Warnings: set.Warnings, Unreadable: set.Skipped})
	if err != nil {
		return nil, err
	}
	in := &Inspection{Path: path, Layout: set.Layout, Targets: s.Targets, Subjects: []Inspected{}, Recordings: []File{},
		Annotations: set.Annotations, Logs: set.Logs, Unused: set.Unused, Warnings: append([]string{}, s.Notes...)}
	for rest := set.Recordings; len(rest) > 0; {
		n := slices.IndexFunc(rest, func(r recording.Recording) bool { return r.Subject != rest[0].Subject })
		if n < 0 {
			n = len(rest)
		}
		in.add(s, rest[:n])
		if n > 1 {
			in.Subjects[len(in.Subjects)-1].PlacedBy = set.Placed[rest[0].Subject]
		}
		rest = rest[n:]
	}
	return in, nil
}

func (in *Inspection) add(s *Study, recordings []recording.Recording) {
	subject := Inspected{Name: recordings[0].Subject, Labels: map[string]int{}, Table: recordings[0].Table, Folds: []Fold{}}
	leftOut := map[string]bool{}
	files := make([]*recording.Recording, len(recordings))
	for i := range recordings {
		r := &recordings[i]
		f := File{r.Path, r.Subject, r.Label, r.Group, r.Latency, r.Start, r.Rate, r.Samples, r.End(), r.Channels, r.LeftOut, append([]recording.Event{}, r.Events...)}
		if r.Unlabelled {
			f.Label = "unlabelled"
		} else if r.Continuous {
			f.Label = "continuous"
		}
		files[i], in.Recordings = r, append(in.Recordings, f)
		subject.Labels[f.Label]++
		subject.Seconds += float64(r.Samples) / r.Rate
		if !slices.Contains(subject.Rates, r.Rate) {
			subject.Rates = append(subject.Rates, r.Rate)
		}
		for _, name := range r.LeftOut {
			if s.rowStep == 0 || text.Key(name) != "start" {
				leftOut[name] = true
			}
		}
	}
	labelled := slices.DeleteFunc(slices.Clone(files), func(r *recording.Recording) bool { return r.Unlabelled })
	subject.Seizures, subject.RowStep = countSeizures(s.joinFiles(labelled, s.rowStep)), s.rowStep
	subject.Channels, _, _ = sharedChannels(files)
	subject.LeftOut = append([]string{}, slices.Sorted(maps.Keys(leftOut))...)
	if at := slices.IndexFunc(s.Lines, func(l *Line) bool { return l.Subject == subject.Name }); at >= 0 {
		c := s.Lines[at].Timeline
		subject.Channels, subject.Seizures, subject.Folds = c.Channels, c.Plan.Seizures, folds(c, s.Lines[at].Target)
	}
	in.Subjects = append(in.Subjects, subject)
}

// countSeizures counts those of a subject that may have no folds. A group's ictal clips are one seizure.
func countSeizures(files []*recording.Recording) (n int) {
	_, continues := wholeEvents(files, ownEvents(files, false))
	groups := map[string]bool{}
	for i, r := range files {
		n += len(r.Events)
		switch {
		case continues[i]:
			n--
		case r.Label == recording.Ictal && r.Group != "":
			groups[r.Group] = true
		case r.Label == recording.Ictal:
			n++
		}
	}
	return n + len(groups)
}

func folds(c *Timeline, target string) []Fold {
	all, counted := make([]Fold, c.Plan.Folds), map[int]bool{}
	for _, span := range c.Plan.Spans {
		r, f, positive := &c.Recordings[span.Recording], &all[span.Fold], 0.0
		if r.Label == recording.Ictal || r.Label == target {
			positive = span.To - span.From
		}
		for _, e := range r.Events {
			positive += max(0, min(span.To, e.Onset+e.Duration)-max(span.From, e.Onset))
		}
		f.Positive, f.Background = f.Positive+positive, f.Background+span.To-span.From-positive
		if !counted[span.Group] {
			counted[span.Group], f.Groups = true, f.Groups+1
		}
	}
	return all
}
