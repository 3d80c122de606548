package dataset_test

import (
	"fmt"
	"testing"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/simulate"
)

// BenchmarkScan shows that the time for a clip does not grow with their number, up to the Kaggle contest's.
func BenchmarkScan(b *testing.B) {
	for _, clips := range []int{590, 5900, 59000} {
		b.Run(fmt.Sprint("clips=", clips), func(b *testing.B) {
			dir := b.TempDir()
			if err := simulate.Clips(dir, 1, simulate.Options{Background: clips/2 - 120, Test: -1, Channels: 4, Rate: 100}); err != nil {
				b.Fatal(err)
			}
			for _, o := range []dataset.Options{{}, {CacheDir: b.TempDir()}} {
				scan := func(b *testing.B) {
					if _, err := dataset.Scan(b.Context(), dir, o); err != nil {
						b.Fatal(err)
					}
				}
				scan(b)
				b.Run(fmt.Sprint("cached=", o.CacheDir != ""), func(b *testing.B) {
					for b.Loop() {
						scan(b)
					}
					b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*clips), "ns/clip")
				})
			}
		})
	}
}
