package format

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/recording"
)

func csv(content string) files { return files{"a.csv", content} }

func TestColumnsThatPandasNumbered(t *testing.T) {
	two := func(j int) string { return fmt.Sprint(wave(j), ",", wave(j+1)) }
	for want, content := range map[string]string{
		"[ch1 ch2] 20 [channel:row index]": rows(",0,1\n", 20, func(j int) string { return fmt.Sprint(j, ",", two(j)) }),
		"[ch1] 20 [channel:row index]":     rows(",0\n", 20, func(j int) string { return fmt.Sprint(j, ",", wave(j)) }),
		"[ch1 ch2] 20 []":                  rows("0,1\n", 20, two),
	} {
		d, x := csv(content).read(t, Hints{})
		prints(t, want, d.Channels, d.Samples, unusedNames(d))
		equal(t, "the first sample", x[0][0], wave(0))
		doubted(t, d)
	}
	d, x := csv(rows("0,1\n", 20, func(j int) string { return fmt.Sprint(float64(j+1)/128, ",", wave(j)) })).read(t, Hints{})
	prints(t, "128 1", d.Rate, x[0][0]) // a time of 0 and a sample of 1
	d, _ = csv(rows("0\n", 20, func(j int) string { return fmt.Sprint(wave(j)) })).read(t, Hints{})
	doubted(t, d, "pandas")
}

func TestUnitsOfTextSignals(t *testing.T) {
	for header, want := range map[string]string{
		"'Elapsed time','C3','C4'\n'seconds','mV','uV'\n": "[C3 C4] [2000 3]",
		"time,C3,Temp\nhh:mm:ss.mmm,mV,degC\n":            "[C3] [2000]",
		"time,C3_mV,C4 uV\n":                              "[C3_mV C4 uV] [2000 3]",
		"time,C3 （mV）,mV_C4\n":                            "[C3 mV_C4] [2000 3000]",
		"# Units: mV\ntime,C3,C4 (nV)\n":                  "[C3 C4] [2000 0.003]",
	} {
		d, x := csv(header+"0,2,3\n0.01,4,5\n").read(t, Hints{})
		var first []float64
		for _, channel := range x {
			first = append(first, channel[0])
		}
		prints(t, want, d.Channels, first)
		equal(t, "rate", d.Rate, 100.0)
	}
	d, _ := csv("C3 (0.1 mV),C4\n1,2\n").read(t, Hints{})
	doubted(t, d, `"0.1 mV"`, "--unit")
	d, _ = csv("Rat 7 of Dr X\n# gain 0.195\nC3,C4\n1,2\n").read(t, Hints{})
	prints(t, "[line:1 line:2]", unusedNames(d))
	doubted(t, d, "line 2", "--unit")
}

func TestTimesOfArrival(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	timed := func(comment string, n int, time func(j int) float64) files {
		return csv(rows(comment+"C3,Timestamp\n", n, func(j int) string { return fmt.Sprintf("%v,%.4f", wave(j), 1.6e9+time(j)) }))
	}
	packets := func(j int) float64 { return float64(j/10)*0.04 + float64(j%10)*0.0002 }
	jitter := func(j int) float64 { return (float64(j) + 3*random.Float64()) / 250 }
	const stated = "%Sample Rate = 250 Hz\n"
	for name, all := range map[string]files{
		"packets":           timed("", 1500, packets),
		"packets, a rate":   timed(stated, 1500, packets),
		"one time a packet": timed("", 1500, func(j int) float64 { return float64(j/25) * 0.1 }),
		"whole seconds":     timed("", 15000, func(j int) float64 { return float64(j / 250) }),
		"jitter, a rate":    timed(stated, 1500, jitter),
	} {
		d, _ := all.read(t, Hints{})
		equal(t, name, fmt.Sprint(d.Rate, d.Segments, d.Channels), "250 [] [C3]")
	}
	d, _ := timed("", 1500, func(j int) float64 { return packets(j) + float64(j/1000*60) }).read(t, Hints{})
	prints(t, "250 [{0 0 1000} {64 1000 500}]", d.Rate, d.Segments)
	doubted(t, d, "packets", "--rate")
	d, _ = timed("", 1500, func(j int) float64 { return float64(j)/100 + float64(j/100) }).read(t, Hints{})
	prints(t, "100 15", d.Rate, len(d.Segments)) // a second in every two is recorded

	for want, all := range map[string]files{
		"do not rise evenly":                               timed("", 1500, jitter),
		"states 500 Hz, and its time column gives 250 Hz":  timed("# fs: 0.5 kHz\n", 1500, packets),
		"on line 3 the cell of its time column is blank":   csv("time,C3\n0,1\n,2\n0.02,3\n"),
		`on line 2 its time column holds "soon", which is`: csv("time,C3,C4\nsoon,1,2\n"),
	} {
		if d, _ := all.read(t, Hints{}); d.Rate != 0 || !hasAll(d.MissingRate().Error(), []string{want, "--rate"}) {
			t.Errorf("%v Hz, %v; want %q", d.Rate, d.MissingRate(), want)
		}
	}
}

func TestTheStartOfATextSignal(t *testing.T) {
	stamped := func(before, after string) Description {
		d, _ := csv(rows("time,C3\n", 100, func(j int) string {
			if j < 50 {
				return fmt.Sprintf("%s23:59:59.%02d,%v", before, 2*j, wave(j))
			}
			return fmt.Sprintf("%s00:00:00.%02d,%v", after, 2*j-100, wave(j))
		})).read(t, Hints{})
		return d
	}
	d := stamped("2024-03-05 ", "2024-03-06 ")
	prints(t, "50 [] {1.709683199e+09 true} {86399 true}", d.Rate, d.Segments, d.Date, d.Clock)
	d = stamped("", "")
	prints(t, "50 [] {0 false} {86399 true}", d.Rate, d.Segments, d.Date, d.Clock)
	d, _ = csv("time,C3\n3600,1\n3600.01,2\n").read(t, Hints{})
	doubted(t, d, "times start at 3600 s")
}

func numberedNames(prefix string, n int) string {
	return strings.TrimSuffix(strings.ReplaceAll(rows("", n, func(j int) string { return fmt.Sprint(prefix, j+1) }), "\n", ","), ",")
}

func TestTablesThatAreNotOneSignal(t *testing.T) {
	clip := func(j int) string { return numberedNames(fmt.Sprint(j+1), 8) }
	uci := csv(rows(","+numberedNames("X", 8)+",y\n", 20, func(j int) string { return fmt.Sprintf("X%d.V1.%d,%s,%d", j, j%5, clip(j), 1+j%5) }))
	d, x := uci.read(t, Hints{Unit: "mV"})
	prints(t, "true 20 [11000 12000 13000 14000 15000 16000 17000 18000]", d.Clips, len(d.Parts), x[0])
	prints(t, "ictal interictal true", d.Parts[5].Label, d.Parts[6].Label, d.Parts[0].Group == d.Parts[5].Group)
	uci.with(".V1.", "-").refused(t, Hints{}, "a.csv:3", `"2" is not known`)

	header := numberedNames("ch", 8) + ",label\n"
	windows := csv(rows(header, 20, func(j int) string { return fmt.Sprint(clip(j), ",", j%2) }))
	windows.refused(t, Hints{}, `"label" changes from row to row`, "manifest")
	d, _ = csv(rows(header, 20, func(j int) string { return fmt.Sprint(clip(j), ",", j/10) })).read(t, Hints{})
	prints(t, "20 [channel:label]", d.Samples, unusedNames(d))

	seconds := csv(rows("1,2,3\n", 60, func(j int) string { return fmt.Sprint(j/20%2, ",0,0") }))
	seconds.refused(t, Hints{}, "only 0 and 1", "events file")
}

func TestTextPastItsLimits(t *testing.T) {
	const n = recording.MaxChannels + 1
	csv(rows(numberedNames("E", n)+"\n", 3, func(int) string { return numberedNames("", n) })).refused(t, Hints{}, "limit of 4096")
	csv(strings.Repeat("1,", 1<<23)+"1\n").refused(t, Hints{}, "a.csv:1", "limit of 8388608 cells")
}

// TestALongTextSignalIsParsedOnce reads each piece through a reader of its own, as workers do.
func TestALongTextSignalIsParsedOnce(t *testing.T) {
	const channels, n = 512, 7000
	name := csv(rows(numberedNames("E", channels)+"\n", n, func(j int) string {
		return strings.Repeat("7,", channels-1) + fmt.Sprint(j)
	})).write(t)
	_, r, err := describeFile(name, Hints{})
	must(t, err)
	used := map[*File]bool{}
	read := func(first int64) {
		reader, err := Open(filepath.Dir(name), r)
		must(t, err)
		defer reader.Close()
		x, err := reader.Read(first, int(r.PieceSamples()))
		must(t, err)
		if last := x[channels-1]; last[0] != float64(first) || last[len(last)-1] != float64(first)+float64(len(last)-1) {
			t.Errorf("from %d: got %v to %v", first, last[0], last[len(last)-1])
		}
		used[reader.file] = true
	}
	for first := int64(0); first < n; first += r.PieceSamples() {
		read(first)
	}
	equal(t, "open files", len(used), 1)
	read(5)
}
