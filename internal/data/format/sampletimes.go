package format

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// rateTolerance is the share by which a stated rate and that of the times may differ.
const rateTolerance = 0.01

// sampleTimes works out a rate and gaps from the time of each sample. The times may be rounded, or be those at which
// packets of samples arrived.
type sampleTimes struct {
	title string  // what holds the times, for messages
	named bool    // they are known to be times, not just suspected
	unit  float64 // in seconds; 0 if not stated
	flaw  string  // why the times cannot be used at all
	scale float64 // the unit that settle took; 0 if it used no times

	rows        int64
	early       []float64 // the first times, which give the step
	step        float64
	first, last float64
	segments    []recording.Segment // Start is in the times' unit, from first
	span        float64             // of the segments that have ended
	uneven      bool                // the values do not rise as times do

	packets packetTimes
}

// add takes the next sample's time.
func (c *sampleTimes) add(v float64) {
	if c.named {
		c.packets.add(v)
	}
	switch {
	case c.uneven:
	case c.step > 0:
		c.follow(v)
	default:
		if c.early = append(c.early, v); len(c.early) == 256 {
			c.begin()
		}
	}
}

// sortedSteps returns the differences between neighbours, from the least.
func sortedSteps(times []float64) []float64 {
	var steps []float64
	for i := 1; i < len(times); i++ {
		steps = append(steps, times[i]-times[i-1])
	}
	slices.Sort(steps)
	return steps
}

// begin takes the step from the early times, leaving out the gaps among them.
func (c *sampleTimes) begin() {
	steps := sortedSteps(c.early)
	sum, n := 0.0, 0
	for _, step := range steps {
		if step <= 2.5*steps[len(steps)/2] || steps[len(steps)/2] == 0 {
			sum, n = sum+step, n+1
		}
	}
	if c.step = sum / float64(n); !(c.step > 0) || math.IsInf(c.step, 0) {
		c.uneven = true
		return
	}
	// Rounded times rise by two sizes of step, the larger of which may be twice the smaller.
	c.step = max(c.step, steps[n*9/10]/1.2)
	c.first, c.last, c.segments = c.early[0], c.early[0], []recording.Segment{{}}
	for _, v := range c.early {
		c.follow(v)
	}
}

func (c *sampleTimes) follow(v float64) {
	if !(v >= c.last) || math.IsInf(v-c.first, 0) || len(c.segments) > MaxAnnotations {
		c.uneven = true
		return
	}
	if v-c.last > 1.9*c.step {
		c.span = c.covered()
		c.segments = append(c.segments, recording.Segment{Start: v - c.first, First: c.rows})
	}
	c.segments[len(c.segments)-1].Samples++
	c.last = v
	c.rows++
}

// covered returns the time that the segments span, without the gaps.
func (c *sampleTimes) covered() float64 {
	return c.span + (c.last - c.first - c.segments[len(c.segments)-1].Start)
}

// regular reports whether the times rise evenly, but for a few gaps.
func (c *sampleTimes) regular() bool {
	if !c.uneven && c.step == 0 {
		c.begin()
	}
	return !c.uneven && int64(len(c.segments)) <= max(1, c.rows/8)
}

// counts reports whether the times are 0, 1, 2, ... or 1, 2, 3, ...
func (c *sampleTimes) counts() bool {
	return c.regular() && (c.first == 0 || c.first == 1) && c.last-c.first == float64(c.rows-1) && c.step == 1
}

// bursts reports whether regular times come in bursts that are too short to be stretches of a recording.
func (c *sampleTimes) bursts() bool {
	n := int64(len(c.segments))
	brief := c.covered()*cmp.Or(c.unit, 1)/float64(n) < 0.1 || c.rows/n < 64
	return n >= 4 && brief && c.covered() < 0.5*(c.last-c.first)
}

// settle sets the rate and the segments, or else NoRate. stated is the rate that the file gives elsewhere, or 0.
func (c *sampleTimes) settle(f *Description, stated float64) {
	var step, slack float64 // slack is the share by which the step may be off
	var segments []recording.Segment
	arrivals := c.named && (!c.regular() || c.bursts())
	switch {
	case c.flaw != "":
	case arrivals:
		step, segments = c.packets.fit(stated != 0)
		slack = 0.002
	case c.regular():
		// Rounding of a segment's last time moves the estimate.
		steps := float64(c.rows - int64(len(c.segments)))
		step, slack, segments = c.covered()/steps, min(0.5*float64(len(c.segments))/steps, 0.002), c.segments
	}
	if !(step > 0) {
		f.NoRate = cmp.Or(c.flaw, "the times in "+c.title+" do not rise evenly")
		return
	}
	unit := c.unitFor(step, stated)
	if unit == 0 {
		return
	}
	rate := 1 / (step * unit)
	if whole := math.Round(rate); math.Abs(whole/rate-1) < slack {
		rate = whole
	}
	if rate = math.Round(rate*1e6) / 1e6; stated != 0 && math.Abs(rate/stated-1) > rateTolerance {
		f.Rate, f.NoRate = 0, fmt.Sprintf("the file states %.6g Hz, and %s gives %.6g Hz", stated, c.title, rate)
		return
	}
	f.Rate, f.RateInferred, c.scale = cmp.Or(stated, rate), true, unit
	if arrivals && stated == 0 {
		f.Doubt("the times in %s come in packets, and their mean spacing gives %.6g Hz; if the recorder's rate is "+
			"another, give it (--rate)", c.title, rate)
	}
	end := 0.0
	for i := 0; i < len(segments) && len(segments) > 1; i++ {
		s := segments[i]
		s.Start = max(s.Start*unit, end)
		f.Segments, end = append(f.Segments, s), s.Start+float64(s.Samples)/f.Rate
	}
}

// unitFor returns the times' unit in seconds, or 0 if nothing tells it.
func (c *sampleTimes) unitFor(step, stated float64) float64 {
	if c.unit != 0 {
		return c.unit
	}
	for _, unit := range []float64{1, 1e-3, 1e-6, 1 / stated} {
		if math.Abs(step*unit*stated-1) <= rateTolerance {
			return unit
		}
	}
	if step >= 0.2 { // slower than any EEG, so not in seconds
		return 0
	}
	return 1
}

// packetTimes fits a line to times of arrival. A pause far longer than any between packets begins a new run.
type packetTimes struct {
	early []float64
	pause float64 // 0 until the early times have given it
	short bool    // most steps are well below the mean, as those within a packet are
	fails bool

	rows         int64
	origin, last float64
	runs         []recording.Segment // Start is in the times' unit, from origin

	meanTime                   float64 // of the current run
	rowRow, rowTime, timeTimes float64 // sums of products about each run's means
}

func (p *packetTimes) add(v float64) {
	switch {
	case p.fails:
	case p.pause > 0:
		p.follow(v)
	default:
		if p.early = append(p.early, v); len(p.early) == 4096 {
			p.begin()
		}
	}
}

func (p *packetTimes) begin() {
	steps := sortedSteps(p.early)
	if p.fails = len(steps) < 16; p.fails {
		return
	}
	// The longest step may be a real gap.
	usual := steps[:len(steps)-1]
	mean := (p.early[len(p.early)-1] - p.early[0] - steps[len(usual)]) / float64(len(usual))
	p.pause, p.short = max(128*mean, 2.5*usual[len(usual)-1]), steps[len(steps)/2] < mean/2
	p.fails = !(p.pause > 0)
	p.origin, p.runs = p.early[0], []recording.Segment{{}}
	for _, v := range p.early {
		p.follow(v)
	}
}

func (p *packetTimes) follow(v float64) {
	v -= p.origin
	if p.fails = p.fails || !(v >= p.last-p.pause) || math.IsInf(v, 0) || len(p.runs) > MaxAnnotations; p.fails {
		return
	}
	if v-p.last > p.pause {
		p.runs = append(p.runs, recording.Segment{Start: v, First: p.rows})
	}
	run := &p.runs[len(p.runs)-1]
	run.Samples++
	// Welford's update. The new row lies n/2 beyond the mean of the n-1 before it.
	n := float64(run.Samples)
	dRow, dTime, weight := n/2, v-p.meanTime, (n-1)/n
	p.meanTime += dTime / n
	p.rowRow += float64(weight * dRow * dRow)
	p.rowTime += float64(weight * dRow * dTime)
	p.timeTimes += float64(weight * dTime * dTime)
	p.last = v
	p.rows++
}

// fit returns the mean step and the runs, or 0 if the times do not follow a line. Times that merely jitter could also
// be those of a signal with samples missing, so they count only if a stated rate can confirm them.
func (p *packetTimes) fit(confirmed bool) (step float64, runs []recording.Segment) {
	if p.pause == 0 && !p.fails {
		p.begin()
	}
	if p.fails || !p.short && !confirmed {
		return 0, nil
	}
	step = p.rowTime / p.rowRow
	if scatter := math.Sqrt(max(0, p.timeTimes-float64(step*p.rowTime)) / float64(p.rows)); !(scatter < p.pause/4) {
		return 0, nil
	}
	return step, p.runs
}
