package dataset

import (
	"math"

	"github.com/szsweep/szsweep/internal/lib/text"
)

const (
	clippedShare = 0.002 // of a channel's samples, lying in runs at its highest or lowest value
	clippedRun   = 3     // samples
	dropoutRun   = 16    // values, over all channels
)

// survey looks for flat and clipped channels, dropouts and missing values, piece by piece.
type survey struct {
	channels          []channelSurvey
	samples, dropped  int64
	dropouts, zeroRun int64
}

type channelSurvey struct {
	high, low extreme // low follows the negated signal
	missing   int64
}

// extreme counts the samples that lie in runs at the highest value so far.
type extreme struct {
	value     float64
	run, held int64
}

func (e *extreme) add(v float64) {
	switch {
	case v < e.value:
		e.run = 0
	case v > e.value:
		*e = extreme{value: v, run: 1}
	default:
		if e.run++; e.run == clippedRun {
			e.held += clippedRun
		} else if e.run > clippedRun {
			e.held++
		}
	}
}

func (s *survey) add(x [][]float64) {
	for len(s.channels) < len(x) {
		s.channels = append(s.channels, channelSurvey{high: extreme{value: math.Inf(-1)}, low: extreme{value: math.Inf(-1)}})
	}
	for i, values := range x {
		c := &s.channels[i]
		for _, v := range values {
			if v-v != 0 {
				c.missing++
				continue
			}
			c.high.add(v)
			c.low.add(-v)
		}
	}
	shortest := int64(max(2, dropoutRun/len(x)))
	for j := range x[0] {
		i := 0
		for i < len(x) && x[i][j] == 0 {
			i++
		}
		if i < len(x) {
			s.zeroRun = 0
		} else if s.zeroRun++; s.zeroRun == shortest {
			s.dropouts, s.dropped = s.dropouts+1, s.dropped+shortest
		} else if s.zeroRun > shortest {
			s.dropped++
		}
	}
	s.samples += int64(len(x[0]))
}

func (s *survey) report(f *facts) {
	var flat, clipped, missing []string
	for i, c := range s.channels {
		if c.missing > 0 {
			missing = append(missing, f.Channels[i])
		}
		if held := c.high.held + c.low.held; c.high.value == -c.low.value {
			flat = append(flat, f.Channels[i])
		} else if held > 2*clippedRun && float64(held) > clippedShare*float64(s.samples) {
			clipped = append(clipped, f.Channels[i])
		}
	}
	if len(flat) > 0 {
		f.Doubt("flat channels: %s", text.List(flat, 8))
	}
	if len(clipped) > 0 {
		f.Doubt("clipped channels: %s", text.List(clipped, 8))
	}
	if len(missing) > 0 {
		f.Doubt("channels with missing or infinite values: %s", text.List(missing, 8))
	}
	if s.dropouts > 0 {
		f.Doubt("dropouts, where every channel is 0: %d, over %.3g%% of the samples", s.dropouts, 100*float64(s.dropped)/float64(s.samples))
	}
}
