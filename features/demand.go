package features

import "github.com/szsweep/szsweep/features/internal/lanes"

// demand says which of a family's columns are wanted, and which channels and pairs they are made from.
// The zero demand wants everything.
type demand struct {
	columns, channels []bool
	// pairs is a symmetric matrix of channels by channels.
	pairs []bool
}

// newDemand works out what the wanted columns of a recipe depend on.
func newDemand(r recipe, l Layout, wanted []bool) demand {
	n := len(l.Channels)
	d := demand{columns: wanted, channels: make([]bool, n), pairs: make([]bool, n*n)}
	column := 0
	r.columns(&namer{channels: l.Channels, visit: func(channels []int) {
		if wanted[column] {
			for _, a := range channels {
				d.channels[a] = true
				for _, b := range channels {
					d.pairs[a*n+b] = true
				}
			}
		}
		column++
	}})
	return d
}

func (d demand) column(j int) bool  { return d.columns == nil || d.columns[j] }
func (d demand) channel(c int) bool { return d.columns == nil || d.channels[c] }
func (d demand) pair(a, b int) bool { return d.columns == nil || d.pairs[a*len(d.channels)+b] }

// group reports whether any channel of a group of lanes is wanted.
func (d demand) group(g int) bool {
	for c := g * lanes.Width; c < min((g+1)*lanes.Width, len(d.channels)); c++ {
		if d.channels[c] {
			return true
		}
	}
	return d.columns == nil
}

// channelPair is two channels, and their place in the order of namer.perPair.
type channelPair struct{ a, b, index int }

// channelPairs lists the wanted pairs of so many channels.
func (d demand) channelPairs(channels int) (pairs []channelPair) {
	index := 0
	for a := range channels {
		for b := a + 1; b < channels; b++ {
			if d.pair(a, b) {
				pairs = append(pairs, channelPair{a, b, index})
			}
			index++
		}
	}
	return pairs
}
