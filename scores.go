package szsweep

import (
	"context"
	"io"
	"iter"

	"github.com/szsweep/szsweep/internal/engine/results"
	"github.com/szsweep/szsweep/internal/infra/api"
)

// Score is what a trial made of one held-out window: its Subject and Path, its Start and End in seconds, its Fold and
// Label, the classifier's Score, and whether the Alarm is on.
type Score = api.Score

// Scores yields a trial's held-out scores, which its metrics were computed from, without holding them all. The board's
// Subject defaults to every subject, and its Target to the first. An error is yielded last.
func (c *Client) Scores(ctx context.Context, name, trial string, board BoardID) iter.Seq2[Score, error] {
	return stream(ctx, c, func(endpoint *api.Client, visit func(Score) error) error {
		return api.Each(ctx, endpoint, scoresRoute(name, trial, board, "json"), visit)
	})
}

// WriteScores writes what [Client.Scores] yields, in the format "csv" or "json". It warns of subjects and targets that
// this leaves out.
func (c *Client) WriteScores(ctx context.Context, w io.Writer, name, trial string, board BoardID, format string) error {
	found, err := c.Trial(ctx, name, trial)
	if err != nil {
		return err
	}
	rows := make([]Row, len(found.Rows))
	for i, r := range found.Rows {
		rows[i] = r.Row
	}
	_, notes, _ := results.ChooseScored(rows, board) // The request reports a bad choice, with a hint.
	c.warn(notes...)
	return c.download(ctx, w, scoresRoute(name, trial, board, format))
}

func scoresRoute(name, trial string, board BoardID, format string) string {
	values := Query{BoardID: board}.Values()
	values.Set("format", format)
	return api.Path(name, "/trials/"+api.Escape(trial)+"/scores?"+values.Encode())
}
