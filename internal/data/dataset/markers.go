package dataset

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// plainChannel is a channel whose values in one file are not like EEG.
type plainChannel struct {
	Name   string
	Reason string  // "" if it is constant, as a marker is in a file where nothing happens
	Level  float64 // of a constant one
}

// leaveOutMarkers reads files again without the channels that their values show to be markers, whatever their names.
// It decides for a subject's files together, so that they all keep the same channels.
func (s *scanner) leaveOutMarkers(ctx context.Context, entries []*entry) error {
	if len(s.Channels) > 0 {
		return nil
	}
	bySubject := map[string][]*entry{}
	for _, e := range entries {
		if e.err == nil {
			bySubject[e.subject] = append(bySubject[e.subject], e)
		}
	}
	var again []*entry
	for _, subject := range slices.Sorted(maps.Keys(bySubject)) {
		markers := findMarkers(bySubject[subject])
		if len(markers) == 0 {
			continue
		}
		for _, e := range bySubject[subject] {
			own := maps.Clone(e.hints.LeaveOut)
			for _, name := range e.facts.Channels {
				if markers[name] == "" {
					continue
				}
				if own == nil {
					own = map[string]string{}
				}
				own[name] = markers[name]
				s.warn(e.path, fmt.Sprintf("the channel %s is left out, since %s; to read it, name the channels (--channels)",
					name, markers[name]))
			}
			if len(own) > len(e.hints.LeaveOut) {
				e.hints.LeaveOut, again = own, append(again, e)
			}
		}
	}
	if len(again) == 0 {
		return nil
	}
	return s.probeAll(ctx, again)
}

// findMarkers returns the reasons for the channels that are like EEG in none of the files, and yet tell something.
// A channel with the same constant value in every file tells nothing, and is only flat.
func findMarkers(entries []*entry) map[string]string {
	markers, levels, plain := map[string]string{}, map[string]float64{}, map[string]int{}
	for _, e := range entries {
		for _, c := range e.facts.Plain {
			plain[c.Name]++
			level, seen := levels[c.Name]
			switch {
			case c.Reason != "":
				markers[c.Name] = c.Reason
			case !seen:
				levels[c.Name] = c.Level
			case level != c.Level && markers[c.Name] == "":
				markers[c.Name] = "it is constant within each file and differs between them, as a label does"
			}
		}
	}
	for i := 0; i < len(entries) && len(markers) > 0; i++ {
		if f := &entries[i].facts; f.Lively {
			for _, name := range f.Channels {
				if plain[name]--; plain[name] < 0 {
					delete(markers, name)
				}
			}
		}
	}
	return markers
}
