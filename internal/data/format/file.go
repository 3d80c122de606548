package format

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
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
	source source
	hints  Hints
}

// OpenFile opens a file in the format that its extension names. A file of no known extension is read as text.
func OpenFile(name string, h Hints) (*File, error) {
	src, err := openSource(name, h)
	if err != nil {
		return nil, err
	}
	return &File{src, h}, nil
}

// Describe says what the file holds, which of its channels are read, and what is doubtful or unused in it.
func (f *File) Describe() (Description, error) {
	d, err := f.source.describe(f.hints)
	if err != nil || d.OnlyAnnotations || d.Parts != nil {
		return d, err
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
	return d, nil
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

// Reader reads the samples of one recording. It is not safe for concurrent use.
type Reader struct {
	file     *File
	name     string
	where    recording.Source
	channels int
	samples  int64
}

// Open opens a recording that dataset.Scan found under root.
func Open(root string, r *recording.Recording) (*Reader, error) {
	name := filepath.Join(root, filepath.FromSlash(r.Path))
	file, err := OpenFile(name, Hints{Variable: r.Source.Variable, Table: r.Table})
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	return &Reader{file: file, name: name, where: r.Source, channels: len(r.Channels), samples: r.Samples}, nil
}

// Read returns n samples of each channel from sample first on, in µV; fewer if the recording ends before.
func (r *Reader) Read(first int64, n int) ([][]float64, error) {
	if first < 0 || n < 0 || first > r.samples {
		return nil, fmt.Errorf("%s: cannot read %d samples from sample %d of %d", r.name, n, first, r.samples)
	}
	x := recording.Split(make([]float64, r.channels*int(min(int64(n), r.samples-first))), r.channels)
	if err := r.Fill(x, first); err != nil {
		return nil, err
	}
	return x, nil
}

// Fill is like Read, but writes to dst, which has a slice for each channel and must end within the recording.
func (r *Reader) Fill(dst [][]float64, first int64) error {
	if err := r.file.Read(dst, &r.where, first); err != nil {
		return fault.InFile(r.name, err)
	}
	return nil
}

// Close releases the recording's file.
func (r *Reader) Close() error { return r.file.Close() }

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

// Stamp changes whenever a file does.
type Stamp struct {
	Size, Modified int64
	Changed        int64 // where the system keeps it: unlike Modified, no copy or archive carries it over
}

// StampOf returns the stamp of a file.
func StampOf(info fs.FileInfo) Stamp {
	return Stamp{info.Size(), info.ModTime().UnixNano(), changeTime(info)}
}
