package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/szsweep/szsweep/internal/infra/api"
)

func init() {
	register("sweep", "the standard Dog_1 sweep from an empty home, whole process, every core", standardSweep)
}

// swept is what a run prints.
type swept struct {
	api.Sweep
	Leaderboard []api.Row `json:"leaderboard"`
}

// szsweep runs a command of the built program in a home.
func (b *bench) szsweep(home string, args ...string) (result, error) {
	binary, err := b.binary()
	if err != nil {
		return result{}, err
	}
	return b.process(allCores, append([]string{binary, "--home", home}, args...)...)
}

// runSweep runs the text of a sweep file, named s, on data. It returns the new home that it ran in.
func (b *bench) runSweep(source, data string, flags ...string) (r result, s swept, home string, err error) {
	if home, err = b.tempDir(); err != nil {
		return r, s, "", err
	}
	file := filepath.Join(home, "s.yaml")
	if err = os.WriteFile(file, []byte(source), 0o600); err == nil {
		r, err = b.szsweep(home, append([]string{"run", file, "--data", data, "--format", "json"}, flags...)...)
	}
	if err == nil {
		err = json.Unmarshal(r.stdout, &s)
	}
	return r, s, home, err
}

func standardSweep(b *bench) error {
	data, err := b.data("kaggle-detection", "Dog_1")
	if err != nil {
		return err
	}
	source, err := os.ReadFile(filepath.Join(b.root, "bench", "standard.yaml"))
	if err != nil {
		return err
	}
	ours := side{"szsweep", func() (result, error) {
		r, s, _, err := b.runSweep(string(source), data)
		r.Accuracy = new(0.0)
		for _, row := range s.Leaderboard {
			*r.Accuracy += row.Metrics["auc"] / float64(len(s.Leaderboard))
		}
		if err == nil && (len(s.Leaderboard) != 24 || s.Tasks.Reused > 0) {
			err = fmt.Errorf("it gave %d rows and reused %d tasks", len(s.Leaderboard), s.Tasks.Reused)
		}
		return r, err
	}}
	peer := side{"scikit-learn", func() (result, error) {
		r, err := b.process(allCores, b.pythonCommand("sweep.py", data)...)
		if err != nil {
			return r, err
		}
		auc, err := strconv.ParseFloat(string(bytes.TrimSpace(r.stdout)), 64)
		r.Accuracy = &auc
		return r, err
	}}
	return b.compare(comparison{label: "4 feature sets, 30, 100 and 300 trees, 2 targets, 5 folds", accuracy: "mean AUC", target: 25, ours: ours, peers: []side{peer}})
}
