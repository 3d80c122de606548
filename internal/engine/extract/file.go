package extract

import (
	"context"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// File extracts every window of a recording in a data folder, a stretch at a time, and gives emit each
// one's start in seconds and its values by family. It stops at emit's first error.
func (e *Extractor) File(ctx context.Context, root string, r *recording.Recording, emit func(start float64, row [][]float32) error) error {
	reader, err := format.Open(root, r)
	if err != nil {
		return err
	}
	defer reader.Close()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stride := e.spec.Stride(r)
	for _, segment := range Segments(r) {
		count := e.spec.Count(segment.Samples, r.Rate)
		for from := 0; from < count; from += stride {
			k := from
			err := e.Run(ctx, reader, r, segment, from, min(from+stride, count), func(row [][]float32) {
				if err := emit(segment.Start+e.spec.Start(k), row); err != nil {
					cancel(err)
				}
				k++
			})
			if ctx.Err() != nil {
				return context.Cause(ctx)
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}
