// Package task defines the work that a coordinator gives to workers, and the key of everything it makes.
//
// Both sides derive keys with this code, so a message names its inputs in a few hundred bytes.
package task

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/split"
)

// The kinds of object in the store. An object's key is its kind and a digest.
const (
	Signals Kind = "signals" // a piece of a recording
	Cohorts Kind = "cohorts"
	Blocks  Kind = "blocks"  // one family's features for one chunk
	Scores  Kind = "scores"  // what one fit gave its held-out rows
	Models  Kind = "models"  // a fitted pipeline
	Results Kind = "results" // one trial's metrics
)

// Kind is a folder of the store.
type Kind string

// Key names an object in the store.
type Key struct {
	Kind Kind
	Sum  digest.Sum
}

func (k Key) String() string { return string(k.Kind) + "/" + k.Sum.String() }

// Cohort is one subject's recordings with their labels and folds. It holds no paths,
// so moving or renaming files costs nothing.
type Cohort struct {
	Subject string `json:"subject"`
	// Channels are those that every recording has.
	Channels   []string    `json:"channels"`
	Recordings []Recording `json:"recordings"`
	Plan       split.Plan  `json:"plan"`
	// Seed deals rows to folds when folds are shuffled.
	Seed uint64 `json:"seed,omitempty"`
}

// Recording is a recording as a cohort holds it. When forecasting, its Events are preictal periods.
type Recording struct {
	dataset.Recording
	// Ignore lists times that are neither preictal nor far enough from a seizure to be interictal.
	Ignore []dataset.Event `json:"ignore,omitempty"`
}

// Table reports whether the cohort is a feature table rather than signals.
func (c *Cohort) Table() bool { return c.Recordings[0].Table }

// Encode returns the stored form of the cohort and the key to store it under.
func (c *Cohort) Encode() (Key, []byte, error) {
	data, err := json.Marshal(c)
	if err != nil {
		return Key{}, nil, fmt.Errorf("encoding the recordings of %s: %w", c.Subject, err)
	}
	return Key{Cohorts, digest.Bytes(data)}, data, nil
}

// CohortSource finds cohorts by their digest.
type CohortSource interface {
	Cohort(ctx context.Context, sum digest.Sum) (*Cohort, error)
}
