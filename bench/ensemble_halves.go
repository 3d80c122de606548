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

// trains reports whether a group is in the first half of its class, or if backward is set in the last. Half is rounded up.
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
	lines := manifestLines(set)
	if set.Recordings[0].Table {
		if lines, err = tableLines(path); err != nil {
			return "", "", err
		}
	}
	// Both kinds of line begin with the subject, the label and the group.
	groups := groupsByClass{}
	for _, line := range lines[1:] {
		groups.add(line[0], line[1], line[2])
	}
	parts := map[bool][][]string{true: {lines[0]}, false: {lines[0]}}
	for _, line := range lines[1:] {
		trains := groups.trains(line[0], line[1], line[2], backward)
		parts[trains] = append(parts[trains], line)
	}
	dir, err := b.tempDir()
	if err != nil {
		return "", "", err
	}
	train, test = filepath.Join(dir, "train.csv"), filepath.Join(dir, "test.csv")
	return train, test, errors.Join(writeCSV(train, parts[true]), writeCSV(test, parts[false]))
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
		lines = append(lines, []string{r.Subject, r.Label, group, filepath.Join(set.Root, r.Path), fmt.Sprint(r.Rate), latency})
	}
	return lines
}

// tableLines joins the feature tables of a folder, which all have the same columns.
func tableLines(folder string) ([][]string, error) {
	paths, err := filepath.Glob(filepath.Join(folder, "*.csv"))
	if err != nil {
		return nil, err
	}
	var all [][]string
	for i, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		all = append(all, lines[min(i, 1):]...)
	}
	return all, nil
}

func writeCSV(path string, lines [][]string) error {
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(lines); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}
