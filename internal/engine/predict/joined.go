package predict

import (
	"context"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/engine/extract"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// batch is what one scorer is given: a signal that runs through several files or parts of a table, one file, or
// separate clips that are alike.
type batch struct {
	// joined is nil unless the files are scored as one signal.
	joined *Scored
	files  []*Scored
}

// newBatches joins what the detectors' sweeps would have joined, so that filters, normalisation and alarm rules run
// on from one file into the next.
func newBatches(all []Scored) ([]batch, error) {
	const mostClips = 250 // a scorer's share, which is worth loading its models for
	var batches []batch
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].Subject == all[0].Subject {
			n++
		}
		subject, err := joinSubject(all[:n])
		if err != nil {
			return nil, err
		}
		for _, b := range subject {
			if last := len(batches) - 1; last >= 0 && len(batches[last].files) < mostClips && alike(batches[last], b) {
				batches[last].files = append(batches[last].files, b.files...)
			} else {
				batches = append(batches, b)
			}
		}
		all = all[n:]
	}
	return batches, nil
}

func alike(first, second batch) bool {
	a, b := first.files[0], second.files[0]
	return first.joined == nil && second.joined == nil && !a.Continuous && !b.Continuous &&
		a.Detectors[0] == b.Detectors[0] && a.Rate == b.Rate && slices.Equal(a.Channels, b.Channels)
}

// fileKey tells a subject's files, and the parts of its tables, apart.
type fileKey struct {
	path     string
	firstRow int
}

func keyOf(r *recording.Recording) fileKey {
	if len(r.Source.Rows) == 0 {
		return fileKey{path: r.Path}
	}
	return fileKey{r.Path, r.Source.Rows[0]}
}

// joinSubject returns a batch for each of one subject's signals or clips.
func joinSubject(subject []Scored) ([]batch, error) {
	var batches []batch
	var files, rows []*recording.Recording
	scored := map[fileKey][]*Scored{} // a manifest may name a file twice
	for i := range subject {
		s := &subject[i]
		timed, err := inTime(s)
		if err != nil {
			return nil, err
		}
		file := *s.Recording
		if timed {
			rows = append(rows, &file)
		} else {
			file.Group = "" // groups only keep folds apart
			files = append(files, &file)
		}
		scored[keyOf(&file)] = append(scored[keyOf(&file)], s)
	}
	tables := recording.JoinRows(rows, subject[0].Detectors[0].Step(), false)
	for _, r := range slices.Concat(recording.Join(files), tables) {
		var b batch
		for _, file := range r.Files() {
			key := keyOf(&file)
			b.files = append(b.files, scored[key][0])
			if len(scored[key]) > 1 {
				scored[key] = scored[key][1:]
			}
		}
		if r.Joined != nil {
			b.link(r)
		}
		batches = append(batches, b)
	}
	return batches, nil
}

// link makes the batch's files the parts of a joined recording.
func (b *batch) link(r *recording.Recording) {
	b.joined = new(newScored(r, b.files[0].Detectors))
	b.joined.events = make([][]recording.Event, len(b.joined.Detectors))
	for _, portion := range r.Joined.Portions {
		b.files[portion.File].whole, b.files[portion.File].origin = b.joined, portion.Origin
	}
}

// Signals returns what was scored in one go: the files or parts of a table that were joined are replaced by the whole.
func Signals(all []Scored) []Scored { return wholes(all, func(Scored) bool { return true }) }

// Files returns one entry for each file: the parts of a feature table that were joined are replaced by the whole.
func Files(all []Scored) []Scored { return wholes(all, func(s Scored) bool { return s.Table }) }

func wholes(all []Scored, replace func(Scored) bool) (out []Scored) {
	seen := map[*Scored]bool{}
	for _, s := range all {
		switch {
		case s.whole == nil || !replace(s):
			out = append(out, s)
		case !seen[s.whole]:
			seen[s.whole] = true
			out = append(out, *s.whole)
		}
	}
	return out
}

// inTime reports whether a recording is rows of a feature table that are to be scored in time order. It refuses rows
// that lack the times which its detectors learned with.
func inTime(s *Scored) (bool, error) {
	if !s.Table || !forTables(s.Detectors[0]) {
		return false, nil
	}
	step := s.Detectors[0].Step()
	switch {
	case s.Times != nil && recording.SameStep(step, s.Times.Step):
		return true, nil
	case !slices.ContainsFunc(s.Detectors, needsTimes):
		return false, nil
	case s.Times == nil:
		return false, fault.Inputf(`%s: the model looks back over rows that are %g s apart, and this table's rows have `+
			`no times; give each row's start, in seconds, in a column "start"`, s.Path, step)
	}
	return false, fault.Inputf("%s: the table has a row every %g s, and the model looks back over rows that are %g s "+
		"apart; compute the features with that step, or sweep tables like this one", s.Path, s.Times.Step, step)
}

func forTables(d *detector.Detector) bool {
	return d.Members[0].Pipeline.View.Features[0].Name == extract.Table.Name
}

// needsTimes reports whether a detector of feature tables learned from rows in time, and draws on earlier ones.
// A table with no times counts as one row a second.
func needsTimes(d *detector.Detector) bool {
	temporal := slices.ContainsFunc(d.Members, func(m detector.Member) bool { return m.Pipeline.View.Temporal() })
	return temporal || (d.Step() != 1 && d.Alarm.Name != "")
}

// scoreJoined scores a batch as one signal, and gives each window to the file in which it ends, on that file's clock.
// A part of a table gets its windows in the order of its rows.
func (j Job) scoreJoined(ctx context.Context, b batch, target int) error {
	r, whole := b.joined.Recording, &b.joined.Results[target]
	scorer, err := detector.NewScorer(ctx, b.joined.Detectors[target], r, j.Plugins)
	if err != nil {
		return fault.Inputf("%s: %w", r.Path, err)
	}
	for _, s := range b.files {
		if s.Table {
			s.Results[target].Windows = make([]detector.Window, s.Samples)
		}
	}
	src := NewSource(j.Root, r)
	defer src.Close()
	err = scorer.Causally(ctx, src, r, func(w detector.Window) error {
		row := int64(len(whole.Windows))
		whole.Windows, whole.Score = append(whole.Windows, w), max(whole.Score, w.Score)
		portion := r.Joined.At(w.End - 0.5/r.Rate)
		own := &b.files[portion.File].Results[target]
		_, w.Start, w.End = r.LocateWindow(w.Start, w.End)
		if r.Table {
			own.Windows[portion.From+row-portion.First] = w
		} else {
			own.Windows = append(own.Windows, w)
		}
		own.Score = max(own.Score, w.Score)
		return nil
	})
	b.joined.events[target] = b.joined.alarms(target)
	return err
}

// Source reads a recording from a data folder, through all of its files if it was joined. It is for one goroutine.
type Source struct {
	root      string
	recording *recording.Recording
	files     []recording.Recording
	reader    *format.Reader // of the file that was read last
	current   int
}

// NewSource returns a source that opens files as it comes to them. The caller must close it.
func NewSource(root string, r *recording.Recording) *Source {
	return &Source{root: root, recording: r, files: r.Files()}
}

// Read returns n samples of every channel, from sample first on.
func (s *Source) Read(first int64, n int) ([][]float64, error) {
	r := s.recording
	if first < 0 || n < 0 || first+int64(n) > r.Samples {
		return nil, fmt.Errorf("%s: cannot read %d samples from sample %d of %d", r.Path, n, first, r.Samples)
	}
	x := recording.Split(make([]float64, len(r.Channels)*n), len(r.Channels))
	if r.Joined == nil {
		return x, s.fill(0, x, first)
	}
	return x, r.Joined.Fill(x, first, s.fill)
}

func (s *Source) fill(file int, dst [][]float64, first int64) (err error) {
	if s.reader == nil || s.current != file {
		s.Close()
		if s.reader, err = format.Open(s.root, &s.files[file]); err != nil {
			return err
		}
		s.current = file
	}
	return s.reader.Fill(dst, first)
}

// Close releases the file that is open.
func (s *Source) Close() {
	if s.reader != nil {
		_ = s.reader.Close() // it was only read
		s.reader = nil
	}
}
