package format

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// choose settles the channels: those that the user names, or else all that are EEG. usable may be nil for all.
func (f *Description) choose(labels []string, usable func(int) bool, h Hints) error {
	if len(labels) > recording.MaxChannels {
		return tooManyChannels(int64(len(labels)))
	}
	names := channel.Unique(labels)
	var picks []int
	if len(h.Channels) > 0 {
		var missing []string
		if picks, missing = channel.Match(h.Channels, names); len(missing) > 0 {
			return fmt.Errorf("there is no channel %s; the file has %s", strings.Join(missing, ", "), text.List(names, 32))
		}
		for _, i := range picks {
			if usable != nil && !usable(i) {
				return fmt.Errorf("the channel %s has no samples or no calibration; choose another", names[i])
			}
		}
	} else {
		for i, label := range labels {
			if reason := h.LeaveOut[names[i]]; reason != "" {
				f.Unused = append(f.Unused, Unused{"channel", names[i], reason})
			} else if (usable == nil || usable(i)) && !channel.Placeholder(label) && !channel.Auxiliary(label) {
				picks = append(picks, i)
			}
		}
	}
	if len(picks) == 0 {
		return fmt.Errorf("none of its channels (%s) is taken for EEG; name those to read (--channels)", text.List(names, 32))
	}
	f.keep(names, picks)
	return nil
}

// keep sets the channels, and those left out, from the names of all and the places of those to read.
func (f *Description) keep(names []string, picks []int) {
	f.Channels, f.LeftOut, f.Source.Picks = make([]string, len(picks)), nil, picks
	kept := make([]bool, len(names))
	for i, pick := range picks {
		f.Channels[i], kept[pick] = names[pick], true
	}
	for i, name := range names {
		if !kept[i] {
			f.LeftOut = append(f.LeftOut, name)
		}
	}
	if f.LeftOut == nil && slices.IsSorted(picks) {
		f.Source.Picks = nil
	}
}
