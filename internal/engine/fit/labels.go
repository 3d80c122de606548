package fit

import (
	"slices"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/memo"
	"github.com/szsweep/szsweep/step"
)

// division is a pool's rows, divided for one fit. Every list of rows is in ascending order.
type division struct {
	// background and positive hold each subject's training rows. Windows that the labels ignore are in neither.
	background, positive [][]int32
	test                 []int32
	// parts counts each subject's test rows.
	parts []int
	seed  uint64
}

// divide finds the training and the test rows of a fit.
func (e *Fitter) divide(p *pool, f pipeline.Fit) (*division, error) {
	n := len(f.Parts)
	d := &division{background: make([][]int32, n), positive: make([][]int32, n), parts: make([]int, n)}
	// The seed depends on which folds are trained on, never on their samples or labels.
	identity := []any{f.Seed}
	background, positive := 0, 0
	for i, part := range f.Parts {
		subject := p.timelines[i]
		train, test := timeline.NewFoldSet(&subject.Plan, part.Train), timeline.NewFoldSet(&subject.Plan, part.Test)
		var classes []int8
		if len(part.Train) > 0 {
			identity, classes = append(identity, subject.Subject, part.Train), e.classes(p, i, f.Labels)
			d.background[i] = make([]int32, 0, len(classes))
		}
		withheld := func(timeline.Row) bool { return false }
		if len(part.Seizures) > 0 {
			seizures, window := timeline.NewSeizures(subject), slices.Max(p.view.Windows)
			withheld = func(r timeline.Row) bool { return seizures.Withholds(part.Seizures, r, window, f.Labels.Target) }
		}
		for j, r := range p.rows[i] {
			row := int32(p.offsets[i] + j)
			if test.Has(r) {
				d.test = append(d.test, row)
				d.parts[i]++
			}
			switch {
			case !train.Has(r) || classes[j] == pipeline.ClassIgnored || withheld(r):
			case classes[j] == pipeline.ClassBackground:
				d.background[i] = append(d.background[i], row)
			default:
				d.positive[i] = append(d.positive[i], row)
			}
		}
		background, positive = background+len(d.background[i]), positive+len(d.positive[i])
	}
	if background == 0 || positive == 0 {
		return nil, step.Inapplicable("a fold's training windows are all of one class")
	}
	d.seed = digest.Of(identity...).Uint64()
	return d, nil
}

// classes returns the class of each row of the pool's i-th subject.
func (e *Fitter) classes(p *pool, i int, labels pipeline.Labels) []int8 {
	key := digest.Of("classes", p.sums[i], p.view.Windows, p.view.Step, labels)
	classes, _ := memo.Get(e.Memo, key, func() ([]int8, int64, error) {
		classes := make([]int8, len(p.rows[i]))
		for j, r := range p.rows[i] {
			classes[j], _ = timeline.Classify(&p.timelines[i].Recordings[r.Recording], labels, p.view.Windows[0], r.End)
		}
		return classes, int64(len(classes)), nil
	})
	return classes
}

// label describes ascending training rows to a classifier. The result has no matrix yet.
func (p *pool) label(rows []int32, labels pipeline.Labels, seed uint64) classifiers.Training {
	n := len(rows)
	t := classifiers.Training{Rows: rows, Classes: 2, Seed: seed,
		Labels: make([]uint8, n), Groups: make([]int32, n), Times: make([]float32, n)}
	if labels.Target == pipeline.ThreeClasses {
		t.Classes = 3
	}
	i, earlierGroups := 0, 0
	for k, row := range rows {
		for ; int(row) >= p.offsets[i+1]; i++ {
			earlierGroups += p.timelines[i].Plan.Groups
		}
		subject, r := p.timelines[i], p.rows[i][int(row)-p.offsets[i]]
		class, since := timeline.Classify(&subject.Recordings[r.Recording], labels, p.view.Windows[0], r.End)
		t.Labels[k], t.Times[k] = uint8(class), float32(since)
		t.Groups[k] = int32(earlierGroups + subject.Plan.Spans[r.Span].Group)
	}
	return t
}

// merge returns the rows of two ascending lists, in ascending order.
func merge(a, b []int32) []int32 {
	out := make([]int32, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if a[0] <= b[0] {
			out, a = append(out, a[0]), a[1:]
		} else {
			out, b = append(out, b[0]), b[1:]
		}
	}
	return append(append(out, a...), b...)
}

// firstRows returns the rows from 0 up to n.
func firstRows(n int) []int32 {
	rows := make([]int32, n)
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}
