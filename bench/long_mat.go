package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

func init() {
	register("long-mat", "a cheap sweep of a simulated 3 GB MAT file of version 7.3, whole process, every core", longMAT)
}

func longMAT(b *bench) error {
	const source = "space: {features: line_length, classifier: logistic}\n"
	const target = 1e9 // bytes resident
	dir, err := b.tempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if _, err := b.process(allCores, b.pythonCommand("long_mat.py", "write", dir)...); err != nil {
		return err
	}
	info, err := os.Stat(filepath.Join(dir, "long.mat"))
	if err != nil {
		return err
	}
	var peak int64
	ours := side{"szsweep", func() (result, error) {
		r, s, _, err := b.runSweep(source, dir)
		if err != nil {
			return r, err
		}
		if len(s.Leaderboard) == 0 {
			return r, errors.New("the sweep ranked no trial")
		}
		peak, r.Accuracy = max(peak, r.peak), new(s.Leaderboard[0].Metrics["auc"])
		return r, nil
	}}
	err = b.compare(comparison{
		label:    fmt.Sprintf("%.2f GB, not compressed, which the peer loads whole", float64(info.Size())/1e9),
		accuracy: "AUC", ours: ours, peers: []side{b.python("h5py", allCores, "long_mat.py", "sweep", dir)},
	})
	if err != nil {
		return err
	}
	verdict := "met"
	if peak >= target {
		verdict = "MISSED"
	}
	fmt.Printf("    target of under %.0f MB %s\n", target/1e6, verdict)
	return nil
}
