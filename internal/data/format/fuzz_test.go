package format

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/mat"
)

// checkFile checks that a file is either refused, or described in a way that holds together and can be stored, and
// from which its samples can be asked for. A damaged chunk may show only then.
func checkFile(t *testing.T, name string) {
	d, r, err := describeFile(name, Hints{})
	if err != nil || d.OnlyAnnotations {
		return
	}
	_, err = json.Marshal(d)
	must(t, err)
	next := int64(0)
	for _, s := range d.Segments {
		if s.First < next || s.Samples < 1 || s.Start < 0 || s.First+s.Samples > d.Samples {
			t.Fatalf("the segments %v do not lie in order within %d samples", d.Segments, d.Samples)
		}
		next = s.First + s.Samples
	}
	reader, err := Open(filepath.Dir(name), r)
	must(t, err)
	defer reader.Close()
	for _, first := range []int64{max(0, r.Samples-50), 0} {
		if _, err := reader.Read(first, 100); err != nil && !hasAll(err.Error(), []string{"version 7.3"}) {
			t.Fatal(err)
		}
	}
}

// seeds returns small valid recordings for each fuzz target.
func seeds(t testing.TB) map[string][]files {
	events := structs("event", 2, append(eeglabEvent("sz", 2, 3), eeglabEvent("boundary", 2.5, 9)...)...)
	ascii := brainVision.with("BINARY", "ASCII")
	skip := []Annotation{{Onset: 1, Duration: 2, Text: "BAD_ACQ_SKIP"}}
	return map[string][]files{
		"BrainVision": {
			brainVision,
			brainVision.with("MULTIPLEXED", "VECTORIZED\nDataPoints=4", "Stimulus", "New Segment"),
			ascii.with("ASCII", "ASCII\nSkipColumns=1").withSamples("a 1 2 3\nb 4,5 5 6\n"),
			ascii.with("MULTIPLEXED", "VECTORIZED", `seizure\1 tonic`, "BAD_ACQ_SKIP").withSamples("1 2\n3 4\n5 6\n"),
		},
		"EEGLAB": {
			eeglabWithSamples,
			matFiles("a.set", eeglab(mat.Doubles("data", ramp(3, 4)...), events, mat.Scalar("trials", 2))...),
		},
		"FieldTrip": {
			matFiles("a.mat", fieldTrip(sampleInfo(21), fieldTripEvents)),
			matFiles("a.mat", fieldTrip(mat.Scalar("fsample", 10))),
		},
		"Version73":    {version73(t)},
		"LabChartMAT":  {labChartForMATLAB()},
		"LabChartText": {labChartExport, labChartExport.with("\t", ";", "Excel", "")},
		"PhysioNet":    {physioNet},
		"TextSignal": {
			csv("%Sample Rate = 250 Hz\n# unit: mV\n'time','C3'\n's','mV'\n0,1\n0.004,2\n"),
			csv(",0,1\n0,1.5,2.5\n1,0.5,2.5\n"),
			csv(rows("C3,timestamp\n", 40, func(j int) string { return "1,0." + string(rune('0'+j/4)) })),
			csv("time,C3\n23:59:59.9,1\n00:00:00,2\n"),
			csv(",X1,X2,X3,X4,X5,X6,X7,X8,y\nX1.V1.2,1,2,3,4,5,6,7,8,3\n"),
		},
		"ReencodedEDF": {
			edfFile(t, 0, nil, edfSignal("C3", "uV", 1)).with("uV", "µV"),
			edfFile(t, 0, skip, edfSignal("C3", "uV", 1)),
		},
	}
}

// fuzzFiles varies the contents of up to three files, which have the names of the target's first seed.
func fuzzFiles(f *testing.F) {
	own := seeds(f)[strings.TrimPrefix(f.Name(), "Fuzz")]
	for _, seed := range own {
		seed = append(seed.with(), "", "", "", "")
		f.Add([]byte(seed[1]), []byte(seed[3]), []byte(seed[5]))
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, first, second, third []byte) {
		for i, content := range [][]byte{first, second, third}[:len(own[0])/2] {
			must(t, os.WriteFile(filepath.Join(dir, own[0][2*i]), content, 0o644))
		}
		checkFile(t, filepath.Join(dir, own[0][0]))
	})
}

func FuzzBrainVision(f *testing.F)  { fuzzFiles(f) }
func FuzzEEGLAB(f *testing.F)       { fuzzFiles(f) }
func FuzzFieldTrip(f *testing.F)    { fuzzFiles(f) }
func FuzzVersion73(f *testing.F)    { fuzzFiles(f) }
func FuzzLabChartMAT(f *testing.F)  { fuzzFiles(f) }
func FuzzLabChartText(f *testing.F) { fuzzFiles(f) }
func FuzzPhysioNet(f *testing.F)    { fuzzFiles(f) }
func FuzzTextSignal(f *testing.F)   { fuzzFiles(f) }
func FuzzReencodedEDF(f *testing.F) { fuzzFiles(f) }
