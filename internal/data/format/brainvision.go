package format

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/brainvision"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// brainVisionSource is a .vhdr file, with the files of samples and of markers that it names.
type brainVisionSource struct {
	name   string
	header *brainvision.Header
	data   companion
	file   *os.File
	size   int64 // of the samples in file

	binary matrix
	ascii  rowBuffer // its rows are the lines of the file
	lines  *text.Lines
}

func openBrainVision(name string, _ Hints) (source, error) {
	f, size, err := openSized(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	h, err := brainvision.ReadHeader(f, size, recording.MaxChannels)
	if err != nil {
		return nil, err
	}
	s := &brainVisionSource{name: name, header: h}
	s.data = findCompanion(name, s.expand(h.DataFile), ".eeg", ".dat")
	if s.file, size, err = s.data.open(); err != nil {
		return nil, err
	}
	s.size = max(0, size-h.Offset-h.Trailer)
	if h.ASCII {
		s.ascii = rowBuffer{rows: s}
		return s, nil
	}
	channels := int64(len(h.Channels))
	s.binary = matrix{rows: channels, columns: s.size / s.frame(), byColumn: !h.Vectorized, kind: h.Type}
	s.binary.readFrom(s.file, h.Offset)
	return s, nil
}

func (s *brainVisionSource) Close() error { return s.file.Close() }

// frame is the bytes in one binary sample of every channel.
func (s *brainVisionSource) frame() int64 { return int64(len(s.header.Channels) * s.header.Type.Size) }

// expand replaces $b in a file's name with the header's own name.
func (s *brainVisionSource) expand(stated string) string {
	return strings.ReplaceAll(stated, "$b", strings.TrimSuffix(filepath.Base(s.name), filepath.Ext(s.name)))
}

func (s *brainVisionSource) describe(h Hints) (f Description, err error) {
	f.Rate, f.Source.Orientation = rateOf(s.header.Interval/1e6), recording.ChannelsBySamples
	if err := CheckRate(f.Rate); err != nil {
		return f, err
	}
	f.depend(s.data)
	if err := s.countSamples(&f); err != nil {
		return f, err
	}
	for _, line := range s.header.UnknownLines {
		f.unused("line", fmt.Sprint(line), "its key is not known")
		f.Doubt("line %d sets something about the samples that is not known, and is not used", line)
	}
	all := make([]channelInfo, len(s.header.Channels))
	for i, c := range s.header.Channels {
		all[i] = channelInfo{name: c.Name, unit: c.Unit, scale: c.Resolution}
		if !usableScale(c.Resolution) {
			all[i].unusable = "it has no calibration"
		}
		if gainOf(c.Unit) == 0 && !text.Missing(c.Unit) {
			all[i].kind = notVoltage
		}
	}
	if err := f.choose(all, h); err != nil {
		return f, err
	}
	err = s.readMarkers(&f)
	return f, err
}

func (s *brainVisionSource) countSamples(f *Description) error {
	h := s.header
	if !h.ASCII {
		// Where each channel is stored whole, a wrong length would shift all but the first.
		if h.Vectorized && (s.size%s.frame() != 0 || h.Points != 0 && h.Points != s.size/s.frame()) {
			return s.data.explain(errors.New("its size does not fit the header's channels and DataPoints; copy it again"))
		}
		f.wholeSamples(s.data.path, s.size, s.frame(), h.Points)
		return nil
	}
	if err := s.ascii.readAll(h.Vectorized, nil); err != nil {
		return err
	}
	if f.Samples = s.ascii.next; h.Vectorized {
		if f.Samples = int64(s.ascii.width); s.ascii.next != int64(len(h.Channels)) {
			return s.data.explain(fmt.Errorf("it has %d lines of samples for %d channels; export it again",
				s.ascii.next, len(h.Channels)))
		}
	}
	if h.Points != 0 && h.Points != f.Samples {
		f.Doubt("the header counts %d samples, and the %d that are there are read", h.Points, f.Samples)
	}
	return nil
}

// readMarkers adds the annotations, the start and the cuts.
func (s *brainVisionSource) readMarkers(f *Description) error {
	c := findCompanion(s.name, s.expand(s.header.MarkerFile), ".vmrk")
	if f.depend(c); !exists(c.path) {
		if s.header.MarkerFile != "" {
			f.Doubt("its marker file %.100q is missing, so its markers and pauses are unknown; put it in the same folder",
				filepath.Base(c.path))
		}
		return nil
	}
	file, size, err := c.open()
	if err != nil {
		return err
	}
	defer file.Close()
	markers, err := brainvision.ReadMarkers(file, size, MaxAnnotations)
	if err != nil {
		return c.explain(err)
	}
	f.Annotated = true
	var cuts []int64
	for _, m := range markers {
		if m.StartsSegment() {
			if cuts = append(cuts, m.First); m.First == 0 && !m.Date.IsZero() {
				f.setStart(float64(m.Date.UnixMicro()) / 1e6)
			}
			continue
		}
		note := Annotation{Onset: float64(m.First) / f.Rate, Text: markerText(m.Type, m.Description)}
		if m.Samples > 1 {
			note.Duration = float64(m.Samples) / f.Rate
		}
		f.Annotations = append(f.Annotations, note)
	}
	if n := f.cutAt(cuts); n > 0 {
		f.Date, f.Clock = Optional{}, Optional{}
		f.Doubt("the recorder was stopped and started again %s; seizure times count stored samples, "+
			"without the pauses, and times of the clock cannot be placed", text.Count(n, "time"))
	}
	return nil
}

// markerText joins the type and the description of a marker or an event. The type of a comment adds nothing.
func markerText(kind, description string) string {
	switch {
	case description == "" || description == kind:
		return kind
	case kind == "" || strings.EqualFold(kind, "Comment"):
		return description
	}
	return kind + "/" + description
}

func (s *brainVisionSource) fill(dst [][]float64, where *recording.Source, first int64) error {
	switch {
	case !s.header.ASCII:
		return s.binary.fill(dst, where, first)
	case s.header.Vectorized:
		return s.ascii.fillFromRows(dst, where, first, 0)
	}
	return s.ascii.fillFromColumns(dst, where, first)
}

func (s *brainVisionSource) earliest() int64 {
	if s.header.Vectorized {
		return 0
	}
	return s.ascii.earliest()
}

func (s *brainVisionSource) rewind() error {
	s.lines = text.NewLines(s.data.path, io.NewSectionReader(s.file, 0, math.MaxInt64))
	return nil
}

func (s *brainVisionSource) appendRow(values []float64, _ bool) ([]float64, error) {
	before, h := len(values), s.header
	for len(values) == before && s.lines.Next() {
		if int64(s.lines.Number) <= h.SkipLines {
			continue
		}
		column := int64(0)
		for field := range strings.FieldsSeq(s.lines.Text) {
			if column++; column <= h.SkipColumns {
				continue
			}
			v, ok := sampleOf(field)
			if !ok {
				return nil, s.data.explain(fmt.Errorf("line %d: %.40q is not a number; export it again", s.lines.Number, field))
			}
			values = append(values, v)
		}
	}
	want := len(h.Channels)
	if h.Vectorized {
		want = s.ascii.width
	}
	if n := len(values) - before; n > 0 && want > 0 && n != want {
		return nil, s.data.explain(fmt.Errorf("line %d has %d numbers and needs %d; export it again",
			s.lines.Number, n, want))
	}
	return values, s.lines.Err()
}
