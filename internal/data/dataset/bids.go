package dataset

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/text"
)

var (
	// bidsFile splits a name such as sub-01_task-rest_channels.tsv into its entities and its suffix.
	bidsFile = regexp.MustCompile(`^((?:[a-z]+-[^_./]+_)*)([A-Za-z0-9]+)\.[\w.]+$`)

	// brainTypes are the types of channel that BIDS has for the brain's own signals.
	brainTypes = []string{"eeg", "seeg", "ecog", "dbs", "lfp"}
)

// entities returns the pairs, such as task-rest, in the name of a BIDS file.
func entities(name string) []string {
	m := bidsFile.FindStringSubmatch(name)
	if m == nil {
		return nil
	}
	return strings.FieldsFunc(m[1], func(c rune) bool { return c == '_' })
}

func isBIDSEvents(name string) bool {
	return strings.HasSuffix(name, "_events.tsv") && entities(name) != nil
}

// inherits reports whether a BIDS recording has every entity of a metadata file, which then applies to it.
func inherits(recording, metadata string) bool {
	own := entities(path.Base(recording))
	return bidsName.MatchString(path.Base(recording)) &&
		!slices.ContainsFunc(entities(metadata), func(entity string) bool { return !slices.Contains(own, entity) })
}

const bidsMetadata = "BIDS metadata that is not needed"

// bidsPurpose says why a file in a BIDS data set is neither a recording nor its events, or returns "".
func bidsPurpose(file string) string {
	m := bidsFile.FindStringSubmatch(path.Base(file))
	if format.Extension(file) == ".json" {
		return bidsMetadata
	} else if m == nil {
		return ""
	}
	dir, suffix := path.Base(path.Dir(file)), m[2]
	inSubject := strings.HasPrefix(m[1], "sub-")
	elsewhere := inSubject && strings.HasPrefix(path.Base(path.Dir(path.Dir(file))), "s") && path.Dir(file) != "." &&
		dir != "eeg" && dir != "ieeg" && !strings.Contains(dir, "-")
	switch {
	case slices.Contains([]string{"participants", "sessions", "electrodes"}, suffix):
		return bidsMetadata
	case suffix == "eeg", suffix == "ieeg":
		return ""
	case elsewhere && dir != "beh", inSubject && !slices.Contains([]string{"events", "channels", "scans"}, suffix) &&
		!sidecarName.MatchString(path.Base(file)):
		return "another modality than EEG"
	}
	return ""
}

func isBIDSTable(file string) bool {
	m := bidsFile.FindStringSubmatch(path.Base(file))
	return m != nil && (m[2] == "channels" || m[2] == "scans") && format.Extension(file) == ".tsv"
}

// bidsReader reads the channels.tsv and scans.tsv of BIDS recordings, each once.
type bidsReader struct {
	*scanner
	tables   map[string][]string // by folder
	channels map[string]*channelTable
	times    map[string]map[string]format.Optional // by file, and then by a recording's stem
	errs     map[string]error
}

// readBIDS tells each BIDS recording which channels to leave out, and when it was made.
func (s *scanner) readBIDS(entries []*entry) {
	b := &bidsReader{
		s, map[string][]string{}, map[string]*channelTable{}, map[string]map[string]format.Optional{}, map[string]error{},
	}
	for _, e := range entries {
		if !bidsName.MatchString(path.Base(e.path)) {
			continue
		}
		channels, scans := b.nearest(e.path, "channels.tsv"), b.nearest(e.path, "scans.tsv")
		if _, done := b.errs[channels]; channels != "" && !done {
			b.channels[channels], b.errs[channels] = b.readChannels(channels)
		}
		if _, done := b.errs[scans]; scans != "" && !done {
			b.times[scans], b.errs[scans] = b.readScans(scans)
		}
		if e.channels, e.acquired = b.channels[channels], b.times[scans][events.Stem(e.path)]; e.channels != nil {
			e.hints.LeaveOut = e.channels.reasons
		}
		e.err = cmp.Or(b.errs[channels], b.errs[scans])
	}
}

// nearest returns the metadata file that applies to a recording, by BIDS's rule of inheritance, or "".
// It also looks above the folder that is scanned, as far as the data set's root.
func (b *bidsReader) nearest(recording, ending string) string {
	dir := path.Dir(recording)
	for range 4 { // the modality's folder, the session's, the subject's and the root
		best, most := "", -1
		for _, name := range b.tablesIn(dir) {
			if n := len(entities(name)); strings.HasSuffix(name, ending) && n > most && inherits(recording, name) {
				best, most = path.Join(dir, name), n
			}
		}
		name := filepath.Base(filepath.Join(b.root, dir))
		belowRoot := name == "eeg" || name == "ieeg" || strings.HasPrefix(name, "ses-") || strings.HasPrefix(name, "sub-")
		if best != "" || !belowRoot {
			return best
		}
		dir = path.Join(dir, "..")
	}
	return ""
}

func (b *bidsReader) tablesIn(dir string) []string {
	names, done := b.tables[dir]
	if !done {
		entries, _ := os.ReadDir(b.full(dir)) // a folder that cannot be listed is reported with its recordings
		for _, e := range entries {
			if isBIDSTable(e.Name()) {
				names = append(names, e.Name())
			}
		}
		b.tables[dir] = names
	}
	return names
}

// readTable returns a BIDS table's rows, and the places of some columns, of which it must have the first.
func (b *bidsReader) readTable(file string, names ...string) (s *sheet.Sheet, columns []int, err error) {
	if err := format.Unfetched(b.full(file)); err != nil {
		return nil, nil, fault.InFile(b.full(file), err)
	}
	sheets, err := sheet.ReadFile(b.full(file))
	if err != nil {
		return nil, nil, err
	}
	s = sheets[0]
	for _, name := range names {
		if len(s.Rows) > 0 {
			columns = append(columns, slices.IndexFunc(s.Rows[0].Cells, func(cell string) bool { return text.Key(cell) == name }))
		}
	}
	if len(columns) == 0 || columns[0] < 0 {
		return nil, nil, s.Errorf(1, "BIDS requires a column %q here; add it, or remove the file", names[0])
	}
	s.Rows = s.Rows[1:]
	return s, columns, nil
}

// channelTable is a channels.tsv.
type channelTable struct {
	names   []string
	reasons map[string]string // to leave out each channel that is bad, or not of the brain
}

// matchChannels deals with the channels that a file spells otherwise than its channels.tsv, or that the table lacks.
func (s *scanner) matchChannels(ctx context.Context, entries []*entry) error {
	var again []*entry
	for _, e := range entries {
		if e.channels == nil || e.err != nil || len(s.Channels) > 0 {
			continue
		}
		rows, unlisted := channel.Match(e.facts.Channels, e.channels.names)
		if len(unlisted) > 0 {
			s.warn(e.path, "channels.tsv does not list "+text.List(unlisted, 8)+", which are read as EEG; add them to it")
		}
		reasons := maps.Clone(e.channels.reasons)
		for i, row := range rows {
			if row >= 0 && reasons[e.channels.names[row]] != "" {
				reasons[e.facts.Channels[i]] = reasons[e.channels.names[row]]
			}
		}
		if len(reasons) > len(e.channels.reasons) {
			e.hints.LeaveOut, again = reasons, append(again, e)
		}
	}
	if len(again) == 0 {
		return nil
	}
	return s.probeAll(ctx, again)
}

func (b *bidsReader) readChannels(file string) (*channelTable, error) {
	s, columns, err := b.readTable(file, "name", "type", "status")
	if err != nil {
		return nil, err
	}
	isBrain := func(row sheet.Row) bool { return slices.Contains(brainTypes, text.Key(row.Cell(columns[1]))) }
	typed := slices.ContainsFunc(s.Rows, isBrain)
	if !typed && columns[1] >= 0 {
		b.warn(file, "it gives no channel the type EEG, so its types are not used; name the channels to read with --channels")
	}
	table := &channelTable{reasons: map[string]string{}}
	for _, row := range s.Rows {
		table.names = append(table.names, row.Cell(columns[0]))
		switch name, kind := row.Cell(columns[0]), row.Cell(columns[1]); {
		case typed && !text.Missing(kind) && !isBrain(row):
			table.reasons[name] = fmt.Sprintf("channels.tsv gives it the type %.20s", kind)
		case text.Key(row.Cell(columns[2])) == "bad":
			table.reasons[name] = "channels.tsv marks it as bad"
		}
	}
	return table, nil
}

// readScans returns when each recording was made, in seconds from 1970.
func (b *bidsReader) readScans(file string) (map[string]format.Optional, error) {
	s, columns, err := b.readTable(file, "filename", "acqtime")
	if err != nil {
		return nil, err
	}
	times := map[string]format.Optional{}
	for _, row := range s.Rows {
		cell := row.Cell(columns[1])
		if at, ok := clock.Parse(cell); ok && at.Dated && at.Date[0] == at.Date[1] {
			times[events.Stem(row.Cell(columns[0]))] = format.Known(at.Date[0] + at.Seconds)
		} else if !text.Missing(cell) {
			b.warn(file, fmt.Sprintf("line %d: the acq_time %.40q is not used; write it as 2024-03-05T22:00:30", row.Line, cell))
		}
	}
	return times, nil
}
