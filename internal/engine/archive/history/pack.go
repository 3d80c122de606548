package history

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/szsweep/szsweep/internal/infra/store"
)

func isLost(err error) bool {
	return errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrNotFound)
}

// get reads one of a sweep's records. The error for a lost record says how to restore it.
func (y *History) get(ctx context.Context, key string) ([]byte, error) {
	data, err := y.store.Get(ctx, key)
	if isLost(err) {
		return nil, fmt.Errorf("%w; run or submit the sweep again, which reuses its results", err)
	}
	return data, err
}

// pack returns what write writes, as one Zstandard frame.
func pack(write func(io.Writer) error) ([]byte, error) {
	var packed bytes.Buffer
	z, err := zstd.NewWriter(&packed,
		zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(256<<10))
	if err != nil {
		return nil, err
	}
	err = errors.Join(write(z), z.Close())
	return packed.Bytes(), err
}

// unpack calls read with a decoder of the JSON that was packed into data.
func unpack(data []byte, read func(*json.Decoder) error) error {
	z, err := zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return err
	}
	defer z.Close()
	return read(json.NewDecoder(z))
}
