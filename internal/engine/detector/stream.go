package detector

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/search/score"
)

// Window is one window's verdict.
type Window struct {
	// Start and End are seconds from the recording's start.
	Start, End float64
	// Score is the calibrated chance that the window is of the detector's target.
	Score float64
	// Alarm says whether the detector's threshold and alarm rule have the alarm on at End.
	Alarm bool
}

// Step returns the seconds from one window to the next.
func (d *Detector) Step() float64 { return d.Members[0].Pipeline.View.Step }

// verdicts turns a segment's raw scores, in their order, into windows.
type verdicts struct {
	detector *Detector
	stack    extract.Stack
	alarmer  *score.Alarmer
	origin   float64
	next     int
}

func (d *Detector) verdicts(origin float64) *verdicts {
	return &verdicts{d, d.Members[0].Pipeline.View.Stack(), score.NewAlarmer(d.Alarm, d.Threshold, d.Step()), origin, 0}
}

func (v *verdicts) push(raw float32) Window {
	start, end := v.origin+v.stack[len(v.stack)-1].Start(v.next), v.origin+v.stack.End(v.next)
	v.next++
	return Window{start, end, v.detector.Calibrator.Probability(raw), v.alarmer.Push(end, raw)}
}

// Stream scores samples as they arrive, causally. It holds only the samples that the next window needs,
// and gives the same windows however the samples are cut into pushes.
type Stream struct {
	scorer    *Scorer
	recording recording.Recording
	verdicts  *verdicts
	histories []history
	held      [][]float64
	first     int64 // the place in the stream of held's first sample
}

// NewStream begins a gap-free signal of the scorer's rate, with the given channels, origin seconds into a recording.
func (s *Scorer) NewStream(channels []string, origin float64) *Stream {
	return &Stream{scorer: s, verdicts: s.verdicts(origin), histories: s.newHistories(), held: make([][]float64, len(channels)),
		recording: recording.Recording{Channels: channels, Rate: s.rate, Continuous: true}}
}

// Push takes the next samples of every channel, and returns the windows that they complete.
func (s *Stream) Push(ctx context.Context, samples [][]float64) ([]Window, error) {
	if len(samples) != len(s.held) || slices.ContainsFunc(samples, func(x []float64) bool { return len(x) != len(samples[0]) }) {
		return nil, fmt.Errorf("a push needs equally many samples for each of %d channels", len(s.held))
	}
	for c := range s.held {
		s.held[c] = append(s.held[c], samples[c]...)
	}
	total, endless := s.first+int64(len(s.held[0])), recording.Segment{Samples: math.MaxInt64 / 4}
	ready := s.scorer.Rows(total)
	for ready > s.verdicts.next {
		if _, end := s.needs(endless, ready-1); end <= total {
			break
		}
		ready-- // rounding after decimation wants a sample more
	}
	windows, err := s.score(ctx, endless, ready)
	// A window at the very end may be moved back by a sample, so one step more is kept.
	first, _ := s.needs(endless, max(0, s.verdicts.next-1))
	if drop := min(first, total) - s.first; drop > 0 {
		for c, x := range s.held {
			s.held[c] = x[:copy(x, x[drop:])]
		}
		s.first += drop
	}
	return windows, err
}

// Close returns any last window that only the signal's end completes.
func (s *Stream) Close(ctx context.Context) ([]Window, error) {
	total := s.first + int64(len(s.held[0]))
	return s.score(ctx, recording.Segment{Samples: total}, s.scorer.Rows(total))
}

func (s *Stream) needs(segment recording.Segment, row int) (first, end int64) {
	first = math.MaxInt64
	for _, c := range s.scorer.cuts {
		from, to := c.extractor.Needs(segment, true, row+c.skip, row+c.skip+1)
		first, end = min(first, from), max(end, to)
	}
	return first, end
}

func (s *Stream) score(ctx context.Context, segment recording.Segment, to int) ([]Window, error) {
	var windows []Window
	for s.verdicts.next < to {
		if err := s.scorer.add(ctx, memory{s.held, s.first}, &s.recording, segment, s.verdicts.next, min(to, s.verdicts.next+batchRows)); err != nil {
			return nil, err
		}
		raw, err := s.scorer.scores(ctx, s.histories)
		if err != nil {
			return nil, err
		}
		for _, value := range raw {
			windows = append(windows, s.verdicts.push(value))
		}
	}
	return windows, nil
}

// memory is samples of every channel, from sample first on.
type memory struct {
	x     [][]float64
	first int64
}

func (m memory) Read(first int64, n int) ([][]float64, error) {
	out := make([][]float64, len(m.x))
	for c, x := range m.x {
		out[c] = x[first-m.first:][:n]
	}
	return out, nil
}

// Memory returns a source of whole channels.
func Memory(x [][]float64) extract.Source { return memory{x: x} }

// Events joins windows with the alarm on into events, as a sweep's metrics do. Alarms that are less than the
// detector's Merge apart make one event, whose end is therefore known only that much later.
type Events struct {
	step    float64
	merge   float64
	open    bool
	current recording.Event
}

// NewEvents returns a joiner of the detector's windows.
func (d *Detector) NewEvents() *Events { return &Events{step: d.Step(), merge: d.Merge} }

// Push takes the next window. It reports whether an alarm begins with it, and returns one that has just ended, or nil.
func (e *Events) Push(w Window) (begins bool, ended *recording.Event) {
	since := w.End - e.current.End()
	goesOn := since < e.merge-1e-6 // the next window could still be near enough
	if w.Alarm {
		goesOn = since < 1.5*e.step || since-e.step < e.merge-1e-6
	}
	if !goesOn {
		ended = e.Close()
	}
	if begins = w.Alarm && !e.open; begins {
		e.open, e.current.Onset = true, max(0, w.End-e.step)
	}
	if w.Alarm {
		e.current.Duration = w.End - e.current.Onset
	}
	return begins, ended
}

// Close returns the alarm that is still on, or nil.
func (e *Events) Close() *recording.Event {
	if !e.open {
		return nil
	}
	e.open = false
	return new(e.current)
}
