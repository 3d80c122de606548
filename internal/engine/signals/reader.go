package signals

import (
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Reader reads any range of one recording from its pieces.
type Reader struct {
	ctx       context.Context
	source    Source
	recording *recording.Recording
}

// NewReader returns a reader whose reads end with ctx.
func NewReader(ctx context.Context, source Source, r *recording.Recording) Reader {
	return Reader{ctx, source, r}
}

// Read returns n samples of every channel, from sample first on.
func (r Reader) Read(first int64, n int) ([][]float64, error) {
	fill, release := r.Hold()
	defer release()
	channels := len(r.recording.Channels)
	x := recording.Split(make([]float64, channels*max(n, 0)), channels)
	if err := fill(x, first); err != nil {
		return nil, err
	}
	return x, nil
}

// Hold returns a function that is like Read, but writes to dst, which has a slice for each channel. Until release is
// called it keeps the file open, or the latest pieces in memory, so that many short reads cost no more than a long one.
func (r Reader) Hold() (fill func(dst [][]float64, first int64) error, release func()) {
	h := r.hold()
	return h.fill, h.closeFile
}

func (r Reader) hold() *held {
	h := &held{Reader: r}
	if folder, ok := r.source.(*Folder); ok && r.recording.Joined == nil {
		h.file = folder.openUnchanged(r.recording)
	}
	return h
}

// scannedFile is a recording's own file, which was the version that the scan hashed when it was opened.
// Hashing its samples again would take longer than most features do.
type scannedFile struct {
	*format.Reader
	root      string
	recording *recording.Recording
}

// openUnchanged returns nil unless the folder has a file that is known to hold the recording's samples.
func (f *Folder) openUnchanged(r *recording.Recording) *scannedFile {
	own := f.places[r.Pieces[0]].recording
	if own == nil || !slices.Equal(own.Pieces, r.Pieces) || !format.Unchanged(f.root, own) {
		return nil
	}
	reader, err := format.Open(f.root, own)
	if err != nil {
		return nil
	}
	return &scannedFile{reader, f.root, own}
}

// held is a reader with what it keeps between reads.
type held struct {
	Reader
	file *scannedFile
	// part is the last file that was read of a recording that joins several.
	part *held
	// latest has the last pieces that were read, each at its index modulo 2. A read may begin before the last one ended.
	latest [2]struct {
		index   int64
		samples [][]float64
	}
}

func (h *held) closeFile() {
	if h.file != nil {
		_ = h.file.Close() // it was only read
		h.file = nil
	}
	if h.part != nil {
		h.part.closeFile()
	}
}

func (h *held) fill(dst [][]float64, first int64) error {
	size, end := h.recording.PieceSamples(), first+int64(len(dst[0]))
	if first < 0 || end > h.recording.Samples {
		return fmt.Errorf("samples %d to %d are outside the recording", first, end)
	}
	if h.recording.Joined != nil {
		return h.recording.Joined.Fill(dst, first, h.fillPart)
	}
	if f := h.file; f != nil && f.Fill(dst, first) == nil && format.Unchanged(f.root, f.recording) {
		return nil
	}
	// Reading the pieces finds out whether the samples have changed, or what else is wrong.
	h.closeFile()
	for at := first; at < end; {
		piece, err := h.piece(at / size)
		if err != nil {
			return err
		}
		from := at % size
		to := min(size, from+end-at)
		if len(piece) != len(dst) || int64(len(piece[0])) < to {
			return fault.Inputf("a piece of a recording does not have the size that was declared; submit the sweep again")
		}
		for c, samples := range piece {
			copy(dst[c][at-first:], samples[from:to])
		}
		at += to - from
	}
	return nil
}

func (h *held) fillPart(file int, dst [][]float64, first int64) error {
	if r := &h.recording.Joined.Files[file]; h.part == nil || h.part.recording != r {
		h.closeFile()
		h.part = NewReader(h.ctx, h.source, r).hold()
	}
	return h.part.fill(dst, first)
}

func (h *held) piece(index int64) ([][]float64, error) {
	kept := &h.latest[index%2]
	if kept.samples == nil || kept.index != index {
		samples, err := h.source.Piece(h.ctx, h.recording.Pieces[index])
		if err != nil {
			return nil, err
		}
		kept.index, kept.samples = index, samples
	}
	return kept.samples, nil
}
