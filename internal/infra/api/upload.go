package api

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"slices"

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
	var body []byte
	for i, sum := range missing {
		packed, err := pack(sum)
		if err != nil {
			return 0, err
		}
		body = append(binary.LittleEndian.AppendUint32(body, uint32(len(packed))), packed...)
		if len(body) < sentAtOnce && i < len(missing)-1 {
			continue
		}
		answer, err := c.Open(ctx, http.MethodPost, "/api/pieces", bytes.NewReader(body))
		if err != nil {
			return 0, err
		}
		body = nil
		progress(i+1, len(missing))
		if err := answer.Close(); err != nil {
			return 0, err
		}
	}
	return len(missing), nil
}
