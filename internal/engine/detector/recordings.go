package detector

import (
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
)

// batchRows is about how many rows the classifiers are given at once.
const batchRows = 256

// Causally scores a recording as a live signal, a piece at a time, and gives emit each window.
func (s *Scorer) Causally(ctx context.Context, src extract.Source, r *recording.Recording, emit func(Window) error) error {
	piece, cursor := r.PieceSamples(), extract.NewCursor(src, len(r.Channels))
	defer cursor.Close()
	for _, segment := range extract.Segments(r) {
		stream := s.NewStream(r.Channels, segment.Start)
		for at := int64(0); at < segment.Samples+piece; at += piece {
			var windows []Window
			var err error
			if at < segment.Samples {
				var x [][]float64
				if x, err = cursor.Read(segment.First+at, int(min(piece, segment.Samples-at))); err == nil {
					windows, err = stream.Push(ctx, x)
				}
			} else {
				windows, err = stream.Close(ctx)
			}
			for i := 0; err == nil && i < len(windows); i++ {
				err = emit(windows[i])
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// Clip is a separate clip's windows, and the one score that they make together.
type Clip struct {
	Windows []Window
	Score   float64
}

// Clips scores separate clips, filtered as a sweep filters them. open is called for each in turn, and
// its source is closed after use.
func (s *Scorer) Clips(ctx context.Context, clips []*recording.Recording, open func(i int) (extract.Source, func(), error)) ([]Clip, error) {
	var raw []float32
	counts := make([]int, len(clips))
	histories := s.newHistories()
	temporal := slices.ContainsFunc(s.Members, func(m Member) bool { return m.Pipeline.View.Temporal() })
	drain := func() error {
		more, err := s.scores(ctx, histories)
		raw = append(raw, more...)
		return err
	}
	for i, r := range clips {
		segment := recording.Segment{Samples: r.Samples}
		if counts[i] = s.Rows(r.Samples); counts[i] == 0 {
			return nil, fmt.Errorf("%s lasts %.4g s, which is less than the model's window of %g s", r.Path, r.End(), s.verdicts(0).stack.End(0))
		}
		if err := s.checkHistory(r); err != nil {
			return nil, err
		}
		src, done, err := open(i)
		if err != nil {
			return nil, err
		}
		for from, stride := 0, s.cuts[0].spec.Stride(r); from < counts[i] && err == nil; from += stride {
			if err = s.add(ctx, src, r, segment, from, min(counts[i], from+stride)); err == nil && s.rows >= batchRows {
				err = drain()
			}
		}
		if err == nil && temporal { // no clip is the past of the next
			err = drain()
			histories = s.newHistories()
		}
		if done(); err != nil {
			return nil, err
		}
	}
	if err := drain(); err != nil {
		return nil, err
	}
	out := make([]Clip, len(clips))
	for i, n := range counts {
		verdicts, mean := s.verdicts(0), float32(0)
		for j, value := range raw[:n] {
			out[i].Windows, mean = append(out[i].Windows, verdicts.push(value)), mean+(value-mean)/float32(j+1)
		}
		if s.Combine == "max" {
			mean = slices.Max(raw[:n])
		}
		out[i].Score, raw = s.Calibrator.Probability(mean), raw[n:]
	}
	return out, nil
}

// checkHistory refuses a clip that is too short to have a background of its own, where a member needs one.
func (s *Scorer) checkHistory(clip *recording.Recording) error {
	for _, m := range s.Members {
		if normalize := m.Pipeline.View.Normalize; normalize.Name != "" && clip.End() < normalize.Float("history") {
			return fmt.Errorf("%s lasts %.4g s, and the model compares each window with the %g s before it; "+
				"give it continuous recordings, or choose a trial without normalize", clip.Path, clip.End(), normalize.Float("history"))
		}
	}
	return nil
}
