package dataset

import (
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// These types have moved to package recording.
type (
	Recording = recording.Recording
	Segment   = recording.Segment
	Source    = recording.Source
	Event     = recording.Event
)

// These constants have moved to package recording.
const (
	Ictal      = recording.Ictal
	Interictal = recording.Interictal
	Preictal   = recording.Preictal
	MaxColumns = recording.MaxColumns
	MaxRate    = recording.MaxRate
)

// These functions have moved to the packages format and recording.
var (
	Open        = format.Open
	EncodePiece = recording.EncodePiece
	DecodePiece = recording.DecodePiece
)
