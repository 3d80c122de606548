// Package study joins a sweep file with its data: which subjects can be validated, on which folds,
// and what each trial means for each of them.
package study

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/examples"
	"github.com/szsweep/szsweep/internal/data/dataset"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/search"
	"github.com/szsweep/szsweep/step"
)

// Revision is a sweep as it was submitted. It is all that a coordinator knows of it: the paths in it are
// only ever shown, and samples are found by their digests.
type Revision struct {
	Name string `json:"name"`
	// File is the sweep file's name, for messages, and Source its bytes.
	File   string `json:"file"`
	Source []byte `json:"source"`
	// Scopes, if set, replace those of the file's space.
	Scopes []string `json:"scopes,omitempty"`
	// Holdout, if set, replaces the file's path of a key to the test clips.
	Holdout string `json:"holdout,omitempty"`
	// Automatic is the space that suited the data, if the file has none. It is kept, since the rules for it may improve.
	Automatic string `json:"automatic,omitempty"`
	// Plugins are the classifiers, beside the built-in ones, that the file may name.
	Plugins []step.Def `json:"plugins,omitempty"`
	// Data is the data's path as the user gave it.
	Data   string `json:"data"`
	Layout string `json:"layout"`
	// Read is what the manifest, the flags and the sweep file said about how to read the data.
	Read recording.Reading `json:"read,omitzero"`
	// Recordings are the labelled ones, then the test clips that Key labels.
	Recordings []recording.Recording `json:"recordings"`
	// Key labels test clips by their path: "interictal", "ictal", "early" or "preictal".
	Key      map[string]string `json:"key,omitempty"`
	Warnings []string          `json:"warnings,omitempty"`
	// Unreadable lists the files that were skipped on request, each with its cause.
	Unreadable []string `json:"unreadable,omitempty"`
	// Logs says how the seizure logs, manifests and annotations were read, and Unused what in the data was not read.
	Logs   []dataset.LogReading `json:"logs,omitempty"`
	Unused []dataset.Unused     `json:"unused,omitempty"`
	// Legacy marks a revision that release a107685 stored. It is planned by that release's rules, so that its stored
	// scores are found. Only [Revision.Restore] sets it.
	Legacy bool `json:"-"`
}

// Request names a sweep on this machine.
type Request struct {
	// Path is a sweep file, or data: a folder, a manifest or one recording.
	Path string
	// Data, Holdout, Preset and Name are the flags of those names.
	Data, Holdout, Preset, Name string
	// Source, if not empty, is the text of a sweep file to run on the data at Path.
	Source []byte
	// Scopes, if set, replace those of the space.
	Scopes  []string
	Plugins []step.Def
	// Scan gives the options that a sweep file does not.
	Scan dataset.Options
}

// mostSource is above the parser's own limit, so that the parser refuses a file that is too large.
const mostSource = 16 << 20

// Load reads and checks a sweep file, then scans its data. It returns the folder that paths start from.
func Load(ctx context.Context, req Request) (r *Revision, root string, err error) {
	r = &Revision{Plugins: req.Plugins, Scopes: req.Scopes, Holdout: req.Holdout}
	base, err := req.source(r)
	if err != nil {
		return nil, "", err
	}
	sweep, err := search.Parse(r.File, r.Source, r.options(r.Data != ""))
	if err != nil {
		return nil, "", err
	}
	path, where := r.Data, ""
	if path == "" {
		r.Data, path, where = sweep.Data, relative(base, sweep.Data), sweep.Where("data")+": "
	}
	if _, err := os.Stat(path); err != nil {
		return nil, "", fault.Inputf("%scannot find the data %s: %w; name a folder, a manifest or a recording", where, path, errors.Unwrap(err))
	}
	r.Name = cmp.Or(req.Name, r.Name, sweep.Name)
	key, keyWhere, err := req.keyPath(sweep, base)
	if err != nil {
		return nil, "", err
	}
	o := req.Scan
	o.Subjects, o.Sets, o.SkipUnlabelled = sweep.Subjects, sweep.Read.Sets, key == ""
	Inherit(&o, written(sweep.Read))
	o.Labels = withWritten(o.Labels, sweep.Read)
	set, err := dataset.Scan(ctx, path, o)
	if err != nil {
		return nil, "", err
	}
	var used dataset.Options
	Inherit(&used, set.Reading) // A manifest's columns take precedence over the options.
	Inherit(&used, ReadingOf(o))
	r.Read, r.Logs, r.Unused = ReadingOf(used), set.Logs, set.Unused
	set.Warnings = append(set.Warnings, unplacedWarnings(set, sweep.Targets)...)
	r.Layout, r.Warnings, r.Unreadable, r.Recordings = set.Layout, set.Warnings, set.Skipped, set.Recordings
	if key != "" {
		if err := r.readKey(key); err != nil {
			return nil, "", fault.Inputf("%s: %w", keyWhere, err)
		}
	}
	r.Recordings = slices.DeleteFunc(r.Recordings, func(rec recording.Recording) bool { return rec.Unlabelled && r.Key[rec.Path] == "" })
	return r, set.Root, r.chooseAutomatic(sweep)
}

// source fills in the sweep file, and the data and name where the request decides them.
// It returns the folder that the file's relative paths start from.
func (req Request) source(r *Revision) (base string, err error) {
	info, err := os.Stat(req.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", fault.Inputf("%s: no such file or folder; name a sweep file (szsweep init prints one) or a folder of recordings", req.Path)
	} else if err != nil {
		return "", fault.Input(err)
	}
	isData := info.IsDir() || isDataFile(req.Path)
	switch {
	case len(req.Source) > 0 && (!isData || req.Preset != ""):
		return "", fault.Inputf("give only one of a sweep file, its text and a preset")
	case !isData && req.Preset != "":
		return "", fault.Inputf("%s is a sweep file, and so is --preset %s; give the preset a data folder instead", req.Path, req.Preset)
	case isData && req.Data != "":
		return "", fault.Inputf("%s is data, and so is --data %s; give one of them, or a sweep file with --data", req.Path, req.Data)
	case !isData:
		r.File, r.Data = req.Path, req.Data
		r.Source, err = readSource(req.Path)
		return filepath.Dir(req.Path), fault.Input(err)
	}
	r.Data = req.Path
	if req.Preset != "" {
		r.File = req.Preset + ".yaml"
		r.Source, err = Preset(req.Preset)
		return ".", err
	}
	absolute, err := filepath.Abs(req.Path)
	if r.Name = filepath.Base(absolute); !info.IsDir() {
		if r.Name = strings.TrimSuffix(r.Name, filepath.Ext(r.Name)); strings.EqualFold(r.Name, "manifest") {
			r.Name = filepath.Base(filepath.Dir(absolute))
		}
	}
	if len(req.Source) > 0 {
		r.File, r.Source = "sweep.yaml", req.Source
		return ".", err
	}
	r.File = req.Path // with no source, every axis has the default that suits the data
	return ".", err
}

// isDataFile tells a recording, a table or a manifest from a sweep file. The table of formats decides, by the file's
// extension. Any text may be in a .txt file, so one that has a sweep file's keys is taken for one.
func isDataFile(path string) bool {
	if strings.EqualFold(filepath.Ext(path), ".txt") {
		source, err := readSource(path)
		return err != nil || !sweepKey.Match(source)
	}
	return format.IsSignal(path) || format.IsText(path) || format.IsCompanion(path) || format.Unsupported(path) != nil ||
		sheet.IsWorkbook(path) || sheet.IsOldWorkbook(path)
}

// sweepKey matches a line that starts the data or the space of a sweep file.
var sweepKey = regexp.MustCompile(`(?im)^[\s{"]*(data|space|targets)"?\s*:`)

func readSource(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, mostSource))
}

// Preset returns the sweep file of a preset, or an error that suggests a name.
func Preset(name string) ([]byte, error) {
	source, ok := examples.Preset(strings.ToLower(name))
	if !ok {
		return nil, fault.Inputf("there is no preset %q; %s", name, spell.Hint(name, examples.Names()))
	}
	return source, nil
}

func relative(base, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(base, filepath.FromSlash(path))
}

// Targets returns the targets that the recordings' labels allow.
func Targets(recordings []recording.Recording) []string {
	var seizure, early, preictal bool
	for i := range recordings {
		r := &recordings[i]
		seizure = seizure || r.Label == recording.Ictal || len(r.Events) > 0
		early = early || (r.Label == recording.Ictal && r.Latency != nil)
		preictal = preictal || r.Label == recording.Preictal
	}
	var targets []string
	if seizure || !preictal {
		targets = append(targets, pipeline.Seizure)
	}
	if early {
		targets = append(targets, pipeline.Early)
	}
	if preictal {
		targets = append(targets, pipeline.Preictal)
	}
	return targets
}
