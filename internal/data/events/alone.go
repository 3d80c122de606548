package events

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// Alone places a log whose recordings are not at hand. It returns one list for each that the log names, or just one.
func (l *Log) Alone() (lists []List, placed *Placed, err error) {
	var recordings []Recording
	seen := map[string]bool{}
	for _, n := range l.names {
		if title := cmp.Or(n.file, n.subject); !seen[plainPath(title)] {
			seen[plainPath(title)] = true
			recordings = append(recordings, Recording{Path: title, Subject: n.subject, End: math.Inf(1)})
		}
	}
	if recordings == nil {
		recordings = []Recording{{End: math.Inf(1)}}
	}
	if !slices.Contains(l.readings(), reading{}) {
		return nil, nil, l.errorf(0, "%w", ErrNeedsStart)
	}
	if placed, err = l.Place(recordings, true); err != nil {
		return nil, nil, err
	}
	for i, r := range recordings {
		lists = append(lists, List{Recording: r.Path, Events: placed.Seizures[i], Duration: l.Duration})
	}
	return lists, placed, nil
}

// ErrNeedsStart marks the error of a log that cannot be placed without its recording.
var ErrNeedsStart = errors.New("its times are those of a clock, which only a recording's start can place; " +
	"put the log beside its recording, or write seconds from the start")
