package predict

import (
	"bytes"
	"encoding/csv"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

func decimal(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func (s Scored) place(target string) int {
	return slices.IndexFunc(s.Detectors, func(d *detector.Detector) bool { return d.Target == target })
}

// WriteSubmission writes a Kaggle submission in the form of the contest whose layout the clips have.
func WriteSubmission(w io.Writer, layout string, all []Scored) error {
	layout = strings.ToLower(layout)
	header, targets := []string{"clip", "seizure", "early"}, []string{pipeline.Seizure, pipeline.Early}
	forecastsOnly := all[0].place(pipeline.Seizure) < 0 && all[0].place(pipeline.Preictal) >= 0
	switch {
	case strings.Contains(layout, "melbourne"):
		header, targets = []string{"File", "Class"}, []string{pipeline.Preictal}
	case strings.Contains(layout, "prediction") || forecastsOnly:
		header, targets = []string{"clip", "preictal"}, []string{pipeline.Preictal}
	}
	lines := [][]string{header}
	for _, s := range all {
		name := path.Base(s.Path)
		if strings.HasPrefix(name, "test_segment") {
			name = s.Subject + "_" + name
		}
		line := []string{text.Cell(name)}
		for _, target := range targets {
			at := s.place(target)
			if at < 0 {
				return fault.Inputf("a submission needs the target %s, for which %s has no model; "+
					"add it to the sweep's targets, or use --format csv", target, s.Subject)
			}
			line = append(line, decimal(s.Results[at].Score))
		}
		lines = append(lines, line)
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// alarms returns the alarms of one of the recording's detectors, as events. Of an alarm that runs across a cut between
// files, each file has its part.
func (s Scored) alarms(target int) []recording.Event {
	var events []recording.Event
	if s.whole != nil {
		for _, e := range s.whole.events[target] {
			from, to := max(0, recording.Tidy(e.Onset-s.origin)), min(s.End(), recording.Tidy(e.End()-s.origin))
			if from < to {
				events = append(events, recording.Event{Onset: from, Duration: recording.Tidy(to - from)})
			}
		}
		return events
	}
	joiner := s.Detectors[target].NewEvents()
	for _, window := range s.Results[target].Windows {
		if _, ended := joiner.Push(window); ended != nil {
			events = append(events, *ended)
		}
	}
	if last := joiner.Close(); last != nil {
		events = append(events, *last)
	}
	return events
}

// WriteEvents writes the alarms of a recording's first detector as an SzCORE events file.
// A feature table's times are those of its column "start".
func WriteEvents(w io.Writer, s Scored) error {
	origin := 0.0
	if s.Table && s.Joined != nil {
		origin = -s.Joined.Portions[0].Origin
	}
	return dataset.WriteEvents(w, shifted(s.alarms(0), origin), origin+s.End())
}

// WriteEventFiles writes each recording's events file under dir, named as BIDS does. It writes none if any would
// replace a file.
func WriteEventFiles(dir string, all []Scored) error {
	paths := make([]string, len(all))
	taken := map[string]bool{}
	for i, s := range all {
		name := filepath.FromSlash(s.Path)
		if !filepath.IsLocal(name) {
			name = filepath.Base(name)
		}
		name = strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), "_eeg")
		paths[i] = filepath.Join(dir, name+"_events.tsv")
		if _, err := os.Stat(paths[i]); err == nil || taken[paths[i]] {
			return fault.Inputf("%s would be overwritten; name a new folder with -o", paths[i])
		}
		taken[paths[i]] = true
	}
	for i, s := range all {
		var events bytes.Buffer
		if err := WriteEvents(&events, s); err != nil {
			return err
		}
		if err := os.MkdirAll(filepath.Dir(paths[i]), 0o755); err != nil {
			return fault.Input(err)
		}
		if err := os.WriteFile(paths[i], events.Bytes(), 0o644); err != nil {
			return fault.Input(err)
		}
	}
	return nil
}
