package format

import (
	"bytes"
	"compress/zlib"
	"os"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/mat"
)

func TestMATUnitsAndRates(t *testing.T) {
	data := mat.Doubles("data", ramp(2, 4)...)
	d, x := matFiles("a.mat", data, mat.Texts("units", []string{"mV", "uV"}), mat.Texts("labels", []string{"C3", "C4"}),
		mat.Scalar("isi", 4), char("isi_units", "ms"), mat.Scalar("start_sample", 0)).read(t, Hints{})
	prints(t, "250 [C3 C4] [[0 1000 2000 3000] [1000 1001 1002 1003]] []", d.Rate, d.Channels, x, d.Unused)
	d, _ = matFiles("a.mat", data, char("unit", "ADC")).read(t, Hints{})
	doubted(t, d, `"ADC"`, "--unit")
	matFiles("a.mat", data, mat.Texts("units", []string{"V", "V", "V"})).refused(t, Hints{}, "3 units for 2 channels", "--unit")

	d, _ = matFiles("a.mat", data, mat.Scalar("fs", 100), mat.Scalar("srate", 200)).read(t, Hints{})
	equal(t, "two rates", []any{d.Rate, d.NoRate}, []any{0.0, "the variables fs and srate state different rates"})
	times := make([]float64, 40)
	for j := range times {
		times[j] = float64(j)/50 + float64(3*(j/30))
	}
	long := mat.Doubles("lfp", ramp(1, 40)...)
	d, _ = matFiles("a.mat", long, mat.Doubles("t", times)).read(t, Hints{})
	prints(t, "50 [{0 0 30} {3.6 30 10}]", d.Rate, d.Segments)
	d, _ = matFiles("a.mat", long, mat.Doubles("t", times), mat.Scalar("Fs", 100)).read(t, Hints{})
	prints(t, "100 []", d.Rate, d.Segments)
	doubted(t, d, "states 100 Hz, and the variable t gives 50 Hz")
}

func TestEveryMATVariableIsAccountedFor(t *testing.T) {
	d, _ := matFiles("a.mat", mat.Doubles("data", ramp(2, 4)...), mat.Scalar("fs", 10), mat.Doubles("raw", ramp(2, 4)...),
		mat.Fields("info", char("cage", "B"), mat.Scalar("ampGain", 2)), mat.Doubles("seizure_times", []float64{1, 2}),
	).read(t, Hints{})
	prints(t, "[variable:raw variable:info.cage variable:info.ampGain variable:seizure_times]", unusedNames(d))
	doubted(t, d, "seizure_times", "labels")
	doubted(t, d, "info.ampGain", "--unit")
	doubted(t, d, "raw is as long", "--variable")
	matFiles("a.mat", cells("epochs", mat.Doubles("", ramp(2, 9)...)), mat.Doubles("limits", []float64{1, 9})).
		refused(t, Hints{}, "epochs is a cell array", "--variable")
}

func TestTheSignalIsFoundAgainByItsPath(t *testing.T) {
	data := mat.Doubles("data", ramp(2, 4)...)
	for _, other := range []mat.Array{mat.Fields("info", char("data", "notes")), char("data", "notes")} {
		_, x := matFiles("a.mat", other, data).read(t, Hints{})
		equal(t, "values", x, ramp(2, 4))
	}
}

func TestAMATStreamWithNoEndMark(t *testing.T) {
	whole := mat.Encode(mat.Doubles("data", ramp(2, 4)...))
	var stream bytes.Buffer
	w := zlib.NewWriter(&stream)
	_, err := w.Write(whole[128:])
	must(t, err)
	must(t, w.Flush())
	file := func(n int) files {
		return files{"a.mat", string(whole[:128]) + packed(little, 15, int32(n)) + stream.String()[:n]}
	}
	_, x := file(stream.Len()).read(t, Hints{})
	equal(t, "values", x, ramp(2, 4))
	file(stream.Len()-12).refused(t, Hints{}, "cut short")
}

var physioNet = append(matFiles("a.mat", mat.Doubles("val", []float64{12, 14, -32768}, []float64{5, 10, 15})), "a.hea",
	"# simulated\na 2 128 3 10:00:30 05/03/2024\na.mat 16+24 2(10)/uV 12 0 0 0 0 FP1-F7\na.mat 16+24 5 12 5 0 0 0 EEG C4\n")

func TestPhysioNetHeader(t *testing.T) {
	d, x := physioNet.read(t, Hints{})
	prints(t, "128 [FP1-F7 EEG C4] [[1 2 NaN] [0 1000 2000]] [a.hea] 36030", d.Rate, d.Channels, x, d.Companions, d.Clock.Value)
	d, _ = physioNet[:2].read(t, Hints{})
	doubted(t, d, ".hea")
	physioNet.with("2(10)", "two").refused(t, Hints{}, "a.hea", "line 3")
}

func eeglabEvent(kind string, latency, duration float64) []mat.Array {
	return []mat.Array{char("type", kind), mat.Scalar("latency", latency), mat.Scalar("duration", duration)}
}

// eeglab returns the fields of a data set with three channels at 10 Hz.
func eeglab(data mat.Array, more ...mat.Array) []mat.Array {
	return append([]mat.Array{data, mat.Scalar("srate", 10), mat.Scalar("nbchan", 3), char("setname", "simulated"),
		structs("chanlocs", 3, char("labels", "C3"), char("type", "EEG"), char("labels", "Left"), char("type", "EOG"),
			char("labels", "C4"), char("type", ""))}, more...)
}

var eeglabWithSamples = append(matFiles("a.set", mat.Fields("EEG", eeglab(char("data", "a.fdt"), mat.Scalar("pnts", 2))...)),
	"a.fdt", packed[float32](little, 0, 1000, 2000, 1, 1001, 2001))

func TestEEGLAB(t *testing.T) {
	events := structs("event", 3, slices.Concat(eeglabEvent("seizure", 2, 3), eeglabEvent("sz end", 5, 1),
		eeglabEvent("boundary", 4.5, 70))...)
	fields := eeglab(mat.Doubles("data", ramp(3, 6)...), events, mat.Scalar("weight", 310))
	for _, all := range []files{matFiles("a.set", fields...), matFiles("a.mat", mat.Fields("EEG", fields...))} {
		d, x := all.read(t, Hints{})
		prints(t, "10 [C3 C4] [eeg ] [[0 1 2 3 4 5] [2000 2001 2002 2003 2004 2005]]", d.Rate, d.Channels, d.Types, x)
		prints(t, "[{0.1 0.3 seizure} {0.4 0 sz end}] [{0 0 4} {0.4 4 2}] 2", d.Annotations, d.Segments, len(d.Unused))
		doubted(t, d, "removed or joined in 1 place")
	}
	epochs := mat.Doubles("data", ramp(3, 6)...)
	epochs.Dims = []int{3, 2, 3}
	d, x := matFiles("a.set", eeglab(epochs)...).read(t, Hints{})
	prints(t, "[0 1 2 3 4 5] [{0 0 2} {0.2 2 2} {0.4 4 2}]", x[0], d.Segments)
	doubted(t, d, "3 epochs")

	noted := structs("event", 1, append(eeglabEvent("mark", 2, 0), char("verdict", "seizure"))...)
	d, _ = matFiles("a.set", eeglab(mat.Doubles("data", ramp(3, 6)...), noted)...).read(t, Hints{})
	doubted(t, d, "field verdict is not read")
	matFiles("a.set", eeglab(mat.Doubles("data", ramp(2, 6)...))...).refused(t, Hints{}, "does not fit 3 channels")
}

func TestEEGLABWithItsSamplesApart(t *testing.T) {
	d, x := eeglabWithSamples.read(t, Hints{})
	prints(t, "[[0 1] [2000 2001]] [a.fdt]", x, d.Companions)
	doubted(t, d)
	d, _ = files{"new.set", eeglabWithSamples[1], "new.fdt", eeglabWithSamples[3][:20]}.read(t, Hints{})
	doubted(t, d, "new.fdt is read in its place")
	doubted(t, d, "holds 1 of 2 samples")
	eeglabWithSamples[:2].refused(t, Hints{}, "a.fdt", "missing")
}

// version73 is what testdata/write73.py --small writes.
func version73(t testing.TB) files {
	raw, err := os.ReadFile("testdata/simulated73.set")
	must(t, err)
	return files{"a.set", string(raw)}
}

func TestVersion73(t *testing.T) {
	all := version73(t)
	d, x := all.read(t, Hints{})
	equal(t, "values", x, ramp(2, 600))
	prints(t, "100 [C3 C4] [{1 2 seizure} {0.5 0 é}]", d.Rate, d.Channels, d.Annotations)
	doubted(t, d)
	d, _ = files{all[0], all[1] + "more"}.read(t, Hints{})
	doubted(t, d, "4 bytes after the end")
	files{all[0], all[1][:len(all[1])-1]}.refused(t, Hints{}, "version 7.3", "cut short")
}

// fieldTrip has trials of three and two samples at 10 Hz.
func fieldTrip(more ...mat.Array) mat.Array {
	return mat.Fields("ft", append([]mat.Array{
		cells("trial", mat.Doubles("", ramp(3, 3)...), mat.Doubles("", ramp(3, 2)...)),
		cells("time", mat.Doubles("", []float64{0, 0.1, 0.2}), mat.Doubles("", []float64{0, 0.1})),
		mat.Texts("label", []string{"C3", "Box", "C4"}),
		mat.Fields("hdr", mat.Texts("label", []string{"C4", "Box", "Fz", "C3"}),
			mat.Texts("chantype", []string{"eeg", "trigger", "eeg", "unknown"}),
			mat.Texts("chanunit", []string{"mV", "V", "V", "unknown"})),
	}, more...)...)
}

func sampleInfo(second float64) mat.Array {
	return mat.Doubles("sampleinfo", []float64{1, 3}, []float64{second, second + 1})
}

var fieldTripEvents = mat.Fields("cfg", structs("event", 1,
	char("type", "note"), char("value", "seizure"), mat.Scalar("sample", 22), mat.Scalar("duration", 5)))

func TestFieldTrip(t *testing.T) {
	d, x := matFiles("a.mat", fieldTrip(sampleInfo(21), fieldTripEvents)).read(t, Hints{})
	prints(t, "10 [C3 C4] [[0 1 2 0 1] [2e+06 2.001e+06 2.002e+06 2e+06 2.001e+06]]", d.Rate, d.Channels, x)
	prints(t, "[{0 0 3} {2 3 2}] [{2.0999999999999996 0.5 note/seizure}] [channel:Box]", d.Segments, d.Annotations, unusedNames(d))
	doubted(t, d)
	d, _ = matFiles("a.mat", fieldTrip(sampleInfo(4))).read(t, Hints{})
	prints(t, "5 []", d.Samples, d.Segments)

	d, _ = matFiles("a.mat", fieldTrip(sampleInfo(2))).read(t, Hints{})
	doubted(t, d, "trials overlap")
	d, _ = matFiles("a.mat", fieldTrip(fieldTripEvents, mat.Doubles("trialinfo", []float64{0, 1}))).read(t, Hints{})
	prints(t, "[{0 0 3} {0.3 3 2}] [] false", d.Segments, d.Annotations, d.Annotated)
	doubted(t, d, "events", "not read")
	doubted(t, d, "ft.trialinfo", "labels")

	matFiles("a.mat", fieldTrip(mat.Scalar("fsample", 20))).refused(t, Hints{}, "20 Hz", "10 Hz")
	other := fieldTrip()
	other.Name = "clean"
	both := matFiles("a.mat", fieldTrip(), other)
	both.refused(t, Hints{}, "ft.trial, clean.trial", "--variable")
	d, _ = both.read(t, Hints{Variable: "clean"})
	equal(t, "the named one", d.Source.Variable, "clean.trial")
}
