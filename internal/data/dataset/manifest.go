package dataset

import (
	"cmp"
	"math"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// manifestColumns holds the place of each column, or -1.
type manifestColumns struct {
	path, subject, label, group, rate, latency, events, start, variable, orientation, unit int
}

var (
	manifestNames = []string{"path", "subject", "label", "group", "rate", "latency", "events", "start", "variable", "orientation", "unit"}
	interval      = regexp.MustCompile(`^\s*(\d{1,9}(?:[.,]\d+)?)\s*[-–]\s*(\d{1,9}(?:[.,]\d+)?)\s*(?:[;,|]|\s|$)`)
)

// readManifest returns an entry for each row of a manifest that lies in the root.
func (s *scanner) readManifest(file string) ([]*entry, error) {
	f, t, err := format.OpenText(s.full(file))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if !t.FindHeader(events.FileColumns) {
		return nil, t.Errorf(`a manifest needs a header with a column "path"; the other columns are %s`, strings.Join(manifestNames[1:], ", "))
	}
	c := manifestColumns{
		t.Column(events.FileColumns...), t.Column(format.SubjectColumns...), t.Column(format.LabelColumns...), t.Column(format.GroupColumns...),
		t.Column("rate", "ratehz", "fs", "samplingrate", "samplerate", "samplingfrequency"), t.Column("latency", "latencys"),
		t.Column("events", "seizures"), t.Column("start", "starts"), t.Column("variable"), t.Column("orientation"), t.Column("unit", "units"),
	}
	used := []int{c.path, c.subject, c.label, c.group, c.rate, c.latency, c.events, c.start, c.variable, c.orientation, c.unit}
	for i, name := range t.Header {
		if near, ok := spell.Nearest(text.Key(name), manifestNames); ok && !slices.Contains(used, i) && used[slices.Index(manifestNames, near)] < 0 {
			s.warn(file, "the column "+strconv.Quote(name)+" is not read; did you mean "+strconv.Quote(near)+"?")
		}
	}
	var entries []*entry
	lines := map[string]int{}
	for t.Next() {
		e, err := s.manifestRow(t, c)
		if err != nil {
			return nil, err
		}
		if line, twice := lines[e.path]; twice {
			return nil, t.Errorf("%s is also on line %d; list each file once, with all its seizures in the column events", e.path, line)
		}
		if lines[e.path] = t.Line(); len(lines) > MaxFiles {
			return nil, t.Errorf("the manifest has more than the limit of %d rows; split it", MaxFiles)
		}
		e.origin = s.full(file) + ":" + strconv.Itoa(t.Line())
		entries = append(entries, e)
	}
	if t.Err() == nil && len(entries) == 0 {
		return nil, fault.Inputf("%s: the manifest has no rows; add one for each file", s.full(file))
	}
	return entries, t.Err()
}

func (s *scanner) manifestRow(t *text.Table, c manifestColumns) (e *entry, err error) {
	if t.Cell(c.path) == "" || c.subject >= 0 && t.Cell(c.subject) == "" {
		return nil, t.Errorf("the row has no path or no subject; fill them in on every row")
	}
	e = s.newEntry(s.locate(t.Cell(c.path)))
	e.layout, e.subject = layoutManifest, cmp.Or(norm.NFC.String(t.Cell(c.subject)), filepath.Base(s.root))
	if !text.Missing(t.Cell(c.group)) {
		e.group = t.Cell(c.group)
	}
	if e.label, err = format.ReadLabel(t, c.label); err != nil {
		return nil, err
	}
	e.test = e.label == "" && !text.Missing(t.Cell(c.label))
	rate, err := t.Quantity(c.rate, "hz")
	if err != nil {
		return nil, err
	} else if err := format.CheckRate(rate); err != nil && !math.IsNaN(rate) {
		return nil, t.Errorf("%w", err)
	}
	e.rate = format.Known(rate).Value
	for _, number := range []struct {
		column int
		into   *format.Optional
	}{{c.latency, &e.latency}, {c.start, &e.start}} {
		v, err := t.Seconds(number.column)
		if err != nil {
			return nil, err
		} else if math.IsInf(v, 0) {
			return nil, t.Errorf("a time is infinite; give seconds, or leave the cell blank")
		}
		*number.into = format.Known(v)
	}
	e.hints.Variable = cmp.Or(t.Cell(c.variable), e.hints.Variable)
	if err := e.hints.Set(t.Cell(c.orientation), t.Cell(c.unit)); err != nil {
		return nil, t.Errorf("%w", err)
	}
	e.listed = c.events >= 0
	return e, s.manifestEvents(t, t.Cell(c.events), e)
}

// manifestEvents reads a cell that names an events file, or gives seizures as in "327-420; 1862-1963".
func (s *scanner) manifestEvents(t *text.Table, cell string, e *entry) error {
	if text.Missing(cell) {
		return nil
	}
	if strings.Trim(cell, "0123456789.,;|-– ") != "" {
		e.eventsFile = s.locate(cell)
		return nil
	}
	for rest := cell; strings.TrimSpace(rest) != ""; {
		m := interval.FindStringSubmatch(rest)
		var times [2]float64
		for i := range times {
			if m != nil {
				times[i], _ = strconv.ParseFloat(strings.Replace(m[i+1], ",", ".", 1), 64) // the pattern admits only numbers
			}
		}
		if times[1] <= times[0] {
			return t.Errorf(`the events %.60q are not start-end pairs; write them in seconds as "327-420; 1862-1963", or name an events file`, cell)
		}
		e.events, rest = append(e.events, recording.Event{Onset: times[0], Duration: times[1] - times[0]}), rest[len(m[0]):]
	}
	return nil
}

// locate turns a path in a manifest into one from the root. It allows for backslashes,
// and for the two ways in which systems spell accented letters.
func (s *scanner) locate(cell string) string {
	file := path.Clean(strings.ReplaceAll(cell, `\`, "/"))
	if filepath.IsAbs(file) {
		if relative, err := filepath.Rel(s.root, file); err == nil {
			file = filepath.ToSlash(relative)
		}
	}
	for _, form := range []norm.Form{norm.NFC, norm.NFD} {
		if other := form.String(file); other != file && !exists(s.full(file)) && exists(s.full(other)) {
			return other
		}
	}
	return file
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}
