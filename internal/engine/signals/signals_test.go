package signals_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/signals"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

const longSamples = 2200 * 1000

// longEDF returns a file of one channel and three pieces, in which sample t is t modulo 9973.
func longEDF() []byte {
	data := fmt.Appendf(nil, "%-168s01.01.2000.00.00%-52d%-8d%-8d%-4d%-96s%-8s%-8d%-8d%-8d%-88d%-40d",
		"0", 512, longSamples/1000, 1, 1, "Cz", "uV", -32768, 32767, -32768, 32767, 1000)
	for t := range longSamples {
		data = binary.LittleEndian.AppendUint16(data, uint16(t%9973))
	}
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestALongFileIsHashedOnceAndAChangeIsNoticed(t *testing.T) {
	root, data := t.TempDir(), longEDF()
	name := filepath.Join(root, "long.edf")
	must(t, os.WriteFile(name, data, 0o600))
	set, err := dataset.Scan(t.Context(), root, dataset.Options{})
	must(t, err)
	r := &set.Recordings[0]
	reader := signals.NewReader(t.Context(), signals.NewFolder(root, set.Recordings), r)
	x, err := reader.Read(0, longSamples)
	must(t, err)
	var sums []digest.Sum
	for piece := range slices.Chunk(x[0], int(r.PieceSamples())) {
		sums = append(sums, digest.Bytes(recording.EncodePiece([][]float64{piece})))
	}
	if !slices.Equal(sums, r.Pieces) || x[0][longSamples-1] != (longSamples-1)%9973 {
		t.Fatalf("the scan found the pieces %v, want %v", r.Pieces, sums)
	}
	if stored, _ := json.Marshal(r); !format.Unchanged(root, r) || strings.Contains(string(stored), `"source":{}`) {
		t.Errorf("the file's state is to be known, and not stored: %s", stored)
	}

	must(t, os.WriteFile(name, data, 0o600))
	if y, err := reader.Read(1<<20-5, 10); err != nil || !slices.Equal(y[0], x[0][1<<20-5:][:10]) {
		t.Errorf("the same samples, written again, give %v, %v", y, err)
	}
	before, err := os.Stat(name)
	must(t, err)
	data[len(data)-2]++
	must(t, os.WriteFile(name, data, 0o600))
	must(t, os.Chtimes(name, before.ModTime(), before.ModTime()))
	if _, err := reader.Read(longSamples-10, 10); err == nil || !strings.Contains(err.Error(), "long.edf has changed") {
		t.Errorf("a changed sample gives %v", err)
	}
}
