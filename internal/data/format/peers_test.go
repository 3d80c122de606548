//go:build slow

package format

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/testenv"
)

func python(t *testing.T, modules []string, args ...string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), testenv.Python(t, modules...), append([]string{"-B"}, args...)...)
	command.Env, command.Stderr = append(os.Environ(), "_MNE_FAKE_HOME_DIR="+t.TempDir()), os.Stderr
	output, err := command.Output()
	must(t, err)
	return output
}

type mneRecording struct {
	Names       []string
	Rate, Start float64
	Samples     int64
	Values      [][]float64 // every 37th
	Weighted    []float64   // the sum of every sample times the sine of its number
	Annotations []Annotation
}

func TestLabFormatsAgreeWithMNE(t *testing.T) {
	var files map[string]mneRecording
	output := python(t, []string{"mne", "h5py"}, "testdata/read_with_mne.py", testenv.Data(t, "lab-formats"))
	must(t, json.Unmarshal(output, &files))
	signals, notes := 0, 0
	for name, want := range files {
		d, x := readFile(t, name, Hints{Channels: want.Names})
		equal(t, name, []any{d.Channels, d.LeftOut, d.Samples}, []any{want.Names, []string(nil), want.Samples})
		if math.Abs(d.Rate-want.Rate) > 1e-9 || math.Abs(d.Date.Value-want.Start) > 1e-5 {
			t.Errorf("%s: %v Hz from %v, want %v Hz from %v", name, d.Rate, d.Date.Value, want.Rate, want.Start)
		}
		for c := range x {
			compareWithMNE(t, name+", "+d.Channels[c], x[c], want.Values[c], want.Weighted[c])
		}
		marks := slices.DeleteFunc(want.Annotations, func(a Annotation) bool { return strings.HasPrefix(a.Text, "New Segment") })
		if len(marks) > 0 && len(d.Annotations) != len(marks) {
			t.Fatalf("%s: %d annotations, want %d", name, len(d.Annotations), len(marks))
		}
		for i, mark := range marks {
			if got := d.Annotations[i]; got.Text != mark.Text || math.Abs(got.Onset-mark.Onset) > 1e-6 {
				t.Errorf("%s: got %v, want %v", name, got, mark)
			}
		}
		signals, notes = signals+len(x), notes+len(marks)
	}
	t.Logf("%d files, %d signals, %d annotations", len(files), signals, notes)
	if len(files) < 8 || signals < 250 || notes < 300 {
		t.Errorf("only %d files, %d signals and %d annotations were compared", len(files), signals, notes)
	}
}

func compareWithMNE(t *testing.T, name string, x, sampled []float64, weighted float64) {
	const tolerance = 1e-6 // MNE scales EEGLAB's samples in 32 bits
	peak := max(slices.Max(x), -slices.Min(x))
	for j, v := range sampled {
		if math.Abs(x[37*j]-v) > tolerance*peak {
			t.Errorf("%s: sample %d is %v, want %v", name, 37*j, x[37*j], v)
			return
		}
	}
	for j, v := range x {
		weighted -= v * math.Sin(float64(j))
	}
	if math.Abs(weighted) > 100*tolerance*peak {
		t.Errorf("%s: the weighted sum is off by %v", name, weighted)
	}
}

func TestVersion73AgreesWithH5py(t *testing.T) {
	dir := t.TempDir()
	python(t, []string{"h5py"}, "testdata/write73.py", dir)
	names, err := filepath.Glob(filepath.Join(dir, "*.mat"))
	must(t, err)
	equal(t, "files", len(names), 64)
	for _, name := range names {
		d, got := readFile(t, name, Hints{})
		_, want := readFile(t, strings.TrimSuffix(name, "mat")+"npy", Hints{})
		equal(t, name, []any{d.Rate, d.Channels, d.Samples}, []any{250.0, []string{"É0", "É1", "É2", "É3", "É4"}, int64(1003)})
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%s has other values than h5py reads", name)
		}
	}
}
