package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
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

// The columns that say whose a row of a feature table is, as text.Key gives them.
var (
	subjectColumns = []string{"subject", "subjectid", "patient", "patientid", "participantid"}
	LabelColumns   = []string{"label", "class"}
	GroupColumns   = []string{"group", "groupid"}
)

// partKey names the rows of a feature table that share a subject, label and group.
type partKey struct {
	Subject, Label, Group string
}

// notFeatures are the columns of numbers that a feature table may have besides its features, with the reasons.
var notFeatures = map[string]string{
	"id": "it names the rows", "latency": "it is a time", "sequence": "it is a place in time", "start": "it is a time",
	"time": "it is a time", "onset": "it is a time", "target": "it may repeat the label",
	"seizure": "it may repeat the label", "early": "it may repeat the label", "preictal": "it may repeat the label",
}

// featureTable is a parsed file. It does not change, so readers share it.
type featureTable struct {
	columns []string  // every column of the file
	reasons []string  // why each is not a feature; "" if it is one
	keyed   []bool    // the columns of the subject, the label and the group
	values  []float64 // by row
	parts   []partKey
	rows    [][]int // of each part, as in Source.Rows
	doubts  []string

	unitsLine int // the line below the header, if it holds only text such as units; else 0
}

// lastTable spares the many recordings of one file from parsing it anew, each in its turn.
var lastTable struct {
	sync.Mutex
	key    fileKey
	source source
}

// sharedTable returns the source that parse makes of a file, which must be safe for concurrent use.
func sharedTable(key fileKey, parse func(*os.File, *text.Table) (source, error)) (source, error) {
	info, err := os.Stat(key.name)
	if err != nil {
		return nil, err
	}
	key.stamp = StampOf(info)
	lastTable.Lock()
	table, found := lastTable.source, lastTable.key == key
	lastTable.Unlock()
	if found {
		return table, nil
	}
	f, t, err := OpenText(key.name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if table, err = parse(f, t); err != nil {
		return nil, err
	}
	lastTable.Lock()
	defer lastTable.Unlock()
	lastTable.key, lastTable.source = key, table
	return table, nil
}

// FindTableHeader looks for the header of a feature table, and reports whether it found one.
func FindTableHeader(t *text.Table) bool {
	return t.FindHeader(LabelColumns, slices.Concat(subjectColumns, GroupColumns)) ||
		t.FindHeader(subjectColumns, GroupColumns)
}

func openFeatures(name string) (source, error) {
	return sharedTable(fileKey{name: name, table: true}, func(f *os.File, t *text.Table) (source, error) {
		table := &featureTable{}
		return table, table.parse(f, t)
	})
}

func errTooManyCells(t *text.Table) error {
	return t.Errorf("the table has more than the limit of %d cells; split it into several files", MaxValues)
}

// leastCells returns about how many cells a large table has, by counting lines and separators, which is far quicker
// than parsing it. It returns 0 for a file that is too small to be past MaxValues.
func leastCells(f *os.File, t *text.Table, width int) int64 {
	if info, err := f.Stat(); err != nil || info.Size() <= MaxValues {
		return 0
	}
	var lines, separators, cells int64
	buffer := make([]byte, 1<<20)
	for at, n := int64(0), len(buffer); n == len(buffer) && cells <= MaxValues; at += int64(n) {
		n, _ = f.ReadAt(buffer, at) // a failure comes back when the table is parsed
		lines += int64(bytes.Count(buffer[:n], []byte{'\n'}))
		separators += int64(bytes.Count(buffer[:n], []byte{t.Separator()}))
		cells = min(lines*int64(width), separators+lines) - int64(t.Line()*width)
	}
	return cells
}

func (ft *featureTable) parse(f *os.File, t *text.Table) error {
	if !FindTableHeader(t) {
		return errChanged
	}
	subject, label, group := t.Column(subjectColumns...), t.Column(LabelColumns...), t.Column(GroupColumns...)
	if group < 0 {
		return t.Errorf(`a feature table needs a column "group", ` +
			`which keeps the rows of one seizure or hour in one fold; add it`)
	}
	width := len(t.Header)
	if width > recording.MaxColumns {
		return t.Errorf("%d columns are more than the limit of %d; remove some", width, recording.MaxColumns)
	}
	if leastCells(f, t, width) > MaxValues {
		return errTooManyCells(t)
	}
	ft.columns, ft.keyed = channel.Unique(t.Header), make([]bool, width)
	for i := range ft.keyed {
		ft.keyed[i] = i == subject || i == label || i == group
	}
	tallies, index, flagged := make([]columnTally, width), map[partKey]int{}, false
	more := t.Next()
	if more && t.Cell(subject)+t.Cell(label)+t.Cell(group) == "" && !slices.ContainsFunc(t.Row, text.IsNumber) &&
		slices.ContainsFunc(t.Row, func(cell string) bool { return !text.Missing(cell) }) {
		ft.unitsLine, more = t.Line(), t.Next()
	}
	for row := 0; more; row, more = row+1, t.Next() {
		if len(t.Row) < width {
			return t.Errorf("the row has %d cells and the header %d; complete or remove it", len(t.Row), width)
		}
		if len(ft.values)+width > MaxValues {
			return errTooManyCells(t)
		}
		p := partKey{Subject: t.Cell(subject), Label: flagLabel(t.Cell(label)), Group: t.Cell(group)}
		var err error
		if p.Label != "" {
			flagged = true
		} else if p.Label, err = readLabel(t, label); err != nil {
			return err
		}
		if subject >= 0 && p.Subject == "" || p.Group == "" && p.Label != "" {
			return t.Errorf("the row has no subject or no group; fill them in on every row")
		}
		p.Subject = cmp.Or(p.Subject, stemOf(f.Name()))
		ft.addRow(index, p, row)
		for i := range width {
			v := math.NaN()
			if !ft.keyed[i] {
				v = tallies[i].read(t, i)
			}
			ft.values = append(ft.values, v)
		}
	}
	if flagged {
		ft.doubts = append(ft.doubts, flagDoubt)
	}
	return cmp.Or(t.Err(), ft.sortColumns(t.Header, tallies))
}

func stemOf(name string) string { return strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)) }

// columnTally counts what a column holds.
type columnTally struct {
	numbers, infinite int
	word              error // about its first cell of text
}

// read returns the number in a column of the current row, or NaN.
func (c *columnTally) read(t *text.Table, column int) float64 {
	if c.word != nil && !text.IsNumber(t.Row[column]) {
		return math.NaN()
	}
	v, err := t.Number(column)
	switch {
	case err != nil:
		c.word = cmp.Or(c.word, err)
		return math.NaN()
	case math.IsInf(v, 0): // the logarithm of a flat channel's power, most often
		c.numbers++
		c.infinite++
		return math.NaN()
	case !math.IsNaN(v):
		c.numbers++
	}
	return v
}

// sortColumns decides which columns are features.
func (ft *featureTable) sortColumns(header []string, tallies []columnTally) error {
	ft.reasons = make([]string, len(header))
	var infinite []string
	for i, c := range tallies {
		switch key := text.Key(header[i]); {
		case c.word != nil && c.numbers > 0: // a column of text is a note, and one of numbers with text in it a mistake
			return c.word
		case ft.keyed[i]:
		case c.word != nil:
			ft.reasons[i] = "it holds text"
		case c.numbers == 0:
		case isIndex(header, i):
			ft.reasons[i] = "it numbers the rows"
		case notFeatures[key] != "":
			ft.reasons[i] = notFeatures[key]
		case slices.Contains(slices.Concat(subjectColumns, LabelColumns, GroupColumns), key):
			ft.reasons[i] = "it is a second column of subjects, labels or groups"
		default:
			if c.infinite > 0 {
				infinite = append(infinite, ft.columns[i])
			}
			ft.fitColumn(i)
		}
	}
	if len(infinite) > 0 {
		ft.doubts = append(ft.doubts, "infinite values are read as missing, in "+text.List(infinite, 6))
	}
	return nil
}

// Features are kept in 32 bits, which hold these magnitudes with some precision.
const leastFeature, mostFeature = 1e-42, math.MaxFloat32

// fitColumn divides a column by a power of ten if 32 bits cannot hold its usual values, and warns of any that they
// still cannot. The power goes into the column's name, so that it is never matched with one divided by another.
func (ft *featureTable) fitColumn(column int) {
	width, name := len(ft.columns), ft.columns[column]
	beyond := func() (n int) {
		for at := column; at < len(ft.values); at += width {
			if v := math.Abs(ft.values[at]); v > mostFeature || v > 0 && v < leastFeature {
				n++
			}
		}
		return n
	}
	if beyond() == 0 {
		return
	}
	var sizes []float64
	for at := column; at < len(ft.values); at += width {
		if v := math.Abs(ft.values[at]); v > 0 {
			sizes = append(sizes, v)
		}
	}
	slices.Sort(sizes)
	if usual := sizes[len(sizes)/2]; usual > 1e30 || usual < 1e-34 {
		const stride = 20 // few powers, so that tables of the same feature nearly always get the same one
		power := stride * int(math.Round(max(math.Log10(usual), -300)/stride))
		for at := column; at < len(ft.values); at += width {
			ft.values[at] = min(max(ft.values[at]/math.Pow10(power), -math.MaxFloat64), math.MaxFloat64)
		}
		ft.columns[column] = fmt.Sprintf("%s/1e%d", name, power)
		ft.doubts = append(ft.doubts, fmt.Sprintf("the column %.40q is beyond the range of 32 bits, in which features "+
			"are kept, so it is divided by 1e%d and called %.50q", name, power, ft.columns[column]))
	}
	if n := beyond(); n > 0 {
		ft.doubts = append(ft.doubts, fmt.Sprintf("the column %.40q has %d values beyond the range of 32 bits, in which "+
			"features are kept, and they are lost; give its logarithm instead", name, n))
	}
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

func (ft *featureTable) describe(h Hints) (f Description, err error) {
	var picks []int
	var leftOut []string
	for i, name := range ft.columns {
		switch reason := cmp.Or(ft.reasons[i], h.LeaveOut[name]); {
		case ft.keyed[i]:
		case reason == "":
			picks = append(picks, i)
		default:
			leftOut = append(leftOut, name)
			if text.Key(name) != "start" { // which timeParts uses
				f.unused("column", name, reason)
			}
		}
	}
	if len(picks) == 0 || len(ft.parts) == 0 {
		return f, errors.New(`the table has no rows or no column of numbers; if it is a manifest, ` +
			`name its column of files "path"`)
	}
	if ft.unitsLine > 0 {
		f.unused("line", fmt.Sprint(ft.unitsLine), "it has no label and no number, as a row of units has none")
	}
	f.keep(ft.columns, picks)
	f.LeftOut, f.Doubts = leftOut, slices.Clone(ft.doubts)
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

const flagDoubt = "its labels are flags, of which 1 is read as ictal and 0 as interictal; to forecast, write preictal"

// flagLabel returns the label that a cell such as 1, 0.0 or TRUE stands for, or "".
func flagLabel(cell string) string {
	v, isNumber := text.Decimal(cell)
	switch {
	case isNumber && v == 1, strings.EqualFold(cell, "true"), strings.EqualFold(cell, "yes"):
		return recording.Ictal
	case isNumber && v == 0, strings.EqualFold(cell, "false"), strings.EqualFold(cell, "no"):
		return recording.Interictal
	}
	return ""
}

// readLabel reads a label from a table's current row. It is "" for an unlabelled row.
func readLabel(t *text.Table, column int) (string, error) {
	cell := t.Cell(column)
	label, unlabelled := recording.ParseLabel(cell), []string{"test", "unlabelled", "unlabeled", "unknown"}
	if label != "" || text.Missing(cell) || slices.Contains(unlabelled, text.Key(cell)) {
		return label, nil
	}
	return "", t.Errorf("the label %.40q is not known; write ictal, interictal or preictal, or leave it blank", cell)
}
