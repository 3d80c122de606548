//go:build slow

package packaging

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"math"
	mathrand "math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

const (
	electrodes   = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6"
	eventsHeader = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
)

// scalp is a simulated recording: noise at every electrode, and for 20 s from each onset a rhythm at one.
type scalp struct {
	seed          uint64
	rate, seconds int
	rhythms       map[int]string // the electrode, by onset
}

// write writes an EDF file. Each channel is a pair of electrodes, of which the second may be Avg.
func (s scalp) write(t *testing.T, path string, channels []string) {
	header := edf.Header{Duration: 1, Records: int64(s.seconds)}
	for _, name := range channels {
		header.Signals = append(header.Signals, edf.Signal{Label: name, Unit: "uV", PerRecord: s.rate,
			PhysicalMin: -1000, PhysicalMax: 1000, DigitalMin: -32768, DigitalMax: 32767})
	}
	var file bytes.Buffer
	writer, err := edf.NewWriter(&file, header, "simulated")
	must(t, err)
	random, older := mathrand.New(mathrand.NewPCG(s.seed, 0)), strings.NewReplacer("T7", "T3", "P7", "T5")
	for second := range s.seconds {
		record := make([][]float64, len(channels))
		for i := range s.rate {
			at := s.potentials(random, float64(second)+float64(i)/float64(s.rate))
			for c, name := range channels {
				first, other, _ := strings.Cut(older.Replace(strings.ToUpper(name)), "-")
				record[c] = append(record[c], at[first]-at[other])
			}
		}
		must(t, writer.Record(float64(second), record))
	}
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, file.Bytes(), 0o644))
}

// potentials returns each electrode's value at a time, and their average, by their names in capitals.
func (s scalp) potentials(random *mathrand.Rand, time float64) map[string]float64 {
	at := map[string]float64{}
	for _, name := range strings.Fields(electrodes) {
		value := 10 * random.NormFloat64()
		for onset, electrode := range s.rhythms {
			if since := time - float64(onset); electrode == name && since >= 0 && since < 20 {
				value += 150 * math.Sin(2*math.Pi*7*since)
			}
		}
		at[strings.ToUpper(name)] = value
		at["AVG"] += value / 19
	}
	return at
}

// exportModel learns from bipolar channels of the left side, named as CHB-MIT's are, at 200 Hz.
func exportModel(t *testing.T, program, dir, name, pool string) {
	manifest := "path,subject,events\n"
	for seed, subject := range []string{"sim_a", "sim_b"} {
		scalp{uint64(seed), 200, 200, map[int]string{30: "T3", 90: "T3", 150: "T3"}}.write(t,
			filepath.Join(dir, subject+".edf"), []string{"FP1-F7", "F7-T7", "T7-P7", "P7-O1", "P7-T7", "T7-P7"})
		manifest += fmt.Sprintf("%s.edf,%[1]s,30-50; 90-110; 150-170\n", subject)
	}
	must(t, os.WriteFile(filepath.Join(dir, "manifest.csv"), []byte(manifest), 0o644))
	sweep := "data: manifest.csv\nspace: {features: variance, scope: leave_subject_out, pool: " + pool + "}\n"
	must(t, os.WriteFile(filepath.Join(dir, "left.yaml"), []byte(sweep), 0o644))
	in(t, dir, program, "run", "left.yaml")
	in(t, dir, program, "export", "left", "-o", name)
}

// testImage builds deploy/szcore from a release's binary, and runs it as the benchmark does.
func testImage(t *testing.T, checkout, program string) {
	docker := testenv.Tool(t, "docker")
	if err := exec.Command(docker, "info").Run(); err != nil {
		testenv.Missing(t, "this test needs a Docker engine: %v", err)
	}
	work, data, output, context := t.TempDir(), t.TempDir(), t.TempDir(), filepath.Dir(program)
	exportModel(t, program, work, filepath.Join(context, "entry.model"), "channels")
	image := "szsweeptest" + strings.ToLower(rand.Text()[:8])
	in(t, checkout, docker, "build", "--network", "none", "--tag", image, "--file", "deploy/szcore/Dockerfile", context)
	t.Cleanup(func() { in(t, "", docker, "rmi", image) })

	// The rhythm on the right side is in none of the model's channels, though it is in all of the file's.
	theirs := strings.Fields(strings.ReplaceAll(electrodes+" ", " ", "-Avg "))
	const seizure = "60\t20\tsz\tn/a\tn/a\tn/a\t150\n"
	for name, c := range map[string]struct {
		scalp
		want string
	}{
		"sub-01/eeg/long":  {scalp{3, 256, 150, map[int]string{60: "T3", 110: "T4"}}, seizure},
		"sub-01/eeg/short": {scalp{4, 256, 2, map[int]string{0: "T3"}}, "0\t2\tbckg\tn/a\tn/a\tn/a\t2\n"},
	} {
		c.write(t, filepath.Join(data, name+"_eeg.edf"), theirs)
		in(t, "", docker, "run", "--rm", "--network", "none", "--user", fmt.Sprint(os.Getuid()),
			"--volume", data+":/data:ro", "--volume", output+":/output",
			"--env", "INPUT="+name+"_eeg.edf", "--env", "OUTPUT="+name+"_events.tsv", image)
		if got, err := os.ReadFile(filepath.Join(output, name+"_events.tsv")); string(got) != eventsHeader+c.want {
			t.Errorf("%s gave %v\n%s\nwant\n%s", name, err, got, c.want)
		}
	}

	// A model that takes any channels gets those that it learned from, too.
	exportModel(t, program, work, "any.model", "quantiles")
	got := in(t, work, program, "szcore", "--model", "any.model", filepath.Join(data, "sub-01/eeg/long_eeg.edf"))
	if !strings.HasSuffix(got, eventsHeader+seizure) {
		t.Errorf("a model of any channels gave\n%s", got)
	}
}
