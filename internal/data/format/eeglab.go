package format

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/format/numeric"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// eeglabHarmless are the fields of EEGLAB's struct that say nothing of what the stored samples are.
const eeglabHarmless = "setname filename filepath subject group condition session run task comments xmin xmax times " +
	"icaact icawinv icasphere icaweights icachansind urchanlocs chaninfo ref urevent eventdescription epoch " +
	"epochdescription reject stats specdata specicaact splinefile icasplinefile dipfit history saved etc datfile roi"

// eeglabSource is EEGLAB's struct EEG, or its fields as variables. The samples are in µV, there or in a .fdt file.
// Epochs are laid end to end, as the latencies of events count them.
type eeglabSource struct {
	*matFile
	matrix
	signal      variable
	orientation string
	points      int64 // in each epoch; 0 if it is not stated
	epochs      int64

	fdt     companion
	samples *os.File // nil if they are in the MAT file
	size    int64    // of samples
}

func openEEGLAB(file *matFile, signal variable) (source, error) {
	s := &eeglabSource{matFile: file, signal: signal, orientation: recording.ChannelsBySamples, epochs: 1}
	if points := s.field("pnts").Number(); isCount(points, 1<<40) {
		s.points = int64(points)
	}
	if epochs := s.field("trials").Number(); isCount(epochs, 1<<22) {
		s.epochs = int64(epochs)
	}
	channels := s.field("nbchan").Number()
	if math.IsNaN(channels) {
		channels = float64(len(s.field("chanlocs").Column("labels")))
	}
	if channels > recording.MaxChannels {
		return nil, tooManyChannels(int64(min(channels, 1e18)))
	}
	if signal.Class == mat.Char {
		return s, s.openSamples(channels)
	}
	if signal.Class != mat.Numeric || signal.Len() == 0 {
		return nil, fmt.Errorf("%s is %s, and neither samples nor a file's name; save the data set again in EEGLAB",
			signal.path(), what(signal))
	}
	s.readArray(signal.Array, new([]byte))
	s.rows, s.columns = int64(signal.Dims[0]), int64(signal.Len()/signal.Dims[0])
	switch {
	case channels == 0 && s.rows <= s.columns, float64(s.rows) == channels:
	case len(signal.Dims) == 2 && (channels == 0 || float64(s.columns) == channels):
		s.orientation = recording.SamplesByChannels
	default:
		return nil, fmt.Errorf("%s has the shape %v, which does not fit %g channels; save the data set again in EEGLAB",
			signal.path(), signal.Dims, channels)
	}
	if len(signal.Dims) > 2 {
		s.points, s.epochs = int64(signal.Dims[1]), s.columns/int64(signal.Dims[1])
	}
	return s, nil
}

// field uses one of the struct's fields, and returns nil if there is none.
func (s *eeglabSource) field(name string) *mat.Array { return s.take(s.signal.parent + name) }

func (s *eeglabSource) openSamples(channels float64) (err error) {
	if !isCount(channels, recording.MaxChannels) {
		return errors.New("nbchan does not count the channels; save the data set again in EEGLAB")
	}
	s.fdt = findCompanion(s.name, s.signal.Text(), ".fdt")
	if Extension(s.fdt.path) != ".fdt" {
		return fmt.Errorf("its samples are in %.100q, and only .fdt files are read; save the data set again in EEGLAB",
			s.signal.Text())
	}
	if s.samples, s.size, err = s.fdt.open(); err != nil {
		return err
	}
	s.matrix = matrix{rows: int64(channels), byColumn: true, kind: numeric.Type{Kind: numeric.Float, Size: 4}}
	s.columns = s.size / (4 * s.rows)
	s.readFrom(s.samples, 0)
	return nil
}

func (s *eeglabSource) Close() error {
	if s.samples == nil {
		return s.matFile.Close()
	}
	return errors.Join(s.samples.Close(), s.matFile.Close())
}

func (s *eeglabSource) describe(h Hints) (Description, error) {
	h.Orientation = s.orientation
	locations := s.field("chanlocs")
	var names []string
	for _, label := range locations.Column("labels") {
		names = append(names, textOrNumber(label))
	}
	f, all, err := s.shape(names, h)
	if err != nil {
		return f, err
	}
	f.Rate, f.Source.Variable = s.field("srate").Number(), s.signal.path()
	if err := CheckRate(f.Rate); err != nil {
		return f, err
	}
	if s.samples != nil {
		f.depend(s.fdt)
		f.wholeSamples(s.fdt.path, s.size, 4*s.rows, s.points*s.epochs)
	}
	types := locations.Column("type")
	for i := range all {
		if len(types) == len(all) {
			all[i].kind = types[i].Text()
		}
		if names == nil && Extension(s.name) == ".set" {
			all[i].name = fmt.Sprintf("EEG %03d", i) // as MNE calls them
		}
	}
	if err := f.choose(all, h); err != nil {
		return f, err
	}
	if s.epochs > MaxAnnotations {
		return f, errTooManyAnnotations
	}
	s.cut(&f, s.readEvents(&f))
	s.harmless(s.signal.parent, eeglabHarmless)
	s.account(&f)
	return f, nil
}

// cut divides the recording between its epochs, and at the boundaries where EEGLAB removed or joined samples.
func (s *eeglabSource) cut(f *Description, boundaries []int64) {
	if s.epochs > 1 && s.points > 0 {
		for i := range s.epochs {
			boundaries = append(boundaries, i*s.points)
		}
		f.cutAt(boundaries)
		f.Doubt("it holds %d epochs; no window spans two, and seizure times count as if they were laid end to end", s.epochs)
	} else if len(boundaries) > 0 {
		f.cutAt(boundaries)
		f.Doubt("samples were removed or joined in %s; no window spans one, and seizure times count stored "+
			"samples, so those of the original recording may not fit", text.Count(len(boundaries), "place"))
	}
}

// eventTexts are the fields in which importers put what an event says, besides its type.
var eventTexts = []string{"value", "description", "comment", "label", "name"}

// readEvents adds the annotations, and returns the samples that follow boundaries.
func (s *eeglabSource) readEvents(f *Description) (boundaries []int64) {
	events := s.field("event")
	f.Annotated = events != nil
	lost := 0
	for _, event := range events.Elements() {
		kind := textOrNumber(event.Field("type"))
		first, length := event.Field("latency").Number()-1, event.Field("duration").Number()
		switch {
		case !(math.Abs(first) < 1<<50):
			lost++
		case strings.EqualFold(kind, "boundary") || kind == "-99":
			// BrainVision's importer puts one at the first sample, where nothing was removed.
			if first > 0 || length > 1 {
				boundaries = append(boundaries, int64(math.Ceil(first)))
			}
		default:
			note := Annotation{Onset: first / f.Rate, Text: kind}
			for _, name := range eventTexts {
				note.Text = markerText(note.Text, event.Field(name).Text())
			}
			if length > 1 && length < 1<<50 {
				note.Duration = length / f.Rate
			}
			f.Annotations = append(f.Annotations, note)
		}
	}
	if lost > 0 {
		f.Annotated = false
		f.Doubt("not read, for having no latency: %s; give seizure times in an events file", text.Count(lost, "event"))
	}
	known := append([]string{"type", "latency", "duration", "urevent", "epoch", "code", "channel", "bvtime", "bvmknum",
		"visible"}, eventTexts...)
	f.unusedFields(s.signal.parent+"event", events, known)
	return boundaries
}

// unusedFields reports the fields of a struct of events that are not among the known ones.
func (d *Description) unusedFields(path string, events *mat.Array, known []string) {
	worded := map[string]bool{}
	for _, event := range events.Elements() {
		for i := range event.Items {
			if field := &event.Items[i]; field.Class == mat.Char && len(field.Data) > 0 {
				worded[field.Name] = true
			}
		}
	}
	var doubtful []string
	for _, name := range events.FieldNames() {
		if slices.Contains(known, name) {
			continue
		}
		d.unused("variable", path+"."+name, "it is a field of the events whose meaning is not known")
		if suspectOf(name) >= 0 || worded[name] {
			doubtful = append(doubtful, name)
		}
	}
	if len(doubtful) > 0 {
		d.Doubt("the events' field %s is not read; if it says which are seizures, give those in an events file",
			text.List(doubtful, 6))
	}
}
