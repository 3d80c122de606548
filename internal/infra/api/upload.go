package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

// MostUpload is the largest body of one upload, in bytes.
const MostUpload = 64 << 20

// ReadFrame reads one frame of an upload: a little-endian 32-bit length, then that many bytes.
// It returns io.EOF only between frames.
func ReadFrame(r io.Reader, most int) ([]byte, error) {
	var size uint32
	if err := binary.Read(r, binary.LittleEndian, &size); err != nil {
		return nil, err
	}
	if int64(size) > int64(most) {
		return nil, fmt.Errorf("a piece of %d bytes is above the limit of %d", size, most)
	}
	frame, err := io.ReadAll(io.LimitReader(r, int64(size)))
	if err == nil && len(frame) < int(size) {
		err = io.ErrUnexpectedEOF
	}
	return frame, err
}

// Upload sends those of the pieces that the coordinator's store lacks, and returns how many they were.
// pack gives a piece's stored form; progress is told how many of them have been sent.
func (c *Client) Upload(ctx context.Context, pieces []digest.Sum, pack func(digest.Sum) ([]byte, error), progress func(done, total int)) (int, error) {
	const askedAtOnce, sentAtOnce = 2000, 8 << 20
	seen := map[digest.Sum]bool{}
	pieces = slices.DeleteFunc(slices.Clone(pieces), func(sum digest.Sum) bool {
		twice := seen[sum]
		seen[sum] = true
		return twice
	})
	var missing []digest.Sum
	for batch := range slices.Chunk(pieces, askedAtOnce) {
		var lacking []digest.Sum
		if err := c.Call(ctx, http.MethodPost, "/api/pieces/missing", batch, &lacking); err != nil {
			return 0, err
		}
		missing = append(missing, lacking...)
	}
	// One batch is packed while the coordinator stores those before it.
	sending, ctx := errgroup.WithContext(ctx)
	sending.SetLimit(2)
	var body []byte
	for i, sum := range missing {
		packed, err := pack(sum)
		if err != nil || ctx.Err() != nil {
			return 0, cmp.Or(sending.Wait(), err, context.Cause(ctx))
		}
		body = append(binary.LittleEndian.AppendUint32(body, uint32(len(packed))), packed...)
		if len(body) < sentAtOnce && i < len(missing)-1 {
			continue
		}
		batch := bytes.NewReader(body)
		sending.Go(func() error {
			answer, err := c.Open(ctx, http.MethodPost, "/api/pieces", batch)
			if err != nil {
				return err
			}
			return answer.Close()
		})
		body = nil
		progress(i+1, len(missing))
	}
	return len(missing), sending.Wait()
}
