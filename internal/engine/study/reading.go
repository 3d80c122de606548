package study

import (
	"cmp"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/search"
)

// Reading returns how the sweep's data was read. Release a107685 did not store the flags that a sweep was given, so for
// its sweeps only the sweep file's read section is known.
func (s *Study) Reading() recording.Reading {
	if s.Legacy {
		return written(s.Sweep.Read)
	}
	return s.Read
}

func written(r search.Read) recording.Reading {
	return recording.Reading{
		Rate: r.Rate, Unit: r.Unit, Orientation: r.Orientation, Variable: r.Variable, Channels: r.Channels,
	}
}

// ReadingOf returns the part of a scan's options that applies to new files too.
func ReadingOf(o dataset.Options) recording.Reading {
	return recording.Reading{
		Rate: o.Rate, Unit: o.Unit, Orientation: o.Orientation, Variable: o.Variable, Channels: o.Channels,
	}
}

// Inherit fills in the options that are not set from a reading, and returns the settings that it took.
func Inherit(o *dataset.Options, from recording.Reading) (taken recording.Reading) {
	taken.Rate = inherit(&o.Rate, from.Rate)
	taken.Unit = inherit(&o.Unit, from.Unit)
	taken.Orientation = inherit(&o.Orientation, from.Orientation)
	taken.Variable = inherit(&o.Variable, from.Variable)
	if o.Channels == nil {
		o.Channels, taken.Channels = from.Channels, from.Channels
	}
	return taken
}

func inherit[T comparable](option *T, value T) (taken T) {
	if *option == taken {
		taken = value
	}
	*option = cmp.Or(*option, value)
	return taken
}
