package predict

import (
	"encoding/csv"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

func decimal(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

func (s Scored) place(target string) int {
	return slices.IndexFunc(s.Detectors, func(d *detector.Detector) bool { return d.Target == target })
}

// WriteScores writes a line of CSV for each window and target.
func WriteScores(w io.Writer, all []Scored) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"path", "subject", "target", "start", "end", "score", "alarm"}) // out.Error keeps any failure
	for _, s := range all {
		name := s.Path
		if s.Table {
			name += "#" + s.Group
		}
		for i, result := range s.Results {
			for _, window := range result.Windows {
				_ = out.Write([]string{text.Cell(name), text.Cell(s.Subject), s.Detectors[i].Target, decimal(window.Start), decimal(window.End),
					decimal(window.Score), strconv.FormatBool(window.Alarm)})
			}
		}
	}
	out.Flush()
	return out.Error()
}

// WriteSubmission writes a Kaggle submission in the form of the contest whose layout the clips have.
func WriteSubmission(w io.Writer, layout string, all []Scored) error {
	layout = strings.ToLower(layout)
	header, targets, melbourne := []string{"clip", "seizure", "early"}, []string{pipeline.Seizure, pipeline.Early}, strings.Contains(layout, "melbourne")
	switch {
	case melbourne:
		header, targets = []string{"File", "Class"}, []string{pipeline.Preictal}
	case strings.Contains(layout, "prediction") || all[0].place(pipeline.Seizure) < 0 && all[0].place(pipeline.Preictal) >= 0:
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
				return fault.Inputf("a submission needs the target %s, for which %s has no model; add it to the sweep's targets, or use --format csv", target, s.Subject)
			}
			line = append(line, decimal(s.Results[at].Score))
		}
		lines = append(lines, line)
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// WriteEvents writes the alarms of a recording's first detector as an SzCORE events file.
func WriteEvents(w io.Writer, s Scored) error {
	var events []dataset.Event
	joiner := s.Detectors[0].NewEvents()
	for _, window := range s.Results[0].Windows {
		if _, ended := joiner.Push(window); ended != nil {
			events = append(events, *ended)
		}
	}
	if last := joiner.Close(); last != nil {
		events = append(events, *last)
	}
	return dataset.WriteEvents(w, events, s.End())
}
