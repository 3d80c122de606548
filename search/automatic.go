package search

import (
	"fmt"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/search/internal/yamldoc"
)

// Profile describes a data set, as far as [Automatic] needs. Times are in seconds.
type Profile struct {
	Defaults
	// LowestRate is the lowest sampling rate of any recording.
	LowestRate float64
	// Continuous says that every recording is a signal or table in time order, with its seizures marked.
	Continuous bool
	// Clips says that no recording is continuous.
	Clips bool
	// Interval is the time from one row of a continuous table to the next.
	Interval float64
	// Pooled says that a scope other than the personalized is searched.
	Pooled bool
	// OnlyPooled says that the personalized scope is not.
	OnlyPooled bool
	// SharedChannels is how many channels all the subjects have in common.
	SharedChannels int
	// Early says that the first seconds of seizures are a target, and that forecasting is not.
	Early bool
	// Length is how much recording one fit can learn from: the longest subject's, or everyone's if they are pooled.
	Length float64
	// Seizure is the length of a short seizure: a quarter of them are shorter.
	Seizure float64
}

// Automatic returns the keys of a sweep file that suit the data, for [Options.Automatic]. It returns "" where the
// defaults of the axes serve. The text may improve from one release to the next, so keep it with the results.
func Automatic(p Profile) string {
	if p.Continuous && !p.Forecasting && p.Seizure > 0 {
		return p.continuousSweep()
	}
	if p.Clips {
		return p.clipSweep()
	}
	return ""
}

// useAutomatic gives a file that has no space the automatic keys that it does not write. A greedy search builds its own
// stacks of families, so it starts from the defaults of the axes.
func (s *Sweep) useAutomatic(keys map[string]*yamldoc.Node, automatic string) error {
	if automatic == "" || keys["space"] != nil {
		return nil
	}
	if search := keys[searchDef.Name]; search != nil {
		if sampler := search.Get("sampler"); sampler != nil && strings.EqualFold(sampler.Text, samplerGreedy) {
			return nil
		}
	}
	root, err := yamldoc.ReadInline(fmt.Sprintf("%s: the automatic space", s.file), automatic)
	if err != nil {
		return err
	}
	proposed, err := root.Keys("a sweep file", "key", topKeyNames())
	for name, value := range proposed {
		if keys[name] == nil {
			keys[name] = value
		} else if name == ensembleDef.Name && keys[name].Get("members") == nil {
			keys[name] = withOmitted(keys[name], value)
		}
	}
	s.Automatic = automatic
	return err
}

// withOmitted returns a written section with the keys that only the proposed one has.
func withOmitted(written, proposed *yamldoc.Node) *yamldoc.Node {
	if written.Kind != yamldoc.Map {
		return written
	}
	whole := *written
	whole.Fields = slices.Clone(written.Fields)
	for _, f := range proposed.Fields {
		if written.Get(f.Key.Text) == nil {
			whole.Fields = append(whole.Fields, f)
		}
	}
	return &whole
}
