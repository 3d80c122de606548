package dataset

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func TestUnchangedFilesAreNotReadAgain(t *testing.T) {
	root := tree{"ictal_segment_1.mat": clip(0, mat.Scalar("latency", 0)), "interictal_segment_1.mat": clip(1)}.write(t)
	o := Options{CacheDir: filepath.Join(t.TempDir(), "cache")}
	first := scan(t, root, o)
	equal(t, "a scan from the cache", scan(t, root, o), first)

	// A digest that no file has can only come from the cache.
	planted := []digest.Sum{{1}}
	plant := func() *cache {
		c := loadCache(o.CacheDir, root)
		entry := c.stored.Files["ictal_segment_1.mat"]
		entry.Facts.Pieces = planted
		c.stored.Files["ictal_segment_1.mat"], c.changed = entry, true
		must(t, c.save())
		equal(t, "pieces of an unchanged file", scan(t, root, o).Recordings[0].Pieces, planted)
		return c
	}
	must(t, os.Truncate(plant().file, 100))
	equal(t, "a scan with a damaged cache", scan(t, root, o), first)

	plant()
	other := o
	other.Unit = "mV"
	if slices.Equal(scan(t, root, other).Recordings[0].Pieces, planted) {
		t.Error("the cache was used with other options")
	}

	scan(t, root, o)
	plant()
	put(t, filepath.Join(root, "ictal_segment_1.mat"), clip(0.5, mat.Scalar("latency", 0)))
	changed := scan(t, root, o)
	equal(t, "pieces of a changed file", changed.Recordings[0].Pieces, []digest.Sum{digest.Bytes(recording.EncodePiece(ramp(3, 2, 0.5)))})
}

func TestProgressAndCancellation(t *testing.T) {
	files := tree{}
	for i := range 100 {
		files[fmt.Sprintf("interictal_segment_%d.mat", i+1)] = clip(float64(i))
	}
	root, calls := files.write(t), 0
	scan(t, root, Options{Progress: func(done, total int) {
		calls++
		equal(t, "progress", []int{done, total}, []int{calls, 100})
	}})
	equal(t, "calls", calls, 100)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Scan(ctx, root, Options{Progress: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled scan returned %v", err)
	}
}

func TestAFileThatShrankIsNoticed(t *testing.T) {
	for name, versions := range map[string][2]string{
		"a.npy": {npyFile(ramp(2, 9, 0)), npyFile(ramp(2, 5, 0))},
		"a.edf": {edfSpec{}.file(t), withSignals(signals(4, "C3")).file(t)},
		"a.csv": {"C3\n1\n2\n", "C3\n1\n"},
	} {
		set, r, _ := scanOne(t, name, versions[0], Options{Rate: 4})
		put(t, filepath.Join(set.Root, name), versions[1])
		reader, err := format.Open(set.Root, r)
		must(t, err)
		_, err = reader.Read(0, 100)
		refused(t, err, name, "has changed")
		must(t, reader.Close())
	}
}

func TestALongTextSignalReadsInAnyOrder(t *testing.T) {
	const channels, rows = 64, 1<<21/64 + 5000 // more values than the reader keeps in memory
	var content strings.Builder
	for row := range rows {
		content.WriteString(strings.Repeat("1,", channels-1) + strconv.Itoa(row) + "\n")
	}
	set := scan(t, tree{"a.csv": content.String()}.write(t), Options{Rate: 100})
	r := &set.Recordings[0]
	reader, err := format.Open(set.Root, r)
	must(t, err)
	defer reader.Close()
	for _, span := range [][2]int{{0, rows - 100}, {rows - 300, 500}, {3, 2}, {20, 2}} {
		x, err := reader.Read(int64(span[0]), span[1])
		must(t, err)
		if !slices.Equal(x[channels-1], ramp(1, min(span[1], rows-span[0]), float64(span[0]))[0]) {
			t.Errorf("the rows %v are wrong", span)
		}
	}
	equal(t, "pieces", len(r.Pieces), 3)
}

func TestManyWarningsAreFolded(t *testing.T) {
	var w warnings
	for i := range 100 {
		w.add(fmt.Sprint(i, ".edf"), "flat")
		w.add("x.edf", fmt.Sprint(i, " s are lost"))
	}
	lines := w.list()
	equal(t, "lines", []any{len(lines), lines[0], lines[12]}, []any{13, "0.edf, 1.edf, 2.edf and 97 more: flat", "x.edf: 11 s are lost (and 88 more warnings like this)"})
}

func drawSignal(t *rapid.T, value *rapid.Generator[float64], n int) [][]float64 {
	return rapid.SliceOfN(rapid.SliceOfN(value, n, n), 1, 4).Draw(t, "signal")
}

// readBack scans a file, passes the recording through JSON as the store does, and reads a stretch of it.
func readBack(t *testing.T, rt *rapid.T, name, content string, o Options) (r recording.Recording, from int, x [][]float64) {
	put(t, name, content)
	set := scan(t, name, o)
	stored, err := json.Marshal(set.Recordings[0])
	must(t, errors.Join(err, json.Unmarshal(stored, &r)))
	reader, err := format.Open(set.Root, &r)
	must(t, err)
	defer reader.Close()
	from = rapid.IntRange(0, int(r.Samples)).Draw(rt, "from")
	x, err = reader.Read(int64(from), int(r.Samples))
	must(t, err)
	return r, from, x
}

func TestPiecesAndMATWriteThenRead(t *testing.T) {
	name := filepath.Join(t.TempDir(), "a.mat")
	rapid.Check(t, func(rt *rapid.T) {
		value := rapid.SampledFrom([]*rapid.Generator[float64]{rapid.Float64(), rapid.Map(rapid.IntRange(-300, 300), func(n int) float64 { return float64(n) })}).Draw(rt, "kind")
		x := drawSignal(rt, value, rapid.IntRange(5, 20).Draw(rt, "samples"))
		if decoded, err := recording.DecodePiece(recording.EncodePiece(x)); err != nil || !slices.EqualFunc(decoded, x, slices.Equal) {
			rt.Fatalf("the piece reads as %v, %v", decoded, err)
		}
		names := rapid.SliceOfNDistinct(rapid.StringMatching(`[CFé脳][0-9]{1,3}`), len(x), len(x), rapid.ID).Draw(rt, "names")
		file := matFile(mat.Fields("s", mat.Doubles("data", x...), mat.Texts("channels", names), mat.Scalar("fs", 9.5)))
		r, from, got := readBack(t, rt, name, file, Options{})
		if r.Rate != 9.5 || !slices.Equal(r.Channels, names) || !slices.EqualFunc(got, x, func(a, b []float64) bool { return slices.Equal(a, b[from:]) }) {
			rt.Fatalf("read %v at %v Hz: %v", r.Channels, r.Rate, got)
		}
	})
}

func TestEDFWriteThenRead(t *testing.T) {
	name := filepath.Join(t.TempDir(), "a.edf")
	rapid.Check(t, func(rt *rapid.T) {
		per, records := rapid.IntRange(1, 7).Draw(rt, "per record"), rapid.IntRange(2, 5).Draw(rt, "records")
		h := edf.Header{Records: int64(records), BDF: rapid.Bool().Draw(rt, "BDF"), Duration: rapid.SampledFrom([]float64{0.1, 1, 30}).Draw(rt, "duration")}
		x, top := drawSignal(rt, rapid.Float64Range(-500, 500), per*records), map[bool]float64{false: 32767, true: 8388607}[h.BDF]
		for c := range x {
			limit := rapid.SampledFrom([]float64{500, -500}).Draw(rt, "limit")
			h.Signals = append(h.Signals, edf.Signal{Label: fmt.Sprint("C", c), Unit: "uV", PhysicalMin: -limit, PhysicalMax: limit, DigitalMin: -top - 1, DigitalMax: top, PerRecord: per})
		}
		h.Signals = slices.Insert(h.Signals, rapid.IntRange(0, len(x)).Draw(rt, "place"), edf.AnnotationSignal(100))
		seizure := recording.Event{Onset: h.Duration * rapid.Float64Range(0, 1).Draw(rt, "onset"), Duration: h.Duration / 2}
		seizure.Onset = math.Round(seizure.Onset*1e4) / 1e4
		var file bytes.Buffer
		w, err := edf.NewWriter(&file, h, "test")
		must(t, err)
		for i := range records {
			part := make([][]float64, len(x))
			for c := range x {
				part[c] = x[c][i*per:]
			}
			must(t, w.Record(float64(i)*h.Duration, part, edf.Annotation{Onset: seizure.Onset, Duration: seizure.Duration, Text: []string{"sz", "é"}[min(i, 1)]}))
		}
		r, from, got := readBack(t, rt, name, file.String(), Options{})
		near := func(a, b float64) bool { return math.Abs(a-b) <= 251/top }
		if r.Rate != float64(per)/h.Duration || r.Segments != nil || !slices.Equal(r.Events, []recording.Event{seizure}) ||
			!slices.EqualFunc(got, x, func(a, b []float64) bool { return slices.EqualFunc(a, b[from:], near) }) {
			rt.Fatalf("read %+v: %v", r, got)
		}
	})
}

func TestEventsWriteThenRead(t *testing.T) {
	name := filepath.Join(t.TempDir(), "events.tsv")
	rapid.Check(t, func(rt *rapid.T) {
		want, end := []recording.Event{}, 0
		for _, ms := range rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(1, 1e7), 2, 2), 0, 6).Draw(rt, "gaps and lengths") {
			want, end = append(want, recording.Event{Onset: float64(end+ms[0]) / 1e3, Duration: float64(ms[1]) / 1e3}), end+ms[0]+ms[1]
		}
		var file bytes.Buffer
		must(t, WriteEvents(&file, want, float64(end+1)/1e3))
		put(t, name, file.String())
		if got, duration, err := ReadEvents(name, events.Rules{}, func(w string) { t.Error(w) }); err != nil || !slices.Equal(got, want) || duration != float64(end+1)/1e3 {
			rt.Fatalf("%s reads as %v, %v, %v", &file, got, duration, err)
		}
	})
}
