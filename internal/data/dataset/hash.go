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
	// hashers has a place for each pair of pieces that is surveyed and hashed in the background, over all the files that
	// are being read. That takes longer than reading, so it keeps more than one core busy on one long file.
	hashers      = make(chan struct{}, runtime.GOMAXPROCS(0))
	pieceBuffers = sync.Pool{New: func() any { return new([2][]float64) }}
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
	seen := make(chan struct{}) // closed once see has had the pairs so far
	close(seen)
	for i := 0; i < len(sums); i += 2 {
		buffers := pieceBuffers.Get().(*[2][]float64)
		var pieces [2][][]float64
		for j := range min(2, len(sums)-i) {
			first := int64(i+j) * size
			n := len(channels) * int(min(size, samples-first))
			buffers[j] = slices.Grow(buffers[j][:0], n)[:n]
			pieces[j] = recording.Split(buffers[j], len(channels))
			if err := cmp.Or(p.ctx.Err(), file.Read(pieces[j], where, first)); err != nil {
				return nil, err
			}
		}
		turn, done := seen, make(chan struct{})
		seen = done
		finish := func() {
			<-turn
			for j := range min(2, len(sums)-i) {
				see(pieces[j])
			}
			close(done)
			if i+1 < len(sums) {
				sums[i], sums[i+1] = recording.HashPieces(pieces[0], pieces[1])
			} else {
				sums[i] = recording.HashPiece(pieces[0])
			}
			pieceBuffers.Put(buffers)
		}
		if i+2 >= len(sums) {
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
