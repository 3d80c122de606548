package szsweep

import (
	"io"
	"iter"
	"time"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/engine/predict"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

type (
	// Window is what one detector made of one window: its Path, Subject and Target, its Start and End in seconds,
	// its Score, and whether the Alarm is on.
	Window = predict.Window
	// Period sums up one Subject from a Start to an End: the seconds Recorded, the Seizures found, their MeanDuration,
	// and the TimeInSeizure.
	Period = predict.Period
)

// Predictions are what a model made of some recordings.
type Predictions struct {
	Model *Model

	layout  string
	scored  []predict.Scored
	windows iter.Seq[Window]
	warn    func(...string)
}

func (c *Client) newPredictions(m *Model, set *dataset.Set, scored []predict.Scored) (*Predictions, error) {
	windows, err := predict.Windows(set.Root, scored)
	if err != nil {
		return nil, err
	}
	return &Predictions{Model: m, layout: set.Layout, scored: scored, windows: windows, warn: c.warn}, nil
}

// Windows yields every window: by file, then by target, then in time or, for a feature table, in the order of its rows.
func (p *Predictions) Windows() iter.Seq[Window] { return p.windows }

// Summary sums up each subject's seizures for each period of the given length, which is at least a minute. A length of
// 0 gives one period for each subject. It agrees with the events files if the prediction was Causal.
func (p *Predictions) Summary(length time.Duration) ([]Period, error) {
	if length != 0 && length < time.Minute {
		return nil, fault.Inputf("a summary's periods must be at least a minute long, not %s", length)
	}
	periods, warnings, err := predict.Summarize(predict.Signals(p.scored), length.Seconds())
	p.warn(warnings...)
	return periods, err
}

// WriteSubmission writes a Kaggle submission, in the form of the contest whose layout the clips have.
func (p *Predictions) WriteSubmission(w io.Writer) error {
	return predict.WriteSubmission(w, p.layout, p.scored)
}

// WriteEvents writes the alarms of the only recording as an SzCORE events file.
func (p *Predictions) WriteEvents(w io.Writer) error {
	files := predict.Files(p.scored)
	if len(files) != 1 {
		return fault.Inputf("each of %d recordings gets an events file; name a folder for them", len(files))
	}
	return predict.WriteEvents(w, files[0])
}

// WriteEventFiles writes an SzCORE events file for each recording under dir, named as BIDS does, and returns how many.
// It never replaces a file, which may be a reference.
func (p *Predictions) WriteEventFiles(dir string) (int, error) {
	files := predict.Files(p.scored)
	return len(files), predict.WriteEventFiles(dir, files)
}
