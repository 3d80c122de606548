package format

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
)

// source is an open file of one format.
type source interface {
	// describe says what the file holds.
	describe(h Hints) (Description, error)
	// fill reads into dst, which has a slice for each channel, the samples that s locates, from sample first on.
	// The values are in the file's own unit.
	fill(dst [][]float64, s *recording.Source, first int64) error
	Close() error
}

var errChanged = errors.New("the file has changed since it was scanned; run the command again")

// File is an open signal file or feature table. It is not safe for concurrent use.
// Its errors do not always name the file: pass them through fault.InFile.
type File struct {
	name   string
	source source
	hints  Hints
}

// OpenFile opens a file in the format that its extension names. A file of no known extension is read as text.
func OpenFile(name string, h Hints) (*File, error) {
	src, err := openSource(name, h)
	if err != nil {
		return nil, cmp.Or(Unfetched(name), err)
	}
	return &File{name, src, h}, nil
}

// Describe says what the file holds, which of its channels are read, and what is doubtful or unused in it.
func (f *File) Describe() (Description, error) {
	d, err := f.source.describe(f.hints)
	if err != nil {
		return d, cmp.Or(Unfetched(f.name), err)
	}
	if d.OnlyAnnotations || d.Parts != nil {
		return d, nil
	}
	if d.Samples == 0 {
		return d, errors.New("the file holds no samples; remove it")
	}
	if err := CheckRate(d.Rate); d.Rate != 0 && err != nil {
		if !d.RateInferred {
			return d, err
		}
		d.Rate, d.Segments = 0, nil
	}
	d.Continuous = d.Continuous || IsContinuous(f.name)
	if err := d.checkTimes(); err != nil {
		return d, err
	}
	err = d.leaveOutUnrecorded()
	return d, err
}

// Read fills dst, which has a slice for each channel, with the samples that s locates, in µV, from sample first on.
func (f *File) Read(dst [][]float64, s *recording.Source, first int64) error {
	if len(dst) == 0 || len(dst[0]) == 0 {
		return nil
	}
	if err := f.source.fill(dst, s, first); err != nil {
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

// Close releases the file.
func (f *File) Close() error { return f.source.Close() }

// openSized opens a file for reading, and returns its size.
func openSized(name string) (*os.File, int64, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	if err != nil {
		return nil, 0, errors.Join(err, f.Close())
	}
	return f, info.Size(), nil
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

// withExtension returns the name of the file beside another that differs in its extension.
// The extension is in capitals only if there is such a file.
func withExtension(name, extension string) string {
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	if upper := stem + strings.ToUpper(extension); !exists(stem+extension) && exists(upper) {
		return upper
	}
	return stem + extension
}

// Stamp changes whenever a file does.
type Stamp struct {
	Size, Modified int64
	Changed        int64 // where the system keeps it: unlike Modified, no copy or archive carries it over
}

// StampOf returns the stamp of a file.
func StampOf(info fs.FileInfo) Stamp {
	return Stamp{info.Size(), info.ModTime().UnixNano(), changeTime(info)}
}
