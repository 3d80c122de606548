package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/examples"
	"github.com/szsweep/szsweep/internal/data/simulate"
)

func init() {
	register("scale-growth", "a sweep of simulated clips, and ten times its rows, columns, subjects and trials", growth)
	register("scale-long", "se and line_length of a simulated recording of 23 channels at 256 Hz", longRecording)
	register("scale-files", "scanning simulated clips, up to the Kaggle contest's 59,000", manyFiles)
	register("scale-contest", "the fitzgerald preset on 12 simulated subjects with 26,000 clips", wholeContest)
	register("scale-budget", "a sweep whose blocks are four times the worker's memory budget, simulated", overBudget)
}

// simulated writes a simulated data set into a new folder.
func (b *bench) simulated(write func(string, uint64, simulate.Options) error, o simulate.Options) (string, error) {
	dir, err := b.tempDir()
	if err != nil {
		return "", err
	}
	return dir, write(dir, 1, o)
}

// beside prints a run, and its ratios to a base run unless it is that run.
func beside(label string, r, base result) {
	fmt.Printf("    %-26s %8.3g s %6.0f MB", label, r.Seconds, float64(r.peak)/1e6)
	if r.Seconds != base.Seconds {
		fmt.Printf("   time x%.2f, memory x%.2f", r.Seconds/base.Seconds, float64(r.peak)/float64(base.peak))
	}
	fmt.Println()
}

func growth(b *bench) error {
	usual := simulate.Options{Subjects: 1, Seizures: 5, Seconds: 36, Background: 420, Test: -1, Channels: 16, Rate: 400}
	rows, columns, subjects := usual, usual, usual
	rows.Seizures, rows.Background, columns.Channels, subjects.Subjects = 50, 4200, 160, 10
	var base result
	for _, c := range []struct {
		label         string
		o             simulate.Options
		leaves, depth int
	}{
		{"600 x 640, 4 trials", usual, 2, 0}, {"10 x the rows", rows, 2, 0}, {"10 x the columns", columns, 2, 0},
		{"10 x the subjects", subjects, 2, 0}, {"10 x the trials", usual, 20, 0},
		// A full tree also gets deeper with more rows.
		{"the first, to depth 4", usual, 2, 4}, {"10 x the rows", rows, 2, 4},
	} {
		data, err := b.simulated(simulate.Clips, c.o)
		if err != nil {
			return err
		}
		source := fmt.Sprintf("space: {features: se, classifier: {random_forest: {trees: 300, leaf: {min: 1, max: %d, step: 1}, depth: %d}}}", c.leaves, c.depth)
		medians, err := b.medians(side{c.label, func() (result, error) {
			r, _, _, err := b.runSweep(source, data)
			return r, err
		}})
		if err != nil {
			return err
		}
		if c.o == usual && c.leaves == 2 {
			base = medians[0]
		}
		beside(c.label, medians[0], base)
	}
	return nil
}

func longRecording(b *bench) error {
	var base [2]result
	for i, hours := range []float64{2.4, 24} {
		data, err := b.simulated(simulate.Long, simulate.Options{Seconds: hours * 3600})
		if err != nil {
			return err
		}
		binary, err := b.binary()
		if err != nil {
			return err
		}
		printed, err := b.process(allCores, "sh", "-c", `exec "$0" features "$1" --features '[se, line_length]' >/dev/null`, binary, data)
		if err != nil {
			return err
		}
		swept, _, _, err := b.runSweep("space: {features: {stack: [se, line_length]}, classifier: {extra_trees: {trees: 10}}}", data)
		if err != nil {
			return err
		}
		if i == 0 {
			base = [2]result{printed, swept}
		}
		beside(fmt.Sprintf("features, %g h", hours), printed, base[0])
		beside(fmt.Sprintf("a sweep of them, %g h", hours), swept, base[1])
	}
	return nil
}

func manyFiles(b *bench) error {
	var base result
	for i, n := range []int{5900, 59000} {
		// The clips are small, so that the row measures the cost of a file rather than of its samples.
		data, err := b.simulated(simulate.Clips, simulate.Options{Subjects: 10, Seizures: 3, Seconds: 30, Background: n/10 - 90, Test: -1, Channels: 2, Rate: 100})
		if err != nil {
			return err
		}
		first, _, home, err := b.runSweep("targets: [seizure]\nspace: {features: line_length, classifier: single_feature}", data)
		if err != nil {
			return err
		}
		again, err := b.szsweep(home, "run", filepath.Join(home, "s.yaml"), "--data", data)
		if err != nil {
			return err
		}
		if i == 0 {
			base = first
		}
		beside(fmt.Sprintf("%d clips", n), first, base)
		beside("  run again", again, first)
	}
	return nil
}

// contestShapes vary as the detection contest's subjects do. They take about 20 GB.
var contestShapes = []struct{ clips, channels, rate int }{
	{600, 16, 400}, {1300, 16, 400}, {5250, 16, 400}, {3050, 16, 400}, {200, 68, 500}, {3150, 16, 5000},
	{1050, 55, 5000}, {250, 72, 5000}, {2750, 64, 5000}, {3000, 30, 5000}, {3500, 36, 5000}, {1900, 16, 5000},
}

func wholeContest(b *bench) error {
	data, err := b.tempDir()
	if err != nil {
		return err
	}
	defer os.RemoveAll(data)
	if !b.full {
		fmt.Println("    all of 16 channels at 400 Hz; -full has up to 72 channels and 5,000 Hz")
	}
	var group errgroup.Group
	for i, shape := range contestShapes {
		o := simulate.Options{First: i, Subjects: 1, Seizures: 5, Seconds: 30, Background: shape.clips - 150, Test: -1, Channels: 16, Rate: 400}
		if b.full {
			o.Channels, o.Rate = shape.channels, shape.rate
		}
		group.Go(func() error { return simulate.Clips(data, 1, o) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	source, _ := examples.Preset("fitzgerald")
	r, s, _, err := b.runSweep(string(source), data)
	beside(fmt.Sprintf("%d rows, %d tasks", len(s.Leaderboard), s.Tasks.Run), r, r)
	return err
}

func overBudget(b *bench) error {
	data, err := b.simulated(simulate.Long, simulate.Options{})
	if err != nil {
		return err
	}
	const source = "space: {features: {stack: [se, line_length]}, select: {top_k: {k: 30}}, classifier: {extra_trees: {trees: 10}}}"
	ample, want, home, err := b.runSweep(source, data)
	if err != nil {
		return err
	}
	var size int64
	err = filepath.WalkDir(filepath.Join(home, "store", "blocks"), func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			size += info.Size()
		}
		return err
	})
	if err != nil {
		return err
	}
	tight, got, _, err := b.runSweep(source, data, "--memory", fmt.Sprint(size/4))
	if err != nil {
		return err
	}
	beside(fmt.Sprintf("%d MB of blocks", size/1e6), ample, ample)
	beside(fmt.Sprintf("in a budget of %d MB", size/4e6), tight, ample)
	if a, b := want.Leaderboard[0].Metrics["auc"], got.Leaderboard[0].Metrics["auc"]; a != b {
		return fmt.Errorf("the AUC changed from %v to %v", a, b)
	}
	return nil
}
