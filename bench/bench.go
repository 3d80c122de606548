package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// bench is what a row works with.
type bench struct {
	ctx     context.Context
	repeats int
	full    bool   // do not shrink the rows on which a peer is slow
	root    string // of the module
	scratch string // removed at the end
	keep    string // holds large simulated data sets between runs; "" is scratch
	built   string
}

func newBench(ctx context.Context, repeats int) (*bench, error) {
	out, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return nil, fmt.Errorf("run this from a checkout of szsweep: %w", err)
	}
	scratch, err := os.MkdirTemp("", "szsweep-bench-")
	return &bench{ctx: ctx, repeats: repeats, root: strings.TrimSpace(string(out)), scratch: scratch}, err
}

// data returns a path in the folder of real recordings.
func (b *bench) data(path ...string) (string, error) {
	root := os.Getenv("SZSWEEP_TEST_DATA")
	if root == "" {
		return "", errors.New("set SZSWEEP_TEST_DATA to the folder of real recordings")
	}
	return filepath.Abs(filepath.Join(append([]string{root}, path...)...))
}

// tempDir makes an empty folder that lasts until the last row has run.
func (b *bench) tempDir() (string, error) { return os.MkdirTemp(b.scratch, "") }

// binary builds szsweep, once, and returns its path.
func (b *bench) binary() (string, error) {
	if b.built == "" {
		path := filepath.Join(b.scratch, "szsweep")
		build := exec.CommandContext(b.ctx, "go", "build", "-o", path, "./cmd/szsweep")
		build.Dir = b.root
		if out, err := build.CombinedOutput(); err != nil {
			return "", fmt.Errorf("building szsweep: %w\n%s", err, out)
		}
		b.built = path
	}
	return b.built, nil
}

// result is one run's measurements. A job or peer prints it as its last line of JSON.
type result struct {
	Seconds  float64  `json:"seconds"`
	Accuracy *float64 `json:"accuracy"`
	peak     int64    // bytes resident
	stdout   []byte
}

// side is szsweep or a peer, ready to be run any number of times.
type side struct {
	name string
	run  func() (result, error)
}

// comparison is one piece of work done by szsweep and by its peers.
type comparison struct {
	label    string
	accuracy string  // what the sides report as their accuracy, such as "AUC"
	target   float64 // the ratio to the fastest peer that is aimed at; 0 for none
	ours     side
	peers    []side
}

// compare runs the sides in turn, and prints their medians and the ratio to the fastest peer.
func (b *bench) compare(c comparison) error {
	sides := append([]side{c.ours}, c.peers...)
	medians, err := b.medians(sides...)
	if err != nil {
		return err
	}
	fmt.Printf("  %s\n", c.label)
	var ratios []float64
	for i, m := range medians {
		line := fmt.Sprintf("    %-14s %9.4g s %7.0f MB", sides[i].name, m.Seconds, float64(m.peak)/1e6)
		if m.Accuracy != nil {
			line += fmt.Sprintf("   %s %.4g", c.accuracy, *m.Accuracy)
		}
		if i > 0 {
			ratios = append(ratios, m.Seconds/medians[0].Seconds)
			line += fmt.Sprintf("   ratio %.1f", ratios[i-1])
		}
		fmt.Println(line)
	}
	if c.target > 0 && len(ratios) > 0 {
		verdict := "met"
		if slices.Min(ratios) < c.target {
			verdict = "MISSED"
		}
		fmt.Printf("    %.1f times the fastest peer; target %g %s\n", slices.Min(ratios), c.target, verdict)
	}
	return nil
}

// medians runs the sides in turn, b.repeats times, and returns each one's median run with its highest peak memory.
func (b *bench) medians(sides ...side) ([]result, error) {
	runs := make([][]result, len(sides))
	for range b.repeats {
		for i, s := range sides {
			r, err := s.run()
			if err != nil {
				return nil, fmt.Errorf("%s: %w", s.name, err)
			}
			runs[i] = append(runs[i], r)
		}
	}
	medians := make([]result, len(sides))
	for i, all := range runs {
		slices.SortFunc(all, bySeconds)
		medians[i] = all[len(all)/2]
		for _, r := range all {
			medians[i].peak = max(medians[i].peak, r.peak)
		}
	}
	return medians, nil
}

func bySeconds(a, b result) int { return cmp.Compare(a.Seconds, b.Seconds) }
