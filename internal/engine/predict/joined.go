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
	joined *recording.Recording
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
	for _, r := range slices.Concat(recording.Join(files), recording.JoinRows(rows, subject[0].Detectors[0].Step(), false)) {
		var b batch
		if r.Joined != nil {
			b.joined = r
		}
		for _, file := range r.Files() {
			key := keyOf(&file)
			b.files = append(b.files, scored[key][0])
			if len(scored[key]) > 1 {
				scored[key] = scored[key][1:]
			}
		}
		batches = append(batches, b)
	}
	return batches, nil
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
	scorer, err := detector.NewScorer(ctx, b.files[0].Detectors[target], b.joined, j.Plugins)
	if err != nil {
		return fault.Inputf("%s: %w", b.joined.Path, err)
	}
	src := NewSource(j.Root, b.joined)
	defer src.Close()
	row := int64(0)
	return scorer.Causally(ctx, src, b.joined, func(w detector.Window) error {
		portion := b.joined.Joined.At(w.End - 0.5/b.joined.Rate)
		result := &b.files[portion.File].Results[target]
		_, w.Start, w.End = b.joined.LocateWindow(w.Start, w.End)
		if b.joined.Table {
			result.Windows[portion.From+row-portion.First] = w
			row++
		} else {
			result.Windows = append(result.Windows, w)
		}
		result.Score = max(result.Score, w.Score)
		return nil
	})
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
