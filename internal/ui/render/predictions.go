package render

import (
	"encoding/csv"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/engine/predict"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// WindowsCSV writes a header and a line for each window.
func WindowsCSV(w io.Writer, windows iter.Seq[predict.Window]) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"path", "subject", "target", "start", "end", "score", "alarm"}) // out.Error keeps a failure.
	for x := range windows {
		line := []string{text.Cell(x.Path), text.Cell(x.Subject), x.Target, exact(x.Start), exact(x.End), exact(x.Score),
			strconv.FormatBool(x.Alarm)}
		if err := out.Write(line); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// WindowsJSON writes an array with a window on each line.
func WindowsJSON(w io.Writer, windows iter.Seq[predict.Window]) error {
	return ArrayJSON(w, func(visit func(predict.Window) error) error {
		for x := range windows {
			if err := visit(x); err != nil {
				return err
			}
		}
		return nil
	})
}

// PeriodsCSV writes a header and a line for each period, with times in seconds.
func PeriodsCSV(w io.Writer, periods []predict.Period) error {
	lines := [][]string{{"subject", "path", "start", "end", "recorded", "seizures", "mean_duration", "time_in_seizure"}}
	for _, p := range periods {
		mean := ""
		if p.MeanDuration != nil {
			mean = plain(*p.MeanDuration)
		}
		lines = append(lines, []string{text.Cell(p.Subject), text.Cell(p.Path), plain(p.Start), plain(p.End),
			plain(p.Recorded), strconv.Itoa(p.Seizures), mean, plain(p.TimeInSeizure)})
	}
	return csv.NewWriter(w).WriteAll(lines)
}

// plain writes a number exactly, and with no exponent.
func plain(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

// Periods prints a table of periods, numbered from 1. unit is what one is called, such as "hour", or "" where each
// subject has only one.
func Periods(w io.Writer, periods []predict.Period, unit string) {
	t := NewTable("subject", "recording", ">"+unit,
		">recorded", ">seizures", ">mean duration", ">time in seizure", ">share")
	for _, p := range periods {
		mean := Undefined
		if p.MeanDuration != nil {
			mean = Seconds(*p.MeanDuration)
		}
		t.Add(p.Subject, p.Path, fmt.Sprintf("%.0f", p.End/(p.End-p.Start)), Seconds(p.Recorded), p.Seizures, mean,
			Seconds(p.TimeInSeizure), fmt.Sprintf("%.2f%%", 100*p.TimeInSeizure/p.Recorded))
	}
	if unit == "" {
		t = slices.Delete(t, 2, 3)
	}
	if !slices.ContainsFunc(periods, func(p predict.Period) bool { return p.Path != "" }) {
		t = slices.Delete(t, 1, 2)
	}
	t.Write(w)
}
