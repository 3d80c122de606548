// Package format opens signal files and feature tables, says what they hold, and reads their samples in µV.
//
// A format is one file of this package, which implements source, and one row of the table formats; one that lives
// within MAT files has its row in matLayouts instead. The packages below this one parse bytes, and know nothing
// of recordings. docs/formats.md describes the formats and their limits.
package format

import (
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// fileFormat is a row of the table of formats.
type fileFormat struct {
	name       string
	extensions []string // of the file that stands for the recording
	companions []string // the extensions of files that belong to such a file, and are not recordings themselves
	continuous bool     // recorders write it, so a file is a whole recording unless something says that it is a clip

	// open is nil for a format that is recognised and not read.
	open func(name string, h Hints) (source, error)
}

const textFormat = "text"

var formats = []fileFormat{
	{name: "EDF", extensions: []string{".edf", ".bdf", ".rec"}, continuous: true, open: openEDF},
	{name: "BrainVision", extensions: []string{".vhdr"}, companions: []string{".eeg", ".vmrk", ".dat", ".seg"},
		continuous: true, open: openBrainVision},
	{name: "EEGLAB", extensions: []string{".set"}, companions: []string{".fdt"}, continuous: true, open: openMAT},
	{name: "MAT", extensions: []string{".mat"}, companions: []string{".hea"}, open: openMAT},
	{name: "NPY", extensions: []string{".npy"}, open: openNPY},
	{name: textFormat, extensions: []string{".csv", ".tsv", ".txt", ".tab", ".asc"}, open: openTextFile},

	{name: "AcqKnowledge", extensions: []string{".acq"}},
	{name: "LabChart's own", extensions: []string{".adicht"}},
	{name: "Spike2", extensions: []string{".smr", ".smrx"}},
	{name: "Excel", extensions: []string{".xlsx", ".xls"}},
	{name: "FIF", extensions: []string{".fif"}},
	{name: "GDF", extensions: []string{".gdf"}},
	{name: "gzip", extensions: []string{".gz"}},
	{name: "HDF5", extensions: []string{".h5", ".hdf5"}},
	{name: "Micromed", extensions: []string{".trc"}},
	{name: "NPZ", extensions: []string{".npz"}},
	{name: "NWB", extensions: []string{".nwb"}},
	{name: "tar", extensions: []string{".tar"}},
	{name: "zip", extensions: []string{".zip"}},
}

// Extension returns the extension of a file's name in lower case, with its dot.
func Extension(name string) string { return strings.ToLower(path.Ext(name)) }

// formatOf returns the row for a file's extension, or the zero row.
func formatOf(name string) fileFormat {
	extension := Extension(name)
	for _, f := range formats {
		if slices.Contains(f.extensions, extension) {
			return f
		}
	}
	return fileFormat{}
}

// IsSignal reports whether a file's extension is that of a format that is read.
func IsSignal(name string) bool { return formatOf(name).open != nil }

// IsText reports whether a file's extension is that of a text table, which may hold a signal or anything else.
func IsText(name string) bool { return formatOf(name).name == textFormat }

// IsContinuous reports whether a file's extension is that of a format for whole recordings, such as EDF.
func IsContinuous(name string) bool { return formatOf(name).continuous }

// IsCompanion reports whether a file's extension is that of a part of a recording that another file stands for.
// Description.Companions says which of these files a recording really uses.
func IsCompanion(name string) bool {
	extension := Extension(name)
	return slices.ContainsFunc(formats, func(f fileFormat) bool { return slices.Contains(f.companions, extension) })
}

// Names lists the formats that are read, for messages.
func Names() string {
	var names []string
	for _, f := range formats {
		if f.open != nil {
			names = append(names, f.name)
		}
	}
	return strings.Join(names[:len(names)-1], ", ") + " or " + names[len(names)-1]
}

// Unsupported returns an error if a file's extension is that of a format that is recognised and not read.
func Unsupported(name string) error {
	if f := formatOf(name); f.name != "" && f.open == nil {
		return fmt.Errorf("%s files are not read; unpack or export the recording as %s", f.name, Names())
	}
	return nil
}

func openSource(name string, h Hints) (source, error) {
	if h.Table {
		return openFeatures(name)
	}
	if err := Unsupported(name); err != nil {
		return nil, err
	}
	if f := formatOf(name); f.open != nil {
		return f.open(name, h)
	}
	if err := strayCompanion(name); err != nil {
		return nil, err
	}
	return openTextFile(name, h)
}

// strayCompanion returns an error if a file is a part of a recording that another file stands for.
func strayCompanion(name string) error {
	for _, f := range formats {
		if !slices.Contains(f.companions, Extension(name)) {
			continue
		}
		owner := withExtension(name, f.extensions[0])
		if Extension(name) != ".dat" || exists(owner) { // people also call text files .dat
			return fmt.Errorf("this is read only as a part of a recording in the format %s; give %s, or export it as EDF",
				f.name, filepath.Base(owner))
		}
	}
	return nil
}

// HoldsOnlyAnnotations reports whether a file is one of EDF+ annotations with no signal.
func HoldsOnlyAnnotations(name string) bool {
	src, err := openSource(name, Hints{})
	if err != nil {
		return false
	}
	defer src.Close()
	file, ok := src.(*edfSource)
	return ok && file.onlyAnnotations()
}
