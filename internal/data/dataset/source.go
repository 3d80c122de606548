package dataset

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// source is an open file of one format.
type source interface {
	// describe says what the file holds. The caller fills in Pieces.
	describe(h hints) (facts, error)
	// fill reads into dst, which has a slice for each channel, the samples that s locates, from sample first on.
	fill(dst [][]float64, s *Source, first int64) error
	Close() error
}

// hints are what the user or the layout knows about a file, and all that its facts depend on besides its bytes.
type hints struct {
	Variable, Orientation, Unit string
	Usual                       string // the layout's orientation, for when nothing else tells
	Channels                    []string
	Survey                      bool
}

var errChanged = errors.New("the file has changed since it was scanned; run the command again")

func extension(name string) string { return strings.ToLower(path.Ext(name)) }

func isEDF(name string) bool {
	return slices.Contains([]string{".edf", ".bdf", ".rec"}, extension(name))
}

func isText(name string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".txt", ".tab", ".asc"}, extension(name))
}

func isSignal(name string) bool {
	return extension(name) == ".mat" || extension(name) == ".npy" || isEDF(name) || isText(name)
}

// otherFormats are those of recordings that are not read, by extension.
var otherFormats = map[string]string{
	".vhdr": "BrainVision", ".set": "EEGLAB", ".fif": "FIF", ".gdf": "GDF", ".nwb": "NWB", ".h5": "HDF5", ".hdf5": "HDF5",
	".npz": "NPZ", ".xlsx": "Excel", ".xls": "Excel", ".zip": "zip", ".gz": "gzip", ".tar": "tar", ".eeg": "EEG", ".trc": "Micromed",
}

func unsupported(name string) error {
	return fmt.Errorf("%s files are not read; unpack or export the recording as EDF, BDF, MAT, NPY or CSV", otherFormats[extension(name)])
}

func openSource(name, variable string, table bool) (source, error) {
	switch ext := extension(name); {
	case table:
		return openFeatures(name)
	case ext == ".mat":
		return openMAT(name, variable)
	case ext == ".npy":
		return openNPY(name)
	case isEDF(name):
		return openEDF(name)
	case otherFormats[ext] != "":
		return nil, unsupported(name)
	}
	return &textSource{name: name}, nil
}

// named makes an error of a file into the user's, and starts it with the file's name if it does not yet.
func named(name string, err error) error {
	if fault.IsInput(err) {
		return err
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return fault.Inputf("%s: %w; check the path and its permissions", name, failure.Err)
	}
	return fault.Inputf("%s: %w", name, err)
}

// Open opens a recording that Scan found under root.
func Open(root string, r *Recording) (Reader, error) {
	name := filepath.Join(root, filepath.FromSlash(r.Path))
	src, err := openSource(name, r.Source.Variable, r.Table)
	if err != nil {
		return nil, named(name, err)
	}
	return &reader{source: src, name: name, where: r.Source, channels: len(r.Channels), samples: r.Samples}, nil
}

type reader struct {
	source
	name     string
	where    Source
	channels int
	samples  int64
}

func (r *reader) Read(first int64, n int) ([][]float64, error) {
	if first < 0 || n < 0 || first > r.samples {
		return nil, fmt.Errorf("%s: cannot read %d samples from sample %d of %d", r.name, n, first, r.samples)
	}
	x := cut(make([]float64, r.channels*int(min(int64(n), r.samples-first))), r.channels)
	if err := microvolts(r.source, x, &r.where, first); err != nil {
		return nil, named(r.name, err)
	}
	return x, nil
}

// microvolts is fill, followed by the gains.
func microvolts(src source, dst [][]float64, s *Source, first int64) error {
	if len(dst) == 0 || len(dst[0]) == 0 {
		return nil
	}
	if err := src.fill(dst, s, first); err != nil {
		return err
	}
	for i, gain := range s.Gains {
		if gain != 1 {
			for j := range dst[i] {
				dst[i][j] *= gain
			}
		}
	}
	return nil
}

// pick returns the place in the file of the recording's channel i.
func (s *Source) pick(i int) int {
	if s.Picks == nil {
		return i
	}
	return s.Picks[i]
}

// gainOf returns how many µV a unit of voltage is, or 0 if it is none.
func gainOf(unit string) float64 {
	switch strings.TrimSuffix(strings.TrimSuffix(text.Key(unit), "s"), "olt") {
	case "uv", "µv", "μv", "microv", "mcv":
		return 1
	case "mv", "milliv":
		return 1e3
	case "v":
		return 1e6
	case "nv", "nanov":
		return 1e-3
	}
	return 0
}

// orientationOf returns the constant that a spelling of an orientation stands for, or "".
func orientationOf(spelling string) string {
	switch key := text.Key(spelling); {
	case strings.HasPrefix(key, "channel"):
		return ChannelsBySamples
	case strings.HasPrefix(key, "sample"), strings.HasPrefix(key, "time"):
		return SamplesByChannels
	}
	return ""
}

// orient decides which axis of a matrix is time. names is how many channels the file names, or 0.
func orient(rows, columns int64, names int, h hints) (string, error) {
	switch {
	case h.Orientation != "":
		return h.Orientation, nil
	case rows == int64(names) && columns != rows:
		return ChannelsBySamples, nil
	case columns == int64(names) && columns != rows:
		return SamplesByChannels, nil
	case h.Usual != "":
		return h.Usual, nil
	case rows < columns, columns == 1 && rows == 1:
		return ChannelsBySamples, nil
	case rows > columns:
		return SamplesByChannels, nil
	}
	return "", fmt.Errorf("the matrix is %d × %d, so either axis could be time; set the orientation (--orientation) to %s or %s",
		rows, columns, ChannelsBySamples, SamplesByChannels)
}

func tooManyChannels(n int64) error {
	return fmt.Errorf("%d channels are more than the limit of %d; if the axes are swapped, set the orientation (--orientation)", n, MaxChannels)
}

// choose settles the channels: those that the user names, or else all that are EEG. usable may be nil for all.
func (f *facts) choose(labels []string, usable func(int) bool, h hints) error {
	if len(labels) > MaxChannels {
		return tooManyChannels(int64(len(labels)))
	}
	names := channel.Unique(labels)
	var picks []int
	if len(h.Channels) > 0 {
		var missing []string
		if picks, missing = channel.Match(h.Channels, names); len(missing) > 0 {
			return fmt.Errorf("there is no channel %s; the file has %s", strings.Join(missing, ", "), some(names, 32))
		}
		for _, i := range picks {
			if usable != nil && !usable(i) {
				return fmt.Errorf("the channel %s has no samples or no calibration; choose another", names[i])
			}
		}
	} else {
		for i, label := range labels {
			if (usable == nil || usable(i)) && !channel.Placeholder(label) && !channel.Auxiliary(label) {
				picks = append(picks, i)
			}
		}
	}
	if len(picks) == 0 {
		return fmt.Errorf("none of its channels (%s) is taken for EEG; name those to read (--channels)", some(names, 32))
	}
	f.keep(names, picks)
	return nil
}

// keep sets the channels, and those left out, from the names of all and the places of those to read.
func (f *facts) keep(names []string, picks []int) {
	f.Channels, f.LeftOut, f.Source.Picks = make([]string, len(picks)), nil, picks
	kept := make([]bool, len(names))
	for i, pick := range picks {
		f.Channels[i], kept[pick] = names[pick], true
	}
	for i, name := range names {
		if !kept[i] {
			f.LeftOut = append(f.LeftOut, name)
		}
	}
	if f.LeftOut == nil && slices.IsSorted(picks) {
		f.Source.Picks = nil
	}
}

// scale sets each channel's gain: the one that the file states, else that of the user's unit, else 1.
func (f *facts) scale(stated func(pick int) float64, h hints) {
	for i := range f.Channels {
		gain := 0.0
		if stated != nil {
			gain = stated(f.Source.pick(i))
		}
		if gain == 0 && h.Unit != "" {
			gain = gainOf(h.Unit)
		}
		if gain != 0 && gain != 1 {
			if f.Source.Gains == nil {
				f.Source.Gains = slices.Repeat([]float64{1}, len(f.Channels))
			}
			f.Source.Gains[i] = gain
		}
	}
}

// some lists at most n items, and counts the rest.
func some(items []string, n int) string {
	if len(items) <= n {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:n], ", "), len(items)-n)
}
