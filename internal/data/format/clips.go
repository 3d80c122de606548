package format

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strconv"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	// sampleName is the name of a column that holds one sample of each clip.
	sampleName = regexp.MustCompile(`^(x|v|t|s|sample)(\d+)$`)
	// uciName is that of a row in the UCI repository's form of the Bonn data: the clip's number, then its segment.
	uciName = regexp.MustCompile(`^X\d+\.(V\d+(?:\.\d+)?)$`)
)

// classColumn returns the place in a header of the column of labels, or -1.
func classColumn(header []string) int {
	for _, name := range []string{"label", "class", "y", "target"} {
		if i := slices.IndexFunc(header, func(cell string) bool { return text.Key(cell) == name }); i >= 0 {
			// Beside x or z, a column y is an axis.
			if name != "y" || !slices.ContainsFunc(header, func(cell string) bool { return text.Key(cell) == "x" }) {
				return i
			}
		}
	}
	return -1
}

// sampleColumns returns the range of the columns such as X1, X2, ... in a header that has besides only a last column of
// labels and perhaps a first of names. For any other header the range is empty.
func sampleColumns(header []string) (from, to int) {
	const least = 8
	if to = len(header) - 1; to < least || classColumn(header) != to {
		return 0, 0
	}
	if !sampleName.MatchString(text.Key(header[0])) {
		from = 1
	}
	first := sampleName.FindStringSubmatch(text.Key(header[from]))
	if first == nil || isTime(header, 0) {
		return 0, 0
	}
	start, _ := strconv.Atoi(first[2]) // one that overflows matches no name
	for i, name := range header[from:to] {
		if text.Key(name) != first[1]+strconv.Itoa(start+i) {
			return 0, 0
		}
	}
	return from, to
}

// isClipTable reports whether a table, which stands at its first row, has a clip of one channel in each row.
func isClipTable(t *text.Table) bool {
	from, to := sampleColumns(t.Header)
	if from == to {
		return false
	}
	_, timed := clock.Parse(t.Cell(0))
	named := from == 1 && !text.IsNumber(t.Cell(0)) && !timed
	return named || text.Key(t.Header[from]) == "x1" && text.Key(t.Header[to]) == "y" && !timed
}

// clipTable is a parsed table with a clip a row. It does not change, so readers share it.
type clipTable struct {
	samples int
	values  []float64 // by row
	parts   []Part
	doubts  []string
}

func openClipTable(name string) (source, error) {
	return sharedTable(fileKey{name: name}, func(f *os.File, t *text.Table) (source, error) {
		table := &clipTable{}
		return table, table.parse(f, t)
	})
}

func (c *clipTable) parse(f *os.File, t *text.Table) error {
	t.GuessHeader()
	from, to := sampleColumns(t.Header)
	if c.samples = to - from; c.samples == 0 {
		return errChanged
	}
	if leastCells(f, t, to) > MaxValues {
		return errTooManyCells(t)
	}
	for row := 0; t.Next(); row++ {
		if len(t.Row) <= to {
			return t.Errorf("the row has %d cells and the header %d; complete or remove it", len(t.Row), to+1)
		}
		if len(c.values)+c.samples > MaxValues {
			return errTooManyCells(t)
		}
		for i := from; i < to; i++ {
			v, err := t.Number(i)
			if err != nil {
				return err
			}
			c.values = append(c.values, v)
		}
		part := Part{Subject: stemOf(f.Name()), Rows: []int{row, 1}, Samples: int64(c.samples)}
		if err := c.label(&part, t, to); err != nil {
			return err
		}
		c.parts = append(c.parts, part)
	}
	return t.Err()
}

// label gives a clip the label of the current row, and a group if the row's name tells one.
func (c *clipTable) label(part *Part, t *text.Table, column int) (err error) {
	doubt := func(message string) {
		if !slices.Contains(c.doubts, message) {
			c.doubts = append(c.doubts, message)
		}
	}
	cell, uci := t.Cell(column), uciName.FindStringSubmatch(t.Cell(0))
	if uci != nil {
		part.Group = uci[1] + " of class " + cell
	} else {
		doubt("nothing says which clips were cut from one recording, so folds may split those; " +
			"to keep them together, save each clip as a file and give groups in a manifest")
	}
	class, _ := text.Decimal(cell)
	switch part.Label = flagLabel(cell); {
	case uci != nil && isCount(class, 5):
		part.Label = cmp.Or(part.Label, recording.Interictal)
		doubt("class 1 is read as ictal and 2 to 5 as interictal, as in the UCI form of the Bonn data")
	case part.Label != "":
		doubt(flagDoubt)
	default:
		part.Label, err = readLabel(t, column)
	}
	return err
}

func (c *clipTable) describe(h Hints) (f Description, err error) {
	f.Parts, f.Clips, f.Doubts = c.parts, true, slices.Clone(c.doubts)
	f.NoRate = "the table has a clip in each row, and states no sampling rate"
	err = f.choose(make([]channelInfo, 1), h)
	return f, err
}

func (c *clipTable) fill(dst [][]float64, where *recording.Source, first int64) error {
	if len(where.Rows) == 0 || len(dst) != 1 || where.Rows[0] >= len(c.parts) || int(first)+len(dst[0]) > c.samples {
		return errChanged
	}
	copy(dst[0], c.values[where.Rows[0]*c.samples+int(first):])
	return nil
}

func (c *clipTable) Close() error { return nil }
