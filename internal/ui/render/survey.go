package render

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Survey prints what was understood of a data set, subject by subject.
func Survey(w io.Writer, in *study.Inspection) {
	if len(in.Recordings) == 0 {
		Paragraph(w, "%s: annotations with no signals", in.Path)
	} else {
		Paragraph(w, "%s: %s, %s (layout: %s)", in.Path, Count(len(in.Subjects), "subject"), Count(len(in.Recordings), "recording"), in.Layout)
	}
	for _, s := range in.Subjects {
		fmt.Fprintln(w)
		subject(w, s)
	}
	if len(in.Recordings) == 1 && len(in.Recordings[0].Events) > 0 {
		Paragraph(w, "  seizures    %s", events(in.Recordings[0].Events))
	}
	for _, a := range in.Annotations {
		Paragraph(w, "%s: %s", strings.TrimSuffix(a.Path+", "+a.Recording, ", "), events(a.Events))
	}
	Logs(w, in.Logs)
	unused(w, in.Unused)
	if slices.ContainsFunc(in.Subjects, func(s study.Inspected) bool { return len(s.Folds) > 0 }) {
		fmt.Fprintln(w)
		Paragraph(w, "Targets that the labels allow: %s", strings.Join(in.Targets, ", "))
	}
}

func subject(w io.Writer, s study.Inspected) {
	var labels, rates []string
	for _, label := range slices.Sorted(maps.Keys(s.Labels)) {
		labels = append(labels, fmt.Sprintf("%d %s", s.Labels[label], label))
	}
	for _, rate := range s.Rates {
		rates = append(rates, strconv.FormatFloat(rate, 'g', 6, 64))
	}
	length := Seconds
	if s.Table {
		length = func(rows float64) string { return Count(int(rows), "row") }
		Paragraph(w, "%s: %s in groups (%s)", s.Name, length(s.Seconds), strings.Join(labels, ", "))
		if s.RowStep > 0 {
			length = Seconds
			Paragraph(w, "  in time     a row every %g s, %s in all; %s, each a run of ictal rows",
				s.RowStep, length(s.Seconds*s.RowStep), Count(s.Seizures, "seizure"))
		}
		Paragraph(w, "  columns     %d: %s", len(s.Channels), few(s.Channels, 8))
	} else {
		Paragraph(w, "%s: %s, %s at %s Hz", s.Name, Count(s.Seizures, "seizure"), length(s.Seconds), few(rates, 4))
		Paragraph(w, "  recordings  %s", strings.Join(labels, ", "))
		Paragraph(w, "  channels    %d: %s", len(s.Channels), few(s.Channels, 128))
	}
	if s.PlacedBy != "" {
		Paragraph(w, "  in time     by %s", s.PlacedBy)
	} else if s.Labels["continuous"] > 1 {
		Paragraph(w, "  in time     no: nothing gives each recording a start of its own")
	}
	if len(s.LeftOut) > 0 {
		Paragraph(w, "  left out    %s", few(s.LeftOut, 32))
	}
	if len(s.Folds) == 0 {
		fmt.Fprintln(w, "  folds       none: it cannot be validated on")
	}
	for i, f := range s.Folds {
		fmt.Fprintf(w, "  fold %-7d%s: %s positive, %s background\n", i+1, Count(f.Groups, "group"), length(f.Positive), length(f.Background))
	}
}

func few(items []string, most int) string {
	if len(items) > most {
		return strings.Join(items[:most], ", ") + ", ..."
	}
	return strings.Join(items, ", ")
}

func events(all []recording.Event) string {
	if len(all) == 0 {
		return "no seizure"
	}
	parts := make([]string, len(all))
	for i, e := range all {
		parts[i] = fmt.Sprintf("%g s to %g s", e.Onset, e.Onset+e.Duration)
	}
	return strings.Join(parts, ", ")
}

// SurveyCSV writes a line for each recording.
func SurveyCSV(w io.Writer, in *study.Inspection) error {
	lines := [][]string{{"path", "subject", "label", "group", "rate", "samples", "channels", "seizures"}}
	for _, r := range in.Recordings {
		lines = append(lines, []string{text.Cell(r.Path), text.Cell(r.Subject), r.Label, text.Cell(r.Group), exact(r.Rate),
			strconv.FormatInt(r.Samples, 10), text.Cell(strings.Join(r.Channels, " ")), strconv.Itoa(len(r.Events))})
	}
	return csv.NewWriter(w).WriteAll(lines)
}
