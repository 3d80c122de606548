package evaluate

import (
	"math"
	"slices"
	"sort"

	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/search/score"
)

// joiner builds stretches from rows in their order.
type joiner struct {
	timeline *timeline.Timeline
	labels   pipeline.Labels
	view     pipeline.View
	decision pipeline.Decision
	open     map[int32]*joined // by fold, since shuffled folds interleave
	all      []*joined
	placing  bool // whether to keep the place of each score
}

// joined is a stretch that is being built.
type joined struct {
	score.Stretch
	last   timeline.Row
	origin float64 // where the last row's recording starts in the stretch
	count  int     // rows of that recording so far
	// nextSegment is when the signal resumes after the next gap.
	nextSegment float64
	// offset is set once a clip's latency is not its place in the stretch.
	offset bool
	places []Place
}

func (j *joiner) add(r timeline.Row, value float32) {
	recording := &j.timeline.Recordings[r.Recording]
	s := j.open[r.Fold]
	switch {
	case s != nil && s.last.Span == r.Span && r.End <= s.nextSegment:
	case s != nil && s.last.Span == r.Span:
		s.To = s.nextSegment
		from := s.To
		s = j.begin(r)
		s.From = from
	case s != nil && j.follows(s.last, r):
		s.origin, s.count, s.To = s.To, 0, s.To+recording.End()
	default:
		s = j.begin(r)
	}
	s.last = r
	s.count++
	if combine := j.decision.Combine; s.count > 1 && !recording.Continuous && (combine == "mean" || combine == "max") {
		s.merge(r, value, combine)
	} else {
		class, _ := timeline.Classify(recording, j.labels, j.view.Windows[0], r.End)
		s.Ends, s.Scores, s.Labels = append(s.Ends, s.origin+r.End), append(s.Scores, value), append(s.Labels, class)
	}
	if j.placing {
		s.place(r, slices.Max(j.view.Windows))
	}
	if !recording.Continuous {
		s.setDelay(recording.Latency, r.End)
	}
}

// merge folds a further window of a clip into the clip's one score.
func (s *joined) merge(r timeline.Row, value float32, combine string) {
	i := len(s.Scores) - 1
	s.Ends[i], s.Step = s.origin+r.End, r.End
	if combine == "max" {
		s.Scores[i] = max(s.Scores[i], value)
	} else {
		s.Scores[i] += (value - s.Scores[i]) / float32(s.count)
	}
}

// place records where the last score lies, given the row that was last added to it and the length of a window.
func (s *joined) place(r timeline.Row, window float64) {
	if len(s.places) < len(s.Scores) {
		s.places = append(s.places, Place{Recording: r.Recording, Start: r.End - window})
	}
	s.places[len(s.places)-1].End = r.End
}

// clipDrift is the share by which clips laid end to end may run ahead of their stated latencies: the contest's
// one-second clips hold 400 samples at 399.61 Hz.
const clipDrift = 0.002

// setDelay records the time from the seizure's onset to the end of the last window, which ends so far into its clip.
func (s *joined) setDelay(latency *float64, end float64) {
	begins := s.origin
	if latency != nil && math.Abs(*latency-s.origin) > clipDrift*s.origin {
		begins, s.offset = *latency, true
	}
	s.Delays = append(s.Delays[:len(s.Scores)-1], begins+end)
}

// follows reports whether r begins the clip that comes after last's in one group.
func (j *joiner) follows(last, r timeline.Row) bool {
	a, b := &j.timeline.Recordings[last.Recording], &j.timeline.Recordings[r.Recording]
	spans := j.timeline.Plan.Spans
	return !a.Continuous && !b.Continuous && a.Label == b.Label && spans[last.Span].Group == spans[r.Span].Group
}

func (j *joiner) begin(r timeline.Row) *joined {
	recording, span := &j.timeline.Recordings[r.Recording], j.timeline.Plan.Spans[r.Span]
	s := &joined{nextSegment: math.Inf(1), Stretch: score.Stretch{
		Subject: j.timeline.Subject, Fold: int(r.Fold), Group: span.Group, From: span.From, To: span.To, Step: j.view.Step,
		Continuous: recording.Continuous, Recording: int(r.Recording), Quiet: len(recording.Events) == 0,
	}}
	// A window ends at least half a sample after its segment starts, and the one before a gap no later than that.
	slack, segments := 0.5/recording.Rate, recording.Segments
	next := sort.Search(len(segments), func(i int) bool { return segments[i].Start+slack > r.End })
	if next < len(segments) && recording.Continuous {
		s.nextSegment = segments[next].Start
	}
	j.open[r.Fold], j.all = s, append(j.all, s)
	return s
}

func (j *joiner) finish() []score.Stretch {
	seizures := timeline.NewSeizures(j.timeline)
	spans := seizures.Spans(j.decision.Spans)
	out := make([]score.Stretch, len(j.all))
	for i, s := range j.all {
		s.Spans = &spans
		if !s.offset {
			s.Delays = nil
		}
		if s.Continuous {
			s.Events, s.EventNumbers = seizures.Near(s.Recording, s.From-spans.After-s.Step, s.To+spans.Before)
		} else if slices.Contains(s.Labels, pipeline.ClassPositive) {
			s.Events, s.Quiet = []score.Event{{Onset: s.From, Duration: s.To - s.From}}, false
		}
		out[i] = s.Stretch
	}
	return out
}
