package format

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// StateOf returns the present state of a file and its companions. It returns nil if one cannot be examined, or if
// the system keeps no time of change, so that a file could be rewritten without a trace.
func StateOf(name string, companions []string) *recording.FileState {
	var stamps []Stamp
	for i, file := range append([]string{filepath.Base(name)}, companions...) {
		info, err := os.Stat(filepath.Join(filepath.Dir(name), file))
		if i > 0 && errors.Is(err, fs.ErrNotExist) { // a companion that was looked for, and may yet appear
			stamps = append(stamps, Stamp{})
			continue
		}
		if err != nil || StampOf(info).Changed == 0 {
			return nil
		}
		stamps = append(stamps, StampOf(info))
	}
	return &recording.FileState{Companions: companions, Stamps: digest.Of(stamps)}
}

// Settled reports whether a file last changed so long ago that another change would get another time, however coarse
// the file system's clock.
func Settled(name string) bool {
	info, err := os.Stat(name)
	return err == nil && time.Since(time.Unix(0, StampOf(info).Changed)) > 3*time.Second
}

// Unchanged reports whether the files of a recording under root are known to be as the scan found them.
func Unchanged(root string, r *recording.Recording) bool {
	then := r.Source.Scanned
	if then == nil {
		return false
	}
	now := StateOf(filepath.Join(root, filepath.FromSlash(r.Path)), then.Companions)
	return now != nil && now.Stamps == then.Stamps
}
