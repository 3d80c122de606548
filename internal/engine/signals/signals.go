// Package signals reads recordings by the digests of their pieces, from a data folder or from the store.
//
// A piece holds decoded samples only, so nothing in a file's header, such as a patient's name, is ever stored.
package signals

import (
	"context"
	"errors"
	"fmt"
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
