package events

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// MaxEvents is the most rows or annotations in a log.
const MaxEvents = edf.MaxAnnotations

// Log is a table of events or a list of annotations that has been read, and not yet placed in recordings.
type Log struct {
	Name    string // of its file, for messages
	Sheet   string // of a workbook
	Columns []Column
	Texts   []Text
	Doubts  []string
	// Duration is that of its recording, or 0 if the log does not state it.
	Duration float64
	// Explicit says that the log itself tells seizures from other events, or calls its rows seizures.
	Explicit bool

	rows    []row  // the seizures, the marks of their ends, and the doubtful events
	names   []name // the recordings and subjects that rows name, also rows that are not kept
	times   string // timesClock or timesElapsed, where the rules or the header say which
	orders  []int  // in which dates may be read
	origin  start  // what the log says its times count from
	stamped bool   // its times count from a header's start, as EDF+'s do, and not from the first sample
	byFile  bool   // it has a column of files
	channel bool   // a seizure may have a row for each channel
}

// Column says what a column of a log was taken for.
type Column struct {
	Name string `json:"name"`
	Role string `json:"role"`
}

// Text is a distinct text of a log, with what it was taken to mean.
type Text struct {
	Text    string  `json:"text"`
	Count   int     `json:"count"`
	Verdict Verdict `json:"verdict"`
	// Implied says that the text names only a type of seizure.
	Implied bool `json:"implied,omitempty"`
}

// name is what a row says of its recording. Either part may be blank.
type name struct{ file, subject string }

// start is a moment, in seconds from 1970 and from midnight.
type start struct{ date, clock format.Optional }

type row struct {
	name
	line                 int // 0 for an annotation
	text                 string
	verdict              Verdict
	onset, end, duration stamp
	date                 *clock.Date
	origin               format.Optional // the time of day at which the row says that its recording starts
}

// Title names the log in messages.
func (l *Log) Title() string {
	if l.Sheet != "" {
		return fmt.Sprintf("%s: sheet %.40q", l.Name, l.Sheet)
	}
	return l.Name
}

// errorf returns an error, which is the user's to mend, about a line of the log, or about all of it for line 0.
func (l *Log) errorf(line int, format string, args ...any) error {
	if line == 0 {
		return fault.Inputf("%s: %w", l.Title(), fmt.Errorf(format, args...))
	}
	return (&sheet.Sheet{File: l.Name, Name: l.Sheet}).Errorf(line, format, args...)
}

func (l *Log) doubt(format string, args ...any) {
	l.Doubts = append(l.Doubts, fmt.Sprintf(format, args...))
}

// NamesRecordings reports whether the log says which file or subject a row is about.
func (l *Log) NamesRecordings() bool { return len(l.names) > 0 || l.NamesFiles() }

// NamesFiles reports whether the log has a column of files, and so would list any recording with a seizure.
func (l *Log) NamesFiles() bool { return l.byFile }

// HasSeizures reports whether any row is a seizure, or may be.
func (l *Log) HasSeizures() bool { return len(l.rows) > 0 }

// tally counts distinct texts, in the order in which they come.
type tally struct {
	texts []Text
	index map[Text]int // by the text with a count of 0
}

func (t *tally) add(one Text) {
	count := one.Count
	one.Count = 0
	at, ok := t.index[one]
	if !ok {
		if t.index == nil {
			t.index = map[Text]int{}
		}
		at, t.index[one] = len(t.texts), len(t.texts)
		t.texts = append(t.texts, one)
	}
	t.texts[at].Count += count
}

// SumTexts adds up the counts of equal texts, and returns them with the commonest first.
func SumTexts(texts []Text) []Text {
	var t tally
	for _, one := range texts {
		t.add(one)
	}
	slices.SortStableFunc(t.texts, func(a, b Text) int { return cmp.Compare(b.Count, a.Count) })
	return t.texts
}

// ListTexts names a few texts with their counts, for a message.
func ListTexts(texts []Text) string {
	const shown = 12
	items := make([]string, len(texts))
	for i, one := range texts[:min(len(texts), shown)] {
		items[i] = fmt.Sprintf("%.60q (%d)", one.Text, one.Count)
	}
	return text.List(items, shown)
}

// Annotations makes a log of the annotations in a signal file.
func (r *Reader) Annotations(file string, notes []format.Annotation) *Log {
	l := &Log{Name: file, stamped: true, Explicit: true}
	var texts tally
	for _, note := range notes {
		m := r.meaningOf(note.Text)
		texts.add(Text{note.Text, 1, m.verdict, m.implied})
		if m.isSeizure() || m.verdict == Doubtful {
			l.rows = append(l.rows, row{
				text: note.Text, verdict: m.verdict, onset: seconds(note.Onset), duration: seconds(note.Duration),
			})
		}
	}
	l.Texts = texts.texts
	return l
}

// ReadFile reads a table, a workbook, a file of EDF+ annotations or one of WFDB annotations. A workbook gives a log
// for each sheet that holds one, and the first of them names the other sheets in its Doubts.
func (r *Reader) ReadFile(file string) ([]*Log, error) {
	if err := format.Unfetched(file); err != nil {
		return nil, fault.InFile(file, err)
	}
	read := map[string]func(string) (*Log, error){".edf": r.readEDF, ".bdf": r.readEDF, ".seizures": readWFDBFile}
	if read := read[format.Extension(file)]; read != nil {
		l, err := read(file)
		if err != nil {
			return nil, fault.InFile(file, err)
		}
		return []*Log{l}, nil
	}
	sheets, err := sheet.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return r.readSheets(r.Sheets(sheets))
}

func (r *Reader) readSheets(sheets []*sheet.Sheet) (logs []*Log, err error) {
	var others []string
	for _, s := range sheets {
		if len(sheets) > 1 && !r.Sniff(s).IsLog() {
			others = append(others, fmt.Sprintf("%.40q", s.Name))
			continue
		}
		l, err := r.ReadTable(s)
		switch {
		case err != nil:
			return nil, err
		case len(sheets) > 1 && !l.Explicit && namesOtherEvents(s.Name):
			others = append(others, fmt.Sprintf("%.40q", s.Name))
		default:
			logs = append(logs, l)
		}
		if len(sheets) > 1 {
			r.nameBySheet(l)
		}
	}
	if len(logs) == 0 {
		return nil, fault.Inputf("%s: none of the sheets %s is recognised as a seizure log; name one with --sheet "+
			"(read.sheet in a sweep file), and its columns with %s", sheets[0].File, text.List(others, 8), setColumns)
	}
	if len(others) > 0 {
		logs[0].doubt("sheets that are not recognised as seizure logs are not read: %s", text.List(others, 8))
	}
	return logs, nil
}

// nameBySheet gives the rows of a sheet that is called after a recording or a subject that name.
func (r *Reader) nameBySheet(l *Log) {
	var n name
	switch {
	case l.NamesRecordings():
		return
	case r.IsRecording != nil && r.IsRecording(l.Sheet):
		n.file = l.Sheet
	case r.IsSubject != nil && r.IsSubject(l.Sheet):
		n.subject = l.Sheet
	default:
		return
	}
	l.names = []name{n}
	for i := range l.rows {
		l.rows[i].name = n
	}
}

// IsAboutOtherEvents reports whether the log is called after something else than seizures, such as artefacts, and
// has nothing in it that says otherwise.
func (l *Log) IsAboutOtherEvents() bool {
	return !l.Explicit && namesOtherEvents(strings.TrimSuffix(filepath.Base(l.Name), filepath.Ext(l.Name)))
}

func (r *Reader) readEDF(file string) (*Log, error) {
	in, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return nil, err
	}
	f, err := edf.Open(in, info.Size())
	if err != nil {
		return nil, err
	}
	runs, notes, err := f.Timeline()
	if err != nil {
		return nil, err
	}
	l, last := r.Annotations(file, notes), runs[len(runs)-1]
	l.Duration = last.Start + float64(last.Records)*f.Duration
	if l.origin.clock = format.Known(f.Clock); !f.Start.IsZero() {
		l.origin.date = format.Known(float64(f.Start.Unix()))
	}
	return l, nil
}

// Wiped reports whether a moment, in seconds from 1970, lies on a day that anonymisers write in place of the true one.
func Wiped(moment float64) bool {
	day := clock.Format(math.Floor(moment/clock.Day) * clock.Day)
	return slices.Contains([]string{"1985", "2000", "1970", "2070", "1900"}, strings.TrimSuffix(day, "-01-01 00:00:00"))
}

// trusted leaves out a date that was wiped, and the time too where it is EDF's very first moment.
func (s start) trusted() start {
	if s.date.Known && Wiped(s.date.Value) {
		const edfEpoch = 473385600 // 1985
		if s.date.Value == edfEpoch {
			s.clock = format.Optional{}
		}
		s.date = format.Optional{}
	}
	return s
}
