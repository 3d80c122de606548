package dataset

import (
	"cmp"
	"runtime"
	"slices"
	"sync"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

var (
	// hashers has a place for each piece that is hashed in the background, over all the files that are being read.
	// Hashing takes longer than reading, so this keeps every core busy on one long file.
	hashers      = make(chan struct{}, runtime.GOMAXPROCS(0))
	pieceBuffers = sync.Pool{New: func() any { return new([]float64) }}
)

// hash returns the digests of a recording's pieces. It shows the pieces to see in order, which must neither change
// nor keep them.
func (p *prober) hash(
	file *format.File, where *recording.Source, channels []string, samples int64, see func([][]float64),
) ([]digest.Sum, error) {
	size := (&recording.Recording{Channels: channels}).PieceSamples()
	sums := make([]digest.Sum, (samples+size-1)/size)
	var background sync.WaitGroup
	defer background.Wait()
	for i := range sums {
		first := int64(i) * size
		n := len(channels) * int(min(size, samples-first))
		buffer := pieceBuffers.Get().(*[]float64)
		*buffer = slices.Grow((*buffer)[:0], n)[:n]
		x := recording.Split(*buffer, len(channels))
		if err := cmp.Or(p.ctx.Err(), file.Read(x, where, first)); err != nil {
			return nil, err
		}
		see(x)
		finish := func() {
			sums[i] = recording.HashPiece(x)
			pieceBuffers.Put(buffer)
		}
		if i == len(sums)-1 {
			finish()
			break
		}
		hashers <- struct{}{}
		background.Go(func() {
			finish()
			<-hashers
		})
	}
	return sums, nil
}
