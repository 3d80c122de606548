package study

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/search"
)

// keyPath returns the path of the key to the test clips, or "" if there is none, and the place that named it. The path
// of a flag starts at the working folder, and that of a sweep file at base.
func (req Request) keyPath(sweep *search.Sweep, base string) (path, where string, err error) {
	path, where = req.Holdout, "--holdout"
	advice := "give its path from the working folder"
	if path == "" && sweep.Holdout != "" {
		path, where = relative(base, sweep.Holdout), sweep.Where("holdout")
		advice = "give its path from the sweep file's folder, or from the working folder with --holdout"
	}
	if _, err := os.Stat(path); path != "" && err != nil {
		return "", "", fault.Inputf("%s: cannot find the key %s: %w; %s", where, path, errors.Unwrap(err), advice)
	}
	return path, where, nil
}

// readKey labels the revision's test clips from the key at path.
func (r *Revision) readKey(path string) error {
	key, err := dataset.ReadKey(path)
	if err != nil {
		return err
	}
	labels := make(map[string]string, len(key.Clips))
	for i, clip := range key.Clips {
		labels[clip] = recording.Interictal
		for _, target := range key.Targets {
			switch {
			case key.Values[target][i] < 0.5 || labels[clip] == pipeline.Early:
			case target == pipeline.Seizure:
				labels[clip] = recording.Ictal
			case target == pipeline.Early:
				labels[clip] = pipeline.Early
			default:
				labels[clip] = recording.Preictal
			}
		}
	}
	r.Key = map[string]string{}
	for _, rec := range r.Recordings {
		name := filepath.Base(rec.Path)
		if label := cmp.Or(labels[name], labels[rec.Subject+"_"+name]); label != "" && rec.Unlabelled {
			r.Key[rec.Path] = label
		}
	}
	if len(r.Key) == 0 {
		return errors.New(path + " names none of the data's test clips; give the key that belongs to them")
	}
	return nil
}
