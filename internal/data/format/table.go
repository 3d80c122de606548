package format

import (
	"cmp"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// The columns that manifests and feature tables share, as text.Key gives them.
var (
	SubjectColumns = []string{"subject", "subjectid", "patient", "patientid", "participantid"}
	LabelColumns   = []string{"label", "class"}
	GroupColumns   = []string{"group", "groupid"}
)

// partKey names the rows of a feature table that share a subject, label and group.
type partKey struct {
	Subject, Label, Group string
}

// featureTable is a parsed file. It does not change, so readers share it.
type featureTable struct {
	name    string
	stamp   Stamp
	columns []string // every column of the file
	feature []bool
	values  []float64 // by row
	parts   []partKey
	rows    [][]int // of each part, as in Source.Rows
}

// lastTable spares the many recordings of one file from parsing it anew, each in its turn.
var lastTable struct {
	sync.Mutex
	*featureTable
}

// FindTableHeader looks for the header of a feature table, and reports whether it found one.
func FindTableHeader(t *text.Table) bool {
	return t.FindHeader(LabelColumns, slices.Concat(SubjectColumns, GroupColumns)) || t.FindHeader(SubjectColumns, GroupColumns)
}

func openFeatures(name string) (source, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	lastTable.Lock()
	table := lastTable.featureTable
	lastTable.Unlock()
	if table != nil && table.name == name && table.stamp == StampOf(info) {
		return table, nil
	}
	f, t, err := OpenText(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	table = &featureTable{name: name, stamp: StampOf(info)}
	if err := table.parse(t); err != nil {
		return nil, err
	}
	lastTable.Lock()
	defer lastTable.Unlock()
	lastTable.featureTable = table
	return table, nil
}

func (ft *featureTable) parse(t *text.Table) error {
	if !FindTableHeader(t) {
		return errChanged
	}
	subject, label, group := t.Column(SubjectColumns...), t.Column(LabelColumns...), t.Column(GroupColumns...)
	if group < 0 {
		return t.Errorf(`a feature table needs a column "group", which keeps the rows of one seizure or hour in one fold; add it`)
	}
	width := len(t.Header)
	if width > recording.MaxColumns {
		return t.Errorf("%d columns are more than the limit of %d; remove some", width, recording.MaxColumns)
	}
	ft.columns, ft.feature = channel.Unique(t.Header), make([]bool, width)
	numbers, words := make([]int, width), make([]error, width)
	index := map[partKey]int{}
	for row := 0; t.Next(); row++ {
		if len(t.Row) < width {
			return t.Errorf("the row has %d cells and the header %d; complete or remove it", len(t.Row), width)
		}
		if len(ft.values)+width > MaxValues {
			return t.Errorf("the table has more than the limit of %d cells; split it into several files", MaxValues)
		}
		p := partKey{Subject: t.Cell(subject), Group: t.Cell(group)}
		var err error
		if p.Label, err = ReadLabel(t, label); err != nil {
			return err
		}
		if subject >= 0 && p.Subject == "" || p.Group == "" && p.Label != "" {
			return t.Errorf("the row has no subject or no group; fill them in on every row")
		}
		p.Subject = cmp.Or(p.Subject, strings.TrimSuffix(filepath.Base(ft.name), filepath.Ext(ft.name)))
		ft.addRow(index, p, row)
		for i := range width {
			v := math.NaN()
			if i != subject && i != label && i != group && (words[i] == nil || text.IsNumber(t.Row[i])) {
				if v, err = t.Number(i); err != nil {
					v, words[i] = math.NaN(), cmp.Or(words[i], err)
				} else if !math.IsNaN(v) {
					numbers[i]++
				}
			}
			if math.IsInf(v, 0) { // the logarithm of a flat channel's power, most often
				v = math.NaN()
			}
			ft.values = append(ft.values, v)
		}
	}
	for i := range width {
		// A column of text is a note. A column of numbers with some text in it is a mistake.
		if words[i] != nil && numbers[i] > 0 {
			return cmp.Or(t.Err(), words[i])
		}
		ft.feature[i] = numbers[i] > 0 && !isIndex(t.Header, i) &&
			!slices.Contains([]string{"id", "latency", "sequence", "start", "time", "onset", "target", "seizure", "early", "preictal"}, text.Key(t.Header[i]))
		ft.feature[i] = ft.feature[i] || words[i] == nil && numbers[i] == 0 && i != subject && i != label && i != group
	}
	return t.Err()
}

func (ft *featureTable) addRow(index map[partKey]int, p partKey, row int) {
	i, ok := index[p]
	if !ok {
		p.Subject, p.Group = strings.Clone(p.Subject), strings.Clone(p.Group)
		i, index[p] = len(ft.parts), len(ft.parts)
		ft.parts, ft.rows = append(ft.parts, p), append(ft.rows, nil)
	}
	if runs, n := ft.rows[i], len(ft.rows[i]); n > 0 && runs[n-2]+runs[n-1] == row {
		runs[n-1]++
	} else {
		ft.rows[i] = append(runs, row, 1)
	}
}

func (ft *featureTable) describe(Hints) (f Description, err error) {
	var picks []int
	for i, feature := range ft.feature {
		if feature {
			picks = append(picks, i)
		}
	}
	if len(picks) == 0 || len(ft.parts) == 0 {
		return f, errors.New(`the table has no rows or no column of numbers; if it is a manifest, name its column of files "path"`)
	}
	f.keep(ft.columns, picks)
	f.LeftOut = slices.DeleteFunc(f.LeftOut, func(name string) bool {
		return slices.Contains(slices.Concat(SubjectColumns, LabelColumns, GroupColumns), text.Key(name))
	})
	f.Rate = 1
	for i, p := range ft.parts {
		rows := Part{Subject: p.Subject, Label: p.Label, Group: p.Group, Rows: ft.rows[i]}
		for j := 1; j < len(rows.Rows); j += 2 {
			rows.Samples += int64(rows.Rows[j])
		}
		f.Parts = append(f.Parts, rows)
	}
	if start := slices.IndexFunc(ft.columns, func(name string) bool { return text.Key(name) == "start" }); start >= 0 {
		f.timeParts(func(row int) float64 { return ft.values[row*len(ft.columns)+start] })
	}
	return f, nil
}

func (ft *featureTable) fill(dst [][]float64, s *recording.Source, first int64) error {
	width, at, skip := len(ft.columns), 0, int(first)
	for run := range slices.Chunk(s.Rows, 2) {
		for row := run[0] + skip; row < run[0]+run[1] && at < len(dst[0]); row++ {
			for i := range dst {
				if (row+1)*width > len(ft.values) || s.Pick(i) >= width {
					return errChanged
				}
				dst[i][at] = ft.values[row*width+s.Pick(i)]
			}
			at++
		}
		skip = max(0, skip-run[1])
	}
	return nil
}

func (ft *featureTable) Close() error { return nil }

// ReadLabel reads a label from a table's current row. It is "" for an unlabelled row.
func ReadLabel(t *text.Table, column int) (string, error) {
	cell := t.Cell(column)
	if label := recording.ParseLabel(cell); label != "" || text.Missing(cell) || slices.Contains([]string{"test", "unlabelled", "unlabeled", "unknown"}, text.Key(cell)) {
		return label, nil
	}
	return "", t.Errorf("the label %.40q is not known; write ictal, interictal or preictal, or leave it blank", cell)
}
