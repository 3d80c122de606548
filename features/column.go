package features

import (
	"math"
	"strconv"
	"strings"
)

// Column describes one value of a row.
type Column struct {
	// Name is unique across families, parameters and channels, such as "se[2.5-5Hz]:Fp1" or "plv:Fp1~Fp2".
	Name   string `json:"name"`
	Family string `json:"family"`
	// Measure is the quantity, whatever its channels, frequency and parameters, such as "xcorr_lag".
	Measure string `json:"measure"`
	// Channels is nil for a value of all the channels together. It must not be changed.
	Channels []string `json:"channels,omitempty"`
	// Multi marks a value that depends on several channels.
	Multi bool `json:"multi,omitempty"`
	// Window is the window's length in seconds. [Columns] leaves it to the caller.
	Window float64 `json:"window,omitempty"`
	// LowHz and HighHz bound the frequencies measured, and are equal for a single one. Both 0 means all.
	LowHz  float64 `json:"low_hz,omitempty"`
	HighHz float64 `json:"high_hz,omitempty"`
	// Spectral marks one bin of a spectrum.
	Spectral bool `json:"spectral,omitempty"`
	// Log marks a value that is compared with another by their difference: a logarithm, a value that can be negative,
	// or an index on a fixed scale. The others are magnitudes, which are never negative and are compared by ratio.
	Log bool `json:"log,omitempty"`
}

// Stem returns the name without its channels. It is the same for the same value of other channels.
func (c Column) Stem() string {
	if len(c.Channels) == 0 {
		return c.Name
	}
	return strings.Replace(c.Name, channelSuffix(c.Channels), "", 1)
}

func channelSuffix(channels []string) string { return ":" + strings.Join(channels, "~") }

// measure is a column without its family and channels.
type measure struct {
	// kind follows the family's name in Column.Measure, and detail goes in square brackets in Column.Name.
	kind, detail    string
	low, high       float64
	spectral, multi bool
	// magnitude marks, in an additive family, a column that is not.
	magnitude bool
}

// kinds returns measures that differ by name alone.
func kinds(names ...string) []measure {
	out := make([]measure, len(names))
	for i, name := range names {
		out[i] = measure{kind: name, detail: name}
	}
	return out
}

// number writes a frequency or a time for people.
func number(x float64) string { return strconv.FormatFloat(math.Round(x*1e6)/1e6, 'f', -1, 64) }

// namer collects the columns of one family.
type namer struct {
	family, label string
	channels      []string
	additive      bool
	columns       []Column
	// visit, if it is set, is given each column's channels, and no columns are collected.
	visit func(channels []int)
}

// add appends a column of the given channels, or of all if there are none.
func (n *namer) add(m measure, channels ...int) {
	if n.visit != nil {
		n.visit(channels)
		return
	}
	c := Column{Family: n.family, Measure: n.family, LowHz: m.low, HighHz: m.high, Spectral: m.spectral}
	c.Multi = m.multi || len(channels) != 1
	c.Log = n.additive && !m.magnitude
	if m.kind != "" {
		c.Measure += "_" + m.kind
	}
	var suffix string
	if len(channels) > 0 {
		c.Channels = make([]string, len(channels))
		for i, channel := range channels {
			c.Channels[i] = n.channels[channel]
		}
		suffix = channelSuffix(c.Channels)
	}
	if m.detail == "" {
		c.Name = n.label + suffix
	} else {
		c.Name = n.label + "[" + m.detail + "]" + suffix
	}
	n.columns = append(n.columns, c)
}

// perChannel appends the measures of the first channel, then those of the second, and so on.
func (n *namer) perChannel(measures ...measure) {
	for c := range n.channels {
		for _, m := range measures {
			n.add(m, c)
		}
	}
}

// perPair appends the measures of each pair in the order of a strict upper triangle.
func (n *namer) perPair(measures ...measure) {
	for a := range n.channels {
		for b := a + 1; b < len(n.channels); b++ {
			for _, m := range measures {
				n.add(m, a, b)
			}
		}
	}
}
