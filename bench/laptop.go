package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"time"
)

func init() {
	register("sweep-earlier", "the standard Dog_1 sweep, beside the build of szsweep in SZSWEEP_BENCH_EARLIER", earlierRow)
	register("long-cores", "how busy the cores are during the automatic sweep of a simulated day", coresRow)
}

func earlierRow(b *bench) error {
	earlier := os.Getenv("SZSWEEP_BENCH_EARLIER")
	if earlier == "" {
		fmt.Println("  not run: set SZSWEEP_BENCH_EARLIER to the program of an earlier release")
		return nil
	}
	data, dataErr := b.data("kaggle-detection", "Dog_1")
	binary, err := b.binary()
	if err := errors.Join(dataErr, err); err != nil {
		return err
	}
	exports := map[string]bool{}
	sweepWith := func(name, program string) side {
		return side{name, func() (result, error) {
			home, err := b.tempDir()
			if err != nil {
				return result{}, err
			}
			r, err := b.process(allCores, program, "run", filepath.Join(b.root, "bench", "standard.yaml"),
				"--data", data, "--home", home, "--format", "csv")
			exports[string(r.stdout)] = true
			return r, err
		}}
	}
	err = b.compare(comparison{
		label: "whole processes, from an empty home", target: 1,
		ours: sweepWith("szsweep", binary), peers: []side{sweepWith("earlier", earlier)},
	})
	if err == nil && len(exports) != 1 {
		err = errors.New("the leaderboards differ")
	}
	return err
}

func coresRow(b *bench) error {
	data, dataErr := b.days(tuningSeed, 1, 1)
	home, homeErr := b.tempDir()
	binary, err := b.binary()
	if err := errors.Join(dataErr, homeErr, err); err != nil {
		return err
	}
	cmd, start := exec.CommandContext(b.ctx, binary, "run", data, "--home", home), time.Now()
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	seconds, used := time.Since(start).Seconds(), (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	share := 100 * used / seconds / float64(runtime.NumCPU())
	fmt.Printf("  %.1f s from the first file to the report, with the cores %.0f%% busy; target 90%% %s\n",
		seconds, share, judged(share >= 90))
	return nil
}
