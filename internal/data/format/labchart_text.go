package format

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// labChartText is LabChart's export as text. Each block of the recording has lines such as "Interval=", and then a row
// for each sample: perhaps its time and date, a value for each channel, and any comments, each of which starts with #.
type labChartText struct {
	name      string
	file      *os.File
	buffer    rowBuffer
	lines     *text.Lines
	separator string
	cells     []string

	blocks   []textBlock
	inHeader bool
	comments []blockComment
	unknown  []int // the lines of the first header whose keys are not known
}

// textBlock is one block's header, and what its rows have shown.
type textBlock struct {
	line           int
	interval, unit float64 // in seconds; unit is that in which the interval is written
	date           float64 // in seconds from 1970, or NaN
	timeFormat     string
	titles         []string
	ranges, units  []string
	factors        []float64 // bring each channel into its unit in the first block

	lead        int // the cells of a row before its values
	rows        int64
	first, last float64 // the times of its first and last rows, or NaN
}

// blockComment is a comment at a sample of a block.
type blockComment struct {
	block  int
	sample int64
	text   string
}

// isLabChartText reports whether a table's first line is that of LabChart's header.
func isLabChartText(t *text.Table) bool {
	line := strings.TrimLeft(t.FirstLine(), `"`)
	return strings.HasPrefix(line, "Interval=") || strings.HasPrefix(line, "ChannelTitle=")
}

func openLabChartText(name string) (source, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	s := &labChartText{name: name, file: f}
	s.buffer.rows = s
	return s, nil
}

func (s *labChartText) Close() error    { return s.file.Close() }
func (s *labChartText) earliest() int64 { return s.buffer.earliest() }

func (s *labChartText) fill(dst [][]float64, where *recording.Source, first int64) error {
	return s.buffer.fillFromColumns(dst, where, first)
}

func (s *labChartText) errorf(line int, format string, args ...any) error {
	return fault.Inputf("%s:%d: in this export of LabChart, %w", s.name, line, fmt.Errorf(format, args...))
}

func (s *labChartText) rewind() error {
	s.lines = text.NewLines(s.name, io.NewSectionReader(s.file, 0, math.MaxInt64))
	s.blocks, s.comments, s.unknown, s.inHeader, s.separator = nil, nil, nil, false, ""
	return nil
}

func (s *labChartText) appendRow(values []float64, skip bool) ([]float64, error) {
	for s.lines.Next() {
		line := strings.TrimLeft(s.lines.Text, `" `)
		key, rest, found := strings.Cut(line, "=")
		switch {
		case strings.Trim(line, "\t ,;") == "":
		case len(s.blocks) > MaxAnnotations || len(s.comments) > MaxAnnotations || len(s.unknown) > MaxAnnotations:
			return nil, errTooManyAnnotations
		case found && line[0] >= 'A' && !strings.ContainsAny(key, "\t ,;"):
			s.readSetting(key, strings.TrimPrefix(rest, `"`))
		case len(s.blocks) == 0:
			return nil, s.errorf(s.lines.Number, "the header is missing; export it again with block headers")
		default:
			return s.readRow(values, skip)
		}
	}
	return values, s.lines.Err()
}

// split returns the cells of a line, which last until the next call.
func (s *labChartText) split(line string) []string {
	const most = 2 * recording.MaxChannels
	s.cells = s.cells[:0]
	for cell := range strings.SplitSeq(line, s.separator) {
		if s.cells = append(s.cells, strings.Trim(cell, `" `)); len(s.cells) > most {
			break
		}
	}
	return s.cells
}

func (s *labChartText) readSetting(key, rest string) {
	if s.separator == "" {
		if s.separator = "\t"; rest != "" && strings.Contains(",;", rest[:1]) { // a spreadsheet has saved it again
			s.separator = rest[:1]
		}
	}
	if !s.inHeader {
		s.blocks = append(s.blocks, textBlock{line: s.lines.Number, date: math.NaN()})
		s.inHeader = true
	}
	b, cells := &s.blocks[len(s.blocks)-1], slices.Clone(s.split(strings.TrimPrefix(rest, s.separator)))
	switch key {
	case "Interval":
		number, unit, _ := strings.Cut(cells[0], " ")
		b.interval, _ = text.Decimal(number)
		b.unit = secondsOf(cmp.Or(unit, "s"))
		b.interval *= b.unit
	case "ExcelDateTime":
		if days, ok := text.Decimal(cells[0]); ok && clock.IsSerial(days) {
			b.date = math.Round((days-excelDays1970)*clock.Day*1e6) / 1e6
		}
	case "TimeFormat":
		b.timeFormat = cells[0]
	case "ChannelTitle":
		for b.titles = cells; len(b.titles) > 0 && b.titles[len(b.titles)-1] == ""; {
			b.titles = b.titles[:len(b.titles)-1]
		}
	case "Range":
		b.ranges = cells
	case "UnitName":
		b.units = cells
	case "DateFormat", "TopValue", "BottomValue":
	default:
		if len(s.blocks) == 1 {
			s.unknown = append(s.unknown, s.lines.Number)
		}
	}
}

// excelDays1970 is the first day of 1970 as spreadsheets count days.
const excelDays1970 = 25569

// unitOf returns a channel's unit: the one that it was converted to, or else that of its range.
func (b *textBlock) unitOf(channel int) string {
	if channel < len(b.units) && b.units[channel] != "" && b.units[channel] != "*" {
		return b.units[channel]
	}
	if channel < len(b.ranges) {
		return strings.TrimLeft(b.ranges[channel], "0123456789.,+-±* ")
	}
	return ""
}

// beginRows checks the header that has just ended, and finds the values among the cells of its first row.
func (s *labChartText) beginRows(cells []string) error {
	b, first := &s.blocks[len(s.blocks)-1], &s.blocks[0]
	switch {
	case len(b.titles) > recording.MaxChannels:
		return tooManyChannels(int64(len(b.titles)))
	case !(b.interval > 0) || len(b.titles) == 0:
		return s.errorf(b.line, "the block has no Interval or no ChannelTitle; export it again with block headers")
	case b.interval != first.interval || !slices.Equal(b.titles, first.titles):
		return s.errorf(b.line, "the block has another rate or other channels than the first; export each to its own file")
	}
	b.factors = make([]float64, len(b.titles))
	for i, title := range b.titles {
		var ok bool
		if b.factors[i], ok = unitFactor(b.unitOf(i), first.unitOf(i)); !ok {
			return s.errorf(b.line, "%s has another unit than in the first block; export each block to its own file", title)
		}
	}
	n := slices.IndexFunc(cells, func(cell string) bool { return strings.HasPrefix(cell, "#") })
	if n < 0 {
		n = len(cells)
	}
	for n > len(b.titles) && cells[n-1] == "" {
		n--
	}
	b.lead = n - len(b.titles)
	if b.lead < 0 || b.lead > 2 || b.lead == 2 && text.IsNumber(cells[0]) && text.IsNumber(cells[1]) {
		return s.errorf(s.lines.Number, "the row has %d cells for %d channels; export it again", n, len(b.titles))
	}
	return nil
}

// unitFactor returns what turns values in one unit into another, and whether anything does.
func unitFactor(from, to string) (float64, bool) {
	if from == to {
		return 1, true
	}
	return gainOf(from) / gainOf(to), gainOf(from) != 0 && gainOf(to) != 0
}

func (s *labChartText) readRow(values []float64, skip bool) ([]float64, error) {
	b, cells := &s.blocks[len(s.blocks)-1], s.split(s.lines.Text)
	if s.inHeader {
		if err := s.beginRows(cells); err != nil {
			return nil, err
		}
		s.inHeader = false
	}
	end := b.lead + len(b.titles)
	if len(cells) < end {
		return nil, s.errorf(s.lines.Number, "the row is cut short; complete or remove it")
	}
	for i, cell := range cells[b.lead:end] {
		v, ok := 0.0, true
		if !skip {
			v, ok = sampleOf(cell)
		}
		if !ok {
			return nil, s.errorf(s.lines.Number, "%s holds %.40q, which is not a number; correct it", b.titles[i], cell)
		}
		values = append(values, v*b.factors[i])
	}
	if b.last = math.NaN(); b.lead > 0 && !skip {
		if v, ok := text.Decimal(cells[0]); ok {
			b.last = v
		} else if t, ok := clock.Parse(cells[0]); ok {
			b.last = t.Seconds
		}
	}
	if b.rows == 0 {
		b.first = b.last
	}
	if rest := strings.TrimSpace(strings.Join(cells[end:], " ")); rest != "" {
		if rest[0] != '#' {
			return nil, s.errorf(s.lines.Number, "%.40q follows the values and is no comment; remove it", rest)
		}
		for _, comment := range commentMark.Split(rest, -1) {
			if comment = strings.TrimSpace(comment); comment != "" {
				s.comments = append(s.comments, blockComment{len(s.blocks) - 1, b.rows, strings.Clone(comment)})
			}
		}
	}
	b.rows++
	return values, nil
}

// commentMark starts a comment: #* for one on all channels, or # and a channel's number.
var commentMark = regexp.MustCompile(`(^| )#(\*|\d+)( |$)`)

// checkSpan refuses a block whose times do not fit its interval, as when rows were removed.
func (s *labChartText) checkSpan(b *textBlock) error {
	want := float64(b.rows-1) * b.interval
	for _, span := range []float64{b.last - b.first, (b.last - b.first) * b.unit, b.last - b.first + clock.Day} {
		if math.IsNaN(span) || math.Abs(span-want) <= 1.5*b.interval+1e-5*want {
			return nil
		}
	}
	return s.errorf(b.line, "the block's %d rows should span %.6g s, and their times span %.6g; export it again",
		b.rows, want, b.last-b.first)
}

func (s *labChartText) describe(h Hints) (f Description, err error) {
	if err := s.buffer.readAll(false, nil); err != nil || s.buffer.next == 0 {
		return f, err
	}
	first := &s.blocks[0]
	f.Rate, f.Continuous, f.Source.Orientation = rateOf(first.interval), true, recording.SamplesByChannels
	if err := CheckRate(f.Rate); err != nil {
		return f, err
	}
	all := make([]channelInfo, len(first.titles))
	for i, title := range first.titles {
		all[i] = channelInfo{name: title, unit: first.unitOf(i), needsUnit: true}
	}
	if err := f.choose(all, h); err != nil {
		return f, err
	}
	for _, line := range s.unknown {
		f.unused("line", fmt.Sprint(line), "its key is not known")
	}
	err = s.place(&f)
	return f, err
}

// place puts the blocks and their comments in time: by their dates, or else by their rows' times.
func (s *labChartText) place(f *Description) error {
	var blocks []block
	first := &s.blocks[0]
	// A selection starts within its block, and the export does not say which of the two its date is that of.
	selection := first.first > first.interval && first.timeFormat != "TimeOfDay"
	for i := range s.blocks {
		b := &s.blocks[i]
		if b.rows == 0 {
			break // only the last header can have no rows
		}
		if err := s.checkSpan(b); err != nil {
			return err
		}
		start := b.date
		if math.IsNaN(first.date) || selection {
			if start = b.first; b.timeFormat == "StartOfBlock" {
				start = math.NaN()
			}
		}
		blocks = append(blocks, block{b.rows, start})
	}
	starts, placed := f.placeBlocks(blocks)
	if !placed {
		f.doubtBlocks(len(blocks))
	}
	switch {
	case selection:
		f.doubtLateStart(first.first)
	case placed:
		f.setStart(first.date)
	}
	for _, c := range s.comments {
		f.Annotations = append(f.Annotations, Annotation{Onset: starts[c.block] + float64(c.sample)/f.Rate, Text: c.text})
	}
	f.Annotated = len(s.comments) > 0 // comments are exported only on request
	return nil
}
