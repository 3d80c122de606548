// Package timeline holds one subject's recordings with their labels and folds, and lays rows of windows on them.
package timeline

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/search/score"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/split"
)

// Timeline is one subject's recordings with their labels and folds. It holds no paths,
// so moving or renaming files costs nothing.
type Timeline struct {
	Subject string `json:"subject"`
	// Channels are those that every recording has.
	Channels   []string    `json:"channels"`
	Recordings []Recording `json:"recordings"`
	Plan       split.Plan  `json:"plan"`
	// Seed deals rows to folds when folds are shuffled.
	Seed uint64 `json:"seed,omitempty"`
}

// Recording is a recording as a timeline holds it: contiguous files are joined, and an event that runs on into
// another recording is whole. When forecasting, its Events are preictal periods. The onsets and the ends of its
// Events ascend, and so do those of Ignore.
type Recording struct {
	recording.Recording
	// Ignore lists times that are too near a seizure to be background.
	Ignore []recording.Event `json:"ignore,omitempty"`
}

// Table reports whether the timeline is a feature table rather than signals.
func (c *Timeline) Table() bool { return c.Recordings[0].Table }

// RowStep returns the seconds from one row of a feature table to the next. Rows without times count as a second each.
func (c *Timeline) RowStep() float64 { return math.Round(1e6/c.Recordings[0].Rate) / 1e6 }

// Ordered reports whether consecutive rows of a fold are consecutive in time.
func (c *Timeline) Ordered() bool {
	return c.Plan.Scheme != split.Shuffled && (!c.Table() || c.Recordings[0].Continuous)
}

// Traits says which metrics the timeline can give for a target.
func (c *Timeline) Traits(target string) score.Traits {
	traits, positive := score.Detection, recording.Ictal
	if target == pipeline.Preictal {
		traits, positive = score.Forecasting, recording.Preictal
	}
	if c.Ordered() {
		traits |= score.Ordered
	}
	for i := range c.Recordings {
		r := &c.Recordings[i]
		if r.Continuous {
			traits |= score.Continuous
		}
		if len(r.Events) == 0 && r.Label != positive {
			traits |= score.QuietRecordings
		}
	}
	return traits
}

// Source returns the timeline's channels and its distinct sampling rates.
func (c *Timeline) Source() pipeline.Source {
	source := pipeline.Source{Channels: c.Channels}
	for i := range c.Recordings {
		if rate := c.Recordings[i].Rate; !slices.Contains(source.Rates, rate) {
			source.Rates = append(source.Rates, rate)
		}
	}
	return source
}

// Layout finds the columns that all of the timelines have under a view.
func Layout(view pipeline.View, timelines []*Timeline) (*pipeline.Layout, error) {
	sources := make([]pipeline.Source, len(timelines))
	for i, t := range timelines {
		sources[i] = t.Source()
	}
	return pipeline.NewLayout(view, sources)
}

// Encode returns the stored form of the timeline and the digest that names it.
func (c *Timeline) Encode() (digest.Sum, []byte, error) {
	data, err := json.Marshal(c)
	if err != nil {
		return digest.Sum{}, nil, fmt.Errorf("encoding the recordings of %s: %w", c.Subject, err)
	}
	return digest.Bytes(data), data, nil
}

// Finder finds timelines by their digest.
type Finder interface {
	Timeline(ctx context.Context, sum digest.Sum) (*Timeline, error)
}
