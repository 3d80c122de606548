package main

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// groupsByClass lists the groups of each subject and label, in their order.
type groupsByClass map[[2]string][]string

func (g groupsByClass) add(subject, label, group string) {
	if class := [2]string{subject, label}; !slices.Contains(g[class], group) {
		g[class] = append(g[class], group)
	}
}

// trains reports whether a group is in the first half of its class, rounded up, or with backward in the last.
func (g groupsByClass) trains(subject, label, group string, backward bool) bool {
	groups := g[[2]string{subject, label}]
	at := slices.Index(groups, group)
	if backward {
		at = len(groups) - 1 - at
	}
	return at < (len(groups)+1)/2
}

// halves splits each subject's labelled groups in two by time. It returns the data to sweep and the data to score.
func (b *bench) halves(path string, backward bool) (train, test string, err error) {
	set, err := dataset.Scan(b.ctx, path, dataset.Options{SkipUnlabelled: true})
	if err != nil {
		return "", "", err
	}
	dir, err := b.tempDir()
	if err != nil {
		return "", "", err
	}
	train, test = filepath.Join(dir, "train"), filepath.Join(dir, "test")
	if !set.Recordings[0].Table {
		train, test = train+".csv", test+".csv"
		return train, test, writeHalves(manifestLines(set), backward, train, test)
	}
	tables, err := filepath.Glob(filepath.Join(path, "*.csv"))
	if err := errors.Join(err, os.Mkdir(train, 0o700), os.Mkdir(test, 0o700)); err != nil {
		return "", "", err
	}
	for _, table := range tables {
		lines, err := readCSV(table)
		if name := filepath.Base(table); err == nil {
			err = writeHalves(lines, backward, filepath.Join(train, name), filepath.Join(test, name))
		}
		if err != nil {
			return "", "", fmt.Errorf("%s: %w", table, err)
		}
	}
	return train, test, nil
}

// writeHalves shares the lines of a manifest or a table between two files. The first line is the header, and each other
// begins with its subject, label and group.
func writeHalves(lines [][]string, backward bool, train, test string) error {
	groups := groupsByClass{}
	for _, line := range lines[1:] {
		groups.add(line[0], line[1], line[2])
	}
	parts := map[bool][][]string{true: {lines[0]}, false: {lines[0]}}
	for _, line := range lines[1:] {
		trains := groups.trains(line[0], line[1], line[2], backward)
		parts[trains] = append(parts[trains], line)
	}
	return errors.Join(writeCSV(train, parts[true]), writeCSV(test, parts[false]))
}

// manifestLines lists a set's recordings as a manifest does. A contest's interictal clips, which have no groups, are
// cut into as many runs as there are seizures.
func manifestLines(set *dataset.Set) [][]string {
	seizures, clips := groupsByClass{}, map[string]int{}
	for _, r := range set.Recordings {
		if r.Run {
			clips[r.Subject]++
		} else {
			seizures.add(r.Subject, r.Label, r.Group)
		}
	}
	lines, seen := [][]string{{"subject", "label", "group", "path", "rate", "latency"}}, map[string]int{}
	for _, r := range set.Recordings {
		group, latency := cmp.Or(r.Group, r.Path), ""
		if r.Run {
			runs := len(seizures[[2]string{r.Subject, recording.Ictal}])
			group = fmt.Sprint("run", seen[r.Subject]*runs/clips[r.Subject])
			seen[r.Subject]++
		}
		if r.Latency != nil {
			latency = fmt.Sprint(*r.Latency)
		}
		path := filepath.Join(set.Root, r.Path)
		lines = append(lines, []string{r.Subject, r.Label, group, path, fmt.Sprint(r.Rate), latency})
	}
	return lines
}

func readCSV(path string) ([][]string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return csv.NewReader(bytes.NewReader(text)).ReadAll()
}

func writeCSV(path string, lines [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(lines); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}
