package events

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

// Write writes an SzCORE events file. A recording with no seizure gets one row of background.
func Write(w io.Writer, seizures []Event, duration float64) error {
	out := bufio.NewWriter(w)
	seconds := func(v float64) string { return strconv.FormatFloat(math.Round(v*1e6)/1e6, 'f', -1, 64) }
	row := func(e Event, kind string) {
		fmt.Fprintf(out, "%s\t%s\t%s\tn/a\tn/a\tn/a\t%s\n", seconds(e.Onset), seconds(e.Duration), kind, seconds(duration))
	}
	fmt.Fprintln(out, "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration")
	for _, e := range seizures {
		row(e, "sz")
	}
	if len(seizures) == 0 {
		row(Event{Duration: duration}, "bckg")
	}
	return out.Flush()
}
