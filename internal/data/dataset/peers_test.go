//go:build slow

package dataset

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

type peerMatrix struct {
	Dims   []int
	Values []float64
}

type peerSignal struct {
	Name     string
	Rate     float64
	Samples  int64
	Values   []float64 // every 97th
	Weighted float64   // the sum of every sample times the sine of its number
}

func realMatrices(arrays []mat.Array) (found []peerMatrix) {
	for _, a := range arrays {
		if a.Len() > 0 {
			values, _ := a.Floats(0, a.Len()) // only a file of version 7.3 can fail here
			found = append(found, peerMatrix{a.Dims, values})
		}
		found = append(found, realMatrices(a.Items)...)
	}
	return found
}

func TestFormatsAgreeWithSciPyAndMNE(t *testing.T) {
	command := exec.CommandContext(t.Context(), testenv.Python(t, "scipy", "mne"), "testdata/reference.py", testenv.Data(t, "formats"))
	command.Env, command.Stderr = append(os.Environ(), "_MNE_FAKE_HOME_DIR="+t.TempDir()), os.Stderr
	output, err := command.Output()
	must(t, err)
	var files map[string]struct {
		Refused  bool
		Matrices []peerMatrix
		Signals  []peerSignal
	}
	must(t, json.Unmarshal(output, &files))
	matrices, signals := 0, 0
	for name, want := range files {
		for _, signal := range want.Signals {
			compareSignal(t, name, signal)
			signals++
		}
		if filepath.Ext(name) != ".mat" {
			continue
		}
		raw, err := os.ReadFile(name)
		must(t, err)
		arrays, err := mat.Parse(raw)
		if (err != nil) != want.Refused {
			t.Errorf("%s: %v", name, err)
		}
		equal(t, name, realMatrices(arrays), append([]peerMatrix(nil), want.Matrices...))
		matrices += len(want.Matrices)
	}
	t.Logf("%d files, %d matrices, %d signals", len(files), matrices, signals)
	if matrices < 80 || signals < 300 {
		t.Errorf("only %d matrices and %d signals were compared", matrices, signals)
	}
}

func compareSignal(t *testing.T, name string, want peerSignal) {
	set := scan(t, name, Options{Channels: []string{want.Name}})
	r, x := set.Recordings[0], samples(t, set, 0)[0]
	if r.Rate != want.Rate || r.Samples != want.Samples {
		t.Errorf("%s, %s: %d samples at %v Hz, want %d at %v", name, want.Name, r.Samples, r.Rate, want.Samples, want.Rate)
		return
	}
	weighted, peak := 0.0, 1.0
	for j, v := range x {
		weighted, peak = weighted+v*math.Sin(float64(j)), max(peak, math.Abs(v))
	}
	const tolerance = 1e-10
	for j, v := range want.Values {
		if math.Abs(x[97*j]-v) > tolerance*peak {
			t.Errorf("%s, %s: sample %d is %v, want %v", name, want.Name, 97*j, x[97*j], v)
			return
		}
	}
	if math.Abs(weighted-want.Weighted) > 100*tolerance*peak {
		t.Errorf("%s, %s: the weighted sum is %v, want %v", name, want.Name, weighted, want.Weighted)
	}
}
