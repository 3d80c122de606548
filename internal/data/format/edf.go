package format

import (
	"errors"
	"io"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/recording"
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
	if s.file.Mended != "" {
		f.Doubt("%s", s.file.Mended)
	}
	f.trailing(s.file.Trailing, "the last record")
	if err := f.choose(s.channels(), h); err != nil {
		return f, err
	}
	s.settleRate(&f)
	s.doubtRanges(&f)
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

func (s *edfSource) channels() []channelInfo {
	all := make([]channelInfo, len(s.file.Signals))
	for i, signal := range s.file.Signals {
		all[i] = channelInfo{name: signal.Label, unit: signal.Unit, needsUnit: true, consumed: signal.Annotations(),
			rate: float64(signal.PerRecord) / s.file.Duration}
		if !s.usable(i) {
			all[i].unusable = "it has no samples or no calibration"
		}
	}
	return all
}

// settleRate takes the rate of the fastest channel. There are slower ones only if the user named them.
func (s *edfSource) settleRate(f *Description) {
	per := 0
	for i := range f.Channels {
		per = max(per, s.file.Signals[f.Source.Pick(i)].PerRecord)
	}
	f.Rate, f.Samples = float64(per)/s.file.Duration, int64(per)*s.file.Records
	var slower []string
	for i, name := range f.Channels {
		if n := s.file.Signals[f.Source.Pick(i)].PerRecord; n < per {
			slower = append(slower, withRate(name, float64(n)/s.file.Duration))
		}
	}
	if len(slower) > 0 {
		f.Doubt("mixed rates: %s interpolated to %.6g Hz", text.List(slower, 6), f.Rate)
	}
}

// doubtRanges warns of digital ranges that the format's signed integers cannot hold.
func (s *edfSource) doubtRanges(f *Description) {
	var unsigned, beyond []string
	for i, name := range f.Channels {
		if signal := s.file.Signals[f.Source.Pick(i)]; s.file.Unsigned(signal) {
			unsigned = append(unsigned, name)
		} else if s.file.Overflows(signal) {
			beyond = append(beyond, name)
		}
	}
	if len(unsigned) > 0 {
		f.Doubt("the digital maximum of %s fits only unsigned samples, which EDF does not allow, and they are read as "+
			"such; look at the signal, or export the file again", text.List(unsigned, 4))
	}
	if len(beyond) > 0 {
		f.Doubt("the digital range of %s is wider than the samples can be, so the scale may be wrong; "+
			"export the file again", text.List(beyond, 4))
	}
}

func (s *edfSource) timeline(f *Description) error {
	runs, notes, err := s.file.Timeline()
	if err != nil {
		return err
	}
	if per := f.Samples / s.file.Records; len(runs) > 1 || runs[0].Start != 0 {
		for _, run := range runs {
			f.Segments = append(f.Segments,
				recording.Segment{Start: run.Start, First: run.First * per, Samples: run.Records * per})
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
