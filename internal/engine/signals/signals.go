// Package signals reads recordings by the digests of their pieces, from a data folder or from the store.
//
// A piece holds decoded samples only, so nothing in a file's header, such as a patient's name, is ever stored.
package signals

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// MaxPiece is the most bytes that a piece may have, packed or not.
const MaxPiece = 32 << 20

var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest))
		return e
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(MaxPiece))
		return d
	})
)

// Pack returns the stored form of a piece.
func Pack(x [][]float64) []byte { return packer().EncodeAll(recording.EncodePiece(x), nil) }

// Unpack returns a stored piece's samples and their digest.
func Unpack(packed []byte) ([][]float64, digest.Sum, error) {
	raw, err := unpacker().DecodeAll(packed, nil)
	if err != nil {
		return nil, digest.Sum{}, fmt.Errorf("unpacking a piece of a recording: %w", err)
	}
	x, err := recording.DecodePiece(raw)
	return x, digest.Bytes(raw), err
}

// Key returns where the store keeps a piece.
func Key(sum digest.Sum) string { return keys.Key{Kind: keys.Signals, Sum: sum}.String() }

// Source finds pieces.
type Source interface {
	Piece(ctx context.Context, sum digest.Sum) ([][]float64, error)
}

// Stored finds pieces that were uploaded to a store.
type Stored struct{ Store *store.Store }

// Piece implements Source. A damaged piece is removed, so that the next upload replaces it.
func (s Stored) Piece(ctx context.Context, sum digest.Sum) ([][]float64, error) {
	packed, err := s.Store.Get(ctx, Key(sum))
	if errors.Is(err, store.ErrDamaged) {
		if err = s.Store.Delete(ctx, Key(sum)); err == nil {
			err = store.ErrNotFound
		}
	}
	if errors.Is(err, store.ErrNotFound) {
		return nil, fault.Inputf("%s, a piece of a recording, is missing from the store or damaged; submit the sweep again to upload it", Key(sum))
	} else if err != nil {
		return nil, err
	}
	x, _, err := Unpack(packed)
	return x, err
}

// Folder finds pieces in the files that were scanned, so a run on one machine copies no recording.
type Folder struct {
	root   string
	places map[digest.Sum]place
}

type place struct {
	recording *recording.Recording
	piece     int
}

// NewFolder indexes the pieces of recordings whose paths are relative to root.
func NewFolder(root string, recordings []recording.Recording) *Folder {
	f := &Folder{root, make(map[digest.Sum]place, len(recordings))}
	for i := range recordings {
		for j, sum := range recordings[i].Pieces {
			f.places[sum] = place{&recordings[i], j}
		}
	}
	return f
}

// Piece implements Source. It refuses samples that are no longer those that were scanned.
func (f *Folder) Piece(_ context.Context, sum digest.Sum) ([][]float64, error) {
	at, ok := f.places[sum]
	if !ok {
		return nil, fault.Inputf("no file in %s has the samples %s; run the sweep again", f.root, sum)
	}
	reader, err := format.Open(f.root, at.recording)
	if err != nil {
		return nil, fault.Input(err)
	}
	defer reader.Close()
	size := at.recording.PieceSamples()
	first := int64(at.piece) * size
	x, err := reader.Read(first, int(min(size, at.recording.Samples-first)))
	if err != nil {
		return nil, fault.Input(err)
	}
	if recording.HashPiece(x) != sum {
		return nil, fault.Inputf("%s has changed since it was scanned; run the sweep again", at.recording.Path)
	}
	return x, nil
}

// fill reads samples straight from a recording's file. It reports whether the file was, before and after the read,
// the version that the scan hashed. Hashing the samples again would take longer than most features do.
func (f *Folder) fill(r *recording.Recording, dst [][]float64, first int64) bool {
	own := f.places[r.Pieces[0]].recording
	if own == nil || !slices.Equal(own.Pieces, r.Pieces) || !format.Unchanged(f.root, own) {
		return false
	}
	reader, err := format.Open(f.root, own)
	if err != nil {
		return false
	}
	defer reader.Close()
	return reader.Fill(dst, first) == nil && format.Unchanged(f.root, own)
}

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
	channels := len(r.recording.Channels)
	x := recording.Split(make([]float64, channels*max(n, 0)), channels)
	if err := r.Fill(x, first); err != nil {
		return nil, err
	}
	return x, nil
}

// Fill is like Read, but writes to dst, which has a slice for each channel.
func (r Reader) Fill(dst [][]float64, first int64) error {
	size, end := r.recording.PieceSamples(), first+int64(len(dst[0]))
	if first < 0 || end > r.recording.Samples {
		return fmt.Errorf("samples %d to %d are outside the recording", first, end)
	}
	if joined := r.recording.Joined; joined != nil {
		return joined.Fill(dst, first, func(file int, dst [][]float64, first int64) error {
			return NewReader(r.ctx, r.source, &joined.Files[file]).Fill(dst, first)
		})
	}
	// Where the short way fails, reading the pieces finds out whether the samples have changed, or what is wrong.
	if folder, ok := r.source.(*Folder); ok && folder.fill(r.recording, dst, first) {
		return nil
	}
	for at := first; at < end; {
		piece, err := r.source.Piece(r.ctx, r.recording.Pieces[at/size])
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
