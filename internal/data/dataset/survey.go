package dataset

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

const (
	clippedShare = 0.002 // of a channel's samples, lying in runs at its highest or lowest value
	clippedRun   = 3     // samples
	dropoutRun   = 32    // values, over all channels
	leastDropout = 8     // samples
	fewLevels    = 16    // distinct values, which is the most that a marker is taken to have
	offsetRatio  = 5     // of a channel's mean to its standard deviation, past which its phase hardly turns
	leastSamples = 64    // to judge a channel's course or its mean
	momentValues = 256   // of each channel in each piece, for its mean and deviation
)

// survey looks at all of a file's samples, piece by piece: for flat, clipped and offset channels, markers, dropouts
// and missing values.
type survey struct {
	channels []channelSurvey
	segments []recording.Segment // those not yet passed
	whole    bool                // there are no segments, so every sample counts
	next     int64               // the file's next sample
	samples  int64

	last              []float64 // each channel's last value
	constantRun       int64
	dropouts, dropped int64
}

type channelSurvey struct {
	high, low extreme // low follows the negated signal
	missing   int64

	levels  []float64 // its distinct values, until there are more than fewLevels
	changes int64     // from one sample to the next, until then
	falls   bool
	last    float64

	n, sum, squares float64 // of a sample of its values, less the first
}

// extreme counts the samples that lie in runs at the highest value so far.
type extreme struct {
	value         float64
	at, run, held int64 // at is the last sample with the value
}

// add takes a sample that may reach the highest value.
func (e *extreme) add(v float64, at int64) {
	switch {
	case v < e.value:
		return
	case v > e.value:
		*e = extreme{value: v}
	case at != e.at+1:
		e.run = 0
	}
	e.at = at
	if e.run++; e.run == clippedRun {
		e.held += clippedRun
	} else if e.run > clippedRun {
		e.held++
	}
}

func newSurvey(channels int, segments []recording.Segment) *survey {
	s := &survey{channels: make([]channelSurvey, channels), last: make([]float64, channels)}
	s.segments, s.whole = segments, segments == nil
	for i := range s.channels {
		s.channels[i].high.value, s.channels[i].low.value = math.Inf(-1), math.Inf(-1)
	}
	return s
}

// add takes the file's next piece, and passes over the samples that lie in no segment.
func (s *survey) add(x [][]float64) {
	first := s.next
	if s.next += int64(len(x[0])); s.whole {
		s.addRange(x, 0, len(x[0]))
	}
	for len(s.segments) > 0 && s.segments[0].First < s.next {
		end := s.segments[0].First + s.segments[0].Samples
		if s.addRange(x, int(max(s.segments[0].First, first)-first), int(min(end, s.next)-first)); end > s.next {
			break
		}
		s.segments = s.segments[1:]
	}
}

func (s *survey) addRange(x [][]float64, from, to int) {
	if from >= to {
		return
	}
	for i, values := range x {
		c := &s.channels[i]
		c.addExtremes(values[from:to], s.samples)
		c.addLevels(values[from:to])
		c.addMoments(values[from:to])
	}
	s.addDropouts(x, from, to)
	s.samples += int64(to - from)
}

func (c *channelSurvey) addExtremes(values []float64, first int64) {
	low, high := -c.low.value, c.high.value
	for j := 0; j < len(values); j++ {
		v := values[j]
		if v > low && v < high { // nearly always
			j += numeric.Within(values[j+1:], low, high)
			continue
		}
		if v-v != 0 {
			c.missing++
			continue
		}
		c.high.add(v, first+int64(j))
		c.low.add(-v, first+int64(j))
		low, high = -c.low.value, c.high.value
	}
}

// lively reports whether the channel has shown that it is no marker, counter or clock.
func (c *channelSurvey) lively() bool { return len(c.levels) > fewLevels && c.falls }

func (c *channelSurvey) addLevels(values []float64) {
	for _, v := range values {
		switch {
		case c.lively():
			return
		case v-v != 0:
			continue
		case c.levels == nil:
			c.levels = append(make([]float64, 0, fewLevels+1), v)
		case v != c.last:
			c.changes++
			c.falls = c.falls || v < c.last
			if len(c.levels) <= fewLevels && !slices.Contains(c.levels, v) {
				c.levels = append(c.levels, v)
			}
		}
		c.last = v
	}
}

func (c *channelSurvey) addMoments(values []float64) {
	for j := 0; j < len(values) && c.levels != nil; j += len(values)/momentValues | 1 {
		if v := values[j] - c.levels[0]; math.Abs(v) < 1e100 {
			c.n, c.sum, c.squares = c.n+1, c.sum+v, c.squares+float64(v*v)
		}
	}
}

// moments returns the mean and the standard deviation of a channel that has values.
func (c *channelSurvey) moments() (mean, deviation float64) {
	n := max(c.n, 1)
	mean = c.sum / n
	return c.levels[0] + mean, math.Sqrt(max(0, c.squares/n-float64(mean*mean)))
}

// addDropouts counts the runs of samples in which no channel changes.
func (s *survey) addDropouts(x [][]float64, from, to int) {
	shortest := int64(max(leastDropout, dropoutRun/len(x)))
	for j := from; j < to; j++ {
		same := 0
		if j > from {
			for same < len(x) && x[same][j] == x[same][j-1] {
				same++
			}
		} else if s.samples > 0 {
			for same < len(x) && x[same][j] == s.last[same] {
				same++
			}
		}
		if same < len(x) {
			s.constantRun = 0
		}
		if s.constantRun++; s.constantRun == shortest {
			s.dropouts, s.dropped = s.dropouts+1, s.dropped+shortest
		} else if s.constantRun > shortest {
			s.dropped++
		}
	}
	for i := range x {
		s.last[i] = x[i][to-1]
	}
}

// report adds what was found to a file's facts.
func (s *survey) report(f *facts) {
	if f.Blank = !slices.ContainsFunc(s.channels, func(c channelSurvey) bool { return len(c.levels) > 1 }); f.Blank {
		f.Dropped = 1
		f.Doubt("the whole recording is a dropout: every channel is constant")
		return
	}
	f.Lively = slices.ContainsFunc(s.channels, func(c channelSurvey) bool { return c.lively() })
	var flat, clipped, missing, offset []string
	var deviations []float64
	for i := range s.channels {
		c, name := &s.channels[i], f.Channels[i]
		if c.missing > 0 {
			missing = append(missing, name)
		}
		if plain, ok := c.plain(name, s.samples); ok && f.Lively {
			f.Plain = append(f.Plain, plain)
		}
		if len(c.levels) == 1 {
			flat = append(flat, name)
		}
		if len(c.levels) <= 1 {
			continue
		}
		if held := c.high.held + c.low.held; held > 2*clippedRun && float64(held) > clippedShare*float64(s.samples) {
			clipped = append(clipped, name)
		}
		mean, deviation := c.moments()
		if deviations = append(deviations, deviation); c.lively() && s.samples >= leastSamples &&
			math.Abs(mean) > offsetRatio*deviation {
			offset = append(offset, name)
		}
	}
	slices.Sort(deviations)
	f.Spread, f.Dropped = deviations[len(deviations)/2], float64(s.dropped)/float64(s.samples)
	doubt := func(format string, names []string) {
		if len(names) > 0 {
			f.Doubt(format, text.List(names, 8))
		}
	}
	doubt("flat channels: %s", flat)
	doubt("clipped channels: %s", clipped)
	doubt("channels with missing or infinite values: %s", missing)
	doubt("channels whose mean dwarfs their deviation: %s; features such as plv then measure the offset, "+
		"unless the step highpass removes it", offset)
	if s.dropouts > 0 {
		f.Doubt("dropouts, where every channel is constant: %d, over %.3g%% of the samples", s.dropouts, 100*f.Dropped)
	}
}

// plain describes a channel that behaves as a marker, a counter or a clock does, and reports whether this one does.
func (c *channelSurvey) plain(name string, samples int64) (plainChannel, bool) {
	const steadyRun = 8 // samples for which a marker of many codes keeps each, on average
	switch n := len(c.levels); {
	case n == 0:
		return plainChannel{Name: name}, true
	case n == 1:
		return plainChannel{Name: name, Level: c.levels[0]}, true
	case n == 2:
		return plainChannel{Name: name, Reason: "it takes two values, as a marker does"}, true
	case n <= fewLevels && c.changes*steadyRun < samples:
		return plainChannel{Name: name, Reason: "it steps between a few values, as a marker does"}, true
	case !c.falls && samples >= leastSamples:
		return plainChannel{Name: name, Reason: "it only rises, as a counter or a clock does"}, true
	}
	return plainChannel{}, false
}
