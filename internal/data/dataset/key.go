package dataset

import (
	"math"
	"path"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// Key is a contest's answer key, or a submission to it.
type Key struct {
	Targets []string             // of seizure, early and preictal, in that order
	Clips   []string             // file names, without folders
	Values  map[string][]float64 // by target, one for each clip; a key's -1 reads as 0
}

// ReadKey reads a table with the columns clip,seizure,early or clip,preictal or File,Class.
func ReadKey(name string) (*Key, error) {
	f, t, err := format.OpenText(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readKey(t)
}

var (
	clipColumns   = []string{"clip", "file", "image", "path"}
	targetColumns = []string{"seizure", "early", "preictal", "class"}
)

// IsKey reports whether a file has the header of a key or a submission, whatever faults its rows have.
func IsKey(name string) bool {
	f, t, err := format.OpenText(name)
	if err != nil {
		return false
	}
	defer f.Close()
	isTime := func(column string) bool { return events.TimeRole(column) != "" }
	return t.FindHeader(clipColumns, targetColumns) && !slices.ContainsFunc(t.Header, isTime)
}

func readKey(t *text.Table) (*Key, error) {
	if !t.FindHeader(clipColumns, targetColumns) {
		return nil, t.Errorf("a key or submission needs the header clip,seizure,early or clip,preictal or File,Class")
	}
	key, clip := &Key{Values: map[string][]float64{}}, t.Column(clipColumns...)
	var columns []int
	for _, names := range [][]string{{"seizure"}, {"early"}, {"preictal", "class"}} {
		if column := t.Column(names...); column >= 0 {
			key.Targets, columns = append(key.Targets, names[0]), append(columns, column)
		}
	}
	lines := map[string]int{}
	for t.Next() {
		name := path.Base(strings.ReplaceAll(t.Cell(clip), `\`, "/"))
		switch line, twice := lines[name]; {
		case t.Cell(clip) == "":
			return nil, t.Errorf("the row names no clip; fill it in or remove the row")
		case twice:
			return nil, t.Errorf("%s is also on line %d; give each clip one row", name, line)
		case len(lines) == MaxFiles:
			return nil, t.Errorf("the table has more than the limit of %d rows; split it", MaxFiles)
		}
		lines[name], key.Clips = t.Line(), append(key.Clips, name)
		for i, target := range key.Targets {
			v, err := t.Number(columns[i])
			if err != nil {
				return nil, err
			}
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return nil, t.Errorf("%s has no value for %s; give every clip a number", name, target)
			}
			key.Values[target] = append(key.Values[target], v)
		}
	}
	if t.Err() == nil && len(key.Clips) == 0 {
		return nil, t.Errorf("the table has no rows; add one for each clip")
	}
	for _, values := range key.Values {
		labels := true // a submission's scores may be negative too, and keep their order
		for _, v := range values {
			labels = labels && (v == -1 || v == 0 || v == 1)
		}
		for i := 0; labels && i < len(values); i++ {
			values[i] = max(values[i], 0)
		}
	}
	return key, t.Err()
}
