package heldout

import (
	"context"
	"math"

	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/lib/channel"
)

// Strip is samples with no gap between them, in µV, for each of the channels that were asked for.
type Strip struct {
	// Start is on the track's clock.
	Start, Rate float64
	Samples     [][]float64
}

// Channels returns those that all of the subject's recordings have.
func (t *Trial) Channels() []string { return t.timeline.Channels }

// Read returns the samples of some of the subject's channels between two times of the track, as recorded.
func (k *Track) Read(ctx context.Context, source signals.Source, channels []string, from, to float64) ([]Strip, error) {
	var strips []Strip
	for _, p := range k.parts {
		for _, segment := range extract.Segments(p.file) {
			start, rate := p.origin+segment.Start, p.file.Rate
			first := max(0, int64(math.Ceil((from-start)*rate)))
			last := min(segment.Samples, int64(math.Ceil((to-start)*rate)))
			if first >= last {
				continue
			}
			all, err := signals.NewReader(ctx, source, p.file).Read(segment.First+first, int(last-first))
			if err != nil {
				return nil, err
			}
			strip := Strip{Start: start + float64(first)/rate, Rate: rate}
			index, _ := channel.Match(channels, p.file.Channels)
			for _, i := range index {
				strip.Samples = append(strip.Samples, all[i])
			}
			strips = append(strips, strip)
		}
	}
	return strips, nil
}
