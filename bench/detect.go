package main

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
)

func init() {
	register("detect", "detect with a model of selected columns, beside one of the whole bank; one core", detectSelected)
}

// ratSweep is the rat study's bank of 2,244 columns, with gaps for the selection and the classifier.
const ratSweep = `
space:
  window: {stack: [1s, 2s, 5s]}
  step: 1s
  features:
    stack: [mean, variance, line_length, spectrum, wavelet, xcorr, coherence, interdependence, phase]
  select: %s
  classifier: %s
`

func detectSelected(b *bench) error {
	dir, err := b.tempDir()
	if err != nil {
		return err
	}
	seconds := 1800
	if b.full {
		seconds *= 4
	}
	rats, night := filepath.Join(dir, "rats"), filepath.Join(dir, "night")
	_, ratsErr := b.szsweep(dir, "simulate", rats, "--subjects", "1", "--seizures", "3", "--background", "3",
		"--seconds", "60")
	_, nightErr := b.szsweep(dir, "simulate", night, "--subjects", "1", "--seizures", "1", "--background", "1",
		"--seconds", strconv.Itoa(seconds), "--seed", "2")
	files, err := filepath.Glob(filepath.Join(night, "*", "*seizure*.edf"))
	if err = errors.Join(ratsErr, nightErr, err); err != nil {
		return err
	}
	// Logistic regression reads every column, where trees would leave some out.
	var sides []side
	for _, model := range [][3]string{
		{"s_uni", "s_uni", "{extra_trees: {trees: 200}}"}, {"the whole bank", "none", "logistic"},
	} {
		_, _, home, err := b.runSweep(fmt.Sprintf(ratSweep, model[1], model[2]), rats)
		if err != nil {
			return err
		}
		file := filepath.Join(home, "s.model")
		if _, err := b.szsweep(home, "export", "s", "-o", file); err != nil {
			return err
		}
		sides = append(sides, side{model[0], func() (result, error) {
			r, err := b.process(1, b.built, "--home", home, "detect", "--model", file, files[0])
			if err == nil && !bytes.Contains(r.stdout, []byte(",on,")) {
				err = errors.New("it raised no alarm")
			}
			return r, err
		}})
	}
	label := fmt.Sprintf("the whole process, on %d simulated seconds of 4 channels at 200 Hz", seconds)
	return b.compare(comparison{label: label, target: 10, ours: sides[0], peers: sides[1:]})
}
