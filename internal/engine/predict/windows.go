package predict

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"path/filepath"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// Window is what one detector made of one window of a recording, or of one row of a feature table.
type Window struct {
	// Path is the recording's, within its data set. That of a table ends in "#" and the row's group.
	Path    string `json:"path"`
	Subject string `json:"subject"`
	Target  string `json:"target"`
	// Start and End are seconds from the recording's start. For a table, Start is the row's own start, or else the
	// row's index in the file, from 0.
	Start float64 `json:"start"`
	End   float64 `json:"end"`
	// Score is the calibrated chance that the window is of the target.
	Score float64 `json:"score"`
	// Alarm says whether the threshold and the alarm rule have the alarm on at End.
	Alarm bool `json:"alarm"`
}

// Windows lists the windows of recordings whose paths start from root: by file, then by target, then in time or, for a
// feature table, in the order of its rows.
func Windows(root string, all []Scored) (iter.Seq[Window], error) {
	tables := map[string][]tableRow{}
	starts := map[string][]float64{}
	for _, s := range all {
		if !s.Table {
			continue
		}
		var err error
		if _, read := starts[s.Path]; !read {
			if starts[s.Path], err = format.TableStarts(resolve(root, s.Path)); err != nil {
				return nil, fmt.Errorf("%s: %w", s.Path, err)
			}
		}
		if tables[s.Path], err = appendRows(tables[s.Path], s, starts[s.Path]); err != nil {
			return nil, err
		}
	}
	for _, rows := range tables {
		slices.SortFunc(rows, func(a, b tableRow) int { return cmp.Or(a.target-b.target, a.index-b.index) })
	}
	return func(yield func(Window) bool) {
		listed := map[string]bool{}
		for _, s := range all {
			switch {
			case !s.Table:
				if !s.eachWindow(yield) {
					return
				}
			case !listed[s.Path]:
				listed[s.Path] = true
				for _, row := range tables[s.Path] {
					if !yield(row.Window) {
						return
					}
				}
			}
		}
	}, nil
}

func resolve(root, path string) string {
	if path = filepath.FromSlash(path); filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(root, path)
}

// window returns the j-th window of the recording's i-th target.
func (s Scored) window(i, j int) Window {
	w := s.Results[i].Windows[j]
	return Window{s.Name(), s.Subject, s.Detectors[i].Target, w.Start, w.End, w.Score, w.Alarm}
}

func (s Scored) eachWindow(yield func(Window) bool) bool {
	for i, result := range s.Results {
		for j := range result.Windows {
			if !yield(s.window(i, j)) {
				return false
			}
		}
	}
	return true
}

// tableRow is a window with what orders it within its table.
type tableRow struct {
	Window
	target, index int
}

// appendRows appends the windows of some of a table's rows. starts is the table's own column, or nil.
func appendRows(rows []tableRow, s Scored, starts []float64) ([]tableRow, error) {
	indices := s.Source.FileRows()
	for i, result := range s.Results {
		if len(result.Windows) != len(indices) {
			return nil, fmt.Errorf("%s: %d rows got %d scores", s.Path, len(indices), len(result.Windows))
		}
		for j, index := range indices {
			w, start := s.window(i, j), float64(index)
			if index < len(starts) && !math.IsNaN(starts[index]) {
				start = starts[index]
			}
			w.Start, w.End = start, recording.Tidy(start+(w.End-w.Start))
			rows = append(rows, tableRow{w, i, index})
		}
	}
	return rows, nil
}
