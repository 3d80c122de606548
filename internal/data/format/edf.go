package format

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/text"
)

type edfSource struct {
	file *edf.File
	io.Closer
}

func openEDF(name string, _ Hints) (source, error) {
	f, size, err := openSized(name)
	if err != nil {
		return nil, err
	}
	file, err := edf.Open(f, size)
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return &edfSource{file, f}, nil
}

func (s *edfSource) describe(h Hints) (f Description, err error) {
	signals := s.file.Signals
	if f.OnlyAnnotations = s.onlyAnnotations(); f.OnlyAnnotations {
		return f, nil
	}
	if s.file.Duration == 0 {
		return f, errors.New("the duration of a record is 0, so the signals have no rate; export the file again")
	}
	if s.file.Records == 0 {
		return f, errors.New("the file is cut short before the end of its first record; copy it again")
	}
	if s.file.Loss != "" {
		f.Doubt("%s", s.file.Loss)
	}
	labels := make([]string, len(signals))
	for i, signal := range signals {
		labels[i] = signal.Label
	}
	if err := f.choose(labels, s.usable, h); err != nil {
		return f, err
	}
	s.settleRate(&f, labels, h)
	f.scale(func(pick int) float64 { return gainOf(signals[pick].Unit) }, h)
	var unknown []string
	for i, name := range f.Channels {
		if unit := signals[f.Source.Pick(i)].Unit; gainOf(unit) == 0 && h.Unit == "" {
			unknown = append(unknown, fmt.Sprintf("%s (%q)", name, unit))
		}
	}
	if len(unknown) > 0 {
		f.Doubt("the unit of %s is no voltage, so the values are taken as µV; give the true unit (--unit)", text.List(unknown, 4))
	}
	if f.Clock = Known(s.file.Clock); !s.file.Start.IsZero() {
		f.Date = Known(float64(s.file.Start.Unix()))
	}
	return f, s.timeline(&f)
}

func (s *edfSource) onlyAnnotations() bool {
	return !slices.ContainsFunc(s.file.Signals, func(s edf.Signal) bool { return !s.Annotations() })
}

func (s *edfSource) usable(i int) bool {
	signals := s.file.Signals
	return i < len(signals) && signals[i].PerRecord > 0 && signals[i].Calibrated() && !signals[i].Annotations()
}

// settleRate deals with channels of different rates. Those that the user named are brought to the fastest's.
// Otherwise the rate is that of most channels, and the rest are left out.
func (s *edfSource) settleRate(f *Description, labels []string, h Hints) {
	counts, per := map[int]int{}, 0
	for i := range f.Channels {
		n := s.file.Signals[f.Source.Pick(i)].PerRecord
		if counts[n]++; len(h.Channels) > 0 {
			per = max(per, n)
		} else if counts[n] > counts[per] || counts[n] == counts[per] && n > per {
			per = n
		}
	}
	f.Rate, f.Samples = float64(per)/s.file.Duration, int64(per)*s.file.Records
	var picks []int
	var others []string
	for i, name := range f.Channels {
		if n := s.file.Signals[f.Source.Pick(i)].PerRecord; n == per {
			picks = append(picks, f.Source.Pick(i))
		} else {
			others = append(others, fmt.Sprintf("%s (%.6g Hz)", name, float64(n)/s.file.Duration))
		}
	}
	switch {
	case len(others) == 0:
	case len(h.Channels) > 0:
		f.Doubt("mixed rates: %s interpolated to %.6g Hz", text.List(others, 6), f.Rate)
	default:
		f.Doubt("mixed rates: the channels at %.6g Hz are read, and %s left out; to read others, name them (--channels)", f.Rate, text.List(others, 6))
		f.keep(channel.Unique(labels), picks)
	}
}

func (s *edfSource) timeline(f *Description) error {
	runs, notes, err := s.file.Timeline()
	if err != nil {
		return err
	}
	if per := f.Samples / s.file.Records; len(runs) > 1 || runs[0].Start != 0 {
		for _, run := range runs {
			f.Segments = append(f.Segments, recording.Segment{Start: run.Start, First: run.First * per, Samples: run.Records * per})
		}
	}
	f.Annotated = slices.ContainsFunc(s.file.Signals, edf.Signal.Annotations)
	f.Annotations = notes
	return nil
}

func (s *edfSource) fill(dst [][]float64, where *recording.Source, first int64) error {
	picks, per := make([]int, len(dst)), 0
	for i := range picks {
		if picks[i] = where.Pick(i); !s.usable(picks[i]) {
			return errChanged
		}
		per = max(per, s.file.Signals[picks[i]].PerRecord)
	}
	if first+int64(len(dst[0])) > int64(per)*s.file.Records {
		return errChanged
	}
	return s.file.Read(dst, picks, per, first)
}
