package render

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Scores calls visit with each held-out score in turn.
type Scores func(visit func(api.Score) error) error

// ScoresJSON writes an array with a score on each line. It writes nothing if scores fails at once.
func ScoresJSON(w io.Writer, scores Scores) error { return ArrayJSON(w, scores) }

// ScoresCSV writes a header and a line for each score. It writes nothing if scores fails at once.
func ScoresCSV(w io.Writer, scores Scores) error {
	out := csv.NewWriter(bufio.NewWriterSize(w, 1<<16)) // It adopts the buffer, and so flushes it.
	if err := out.Write([]string{"subject", "path", "start", "end", "fold", "label", "score", "alarm"}); err != nil {
		return err
	}
	err := scores(func(s api.Score) error {
		label := ""
		if s.Label != nil {
			label = strconv.Itoa(int(*s.Label))
		}
		return out.Write([]string{text.Cell(s.Subject), text.Cell(s.Path), plain(s.Start), plain(s.End),
			strconv.Itoa(s.Fold), label, strconv.FormatFloat(float64(s.Score), 'g', -1, 32), strconv.FormatBool(s.Alarm)})
	})
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}
