package estimate

import (
	"context"
	"slices"

	"github.com/szsweep/szsweep/classifiers/balance"
	"github.com/szsweep/szsweep/internal/engine/chunk"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/study"
	"github.com/szsweep/szsweep/internal/engine/task"
	"github.com/szsweep/szsweep/internal/engine/timeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search"
)

const (
	// slotMemory allows for the samples and blocks of one task that extracts.
	slotMemory = 40 << 20
	// resultBytes is the size of one trial's result, with its rows in the outcome and the index.
	resultBytes = 6 << 10
	// typicalPositives stands for the windows of the target in a sample, which planning does not count.
	typicalPositives = 1000
)

// weights say how much of the sweep one sampled pipeline stands for.
type weights struct {
	// subjects counts the lines that the sampled line stands for.
	subjects float64
	// repeats counts the pipelines and searches of one line that the sampled pipeline stands for.
	repeats float64
}

// tally adds up the work of pipelines. What they share counts once.
type tally struct {
	seen map[digest.Sum]bool
	// The times are in nanoseconds. sampledFit is what fit would be if every long recording were sampled.
	extract, fit, sampledFit, score float64
	disk, chunks                    float64
	// largestFit is the memory of one fit, and shared that of the matrices that fits share.
	largestFit, shared int64
	plugins            []string
}

func newTally() *tally { return &tally{seen: map[digest.Sum]bool{}} }

// first reports whether the thing that the values identify is new.
func (t *tally) first(values ...any) bool {
	sum := digest.Of(values...)
	known := t.seen[sum]
	t.seen[sum] = true
	return !known
}

// add counts the work of trials that share their fits.
func (t *tally) add(ctx context.Context, s *study.Study, line *study.Line, trials []search.Trial, w weights) error {
	plan, err := s.Plan(line, trials[0])
	if err != nil {
		return err
	}
	fits, err := s.Fits(ctx, s.Score(plan.Validation, trials))
	if err != nil {
		return err
	}
	if err := t.addExtraction(line, plan.Validation.Pipeline.View, w.subjects); err != nil {
		return err
	}
	each := w.subjects * w.repeats
	if plan.Validation.Scope == validation.Generalized {
		each = w.repeats // one fit serves every subject
	}
	for _, f := range fits {
		if t.first(keys.Fit(f.Fit)) {
			if err := t.addFit(ctx, s, line, plan, f, each); err != nil {
				return err
			}
		}
	}
	judged := w.subjects * w.repeats * float64(len(trials))
	rows := float64(plan.Rows) / float64(len(plan.Validation.Pool))
	t.score += judged * (perJudged*rows + perTask)
	t.disk += judged * resultBytes
	if p := plan.Validation.Pipeline; !p.Sampled() && t.first("matrix", plan.Validation.Pool, p.View) {
		t.shared += 8 * plan.Rows * int64(plan.Columns)
	}
	return nil
}

// addExtraction counts the blocks of a line's own subject.
func (t *tally) addExtraction(line *study.Line, view pipeline.View, times float64) error {
	subject := line.Timeline.Timeline
	rows, samples := size(subject, view)
	for _, window := range view.Stack() {
		spec := view.Spec(subject.Channels, window.Grid)
		if t.first("samples", line.Subject, spec) {
			t.extract += times * samples * (perSample + perFiltered*float64(len(view.Preprocess)))
			t.chunks += times * float64(len(chunk.Cut(subject, spec)))
		}
		for _, family := range view.Features {
			d, err := spec.Describe(family, subject.Recordings[0].Rate)
			if err != nil {
				return err
			}
			values := times * rows * float64(len(d.Columns))
			if t.first("block", line.Subject, spec, family) {
				t.extract += times*rows*d.Price.Whole*perOperation + values*perValue
				t.disk += 4 * values
			}
			derived := view.Normalize.Name != "" || view.Summaries
			if derived && t.first("derived", line.Subject, spec, family, view.Normalize, view.Summaries) {
				t.fit, t.sampledFit = t.fit+values*perDerived, t.sampledFit+values*perDerived
			}
		}
	}
	return nil
}

// size counts a subject's rows under a view, and the samples of all its channels.
func size(subject *timeline.Timeline, view pipeline.View) (rows, samples float64) {
	stack := view.Stack()
	for i := range subject.Recordings {
		r := &subject.Recordings[i].Recording
		for _, segment := range extract.Segments(r) {
			rows += float64(stack.Rows(segment.Samples, r.Rate))
		}
		samples += float64(r.Samples) * float64(len(r.Channels))
	}
	return rows, samples
}

func (t *tally) addFit(
	ctx context.Context, s *study.Study, line *study.Line, plan study.Plan, f task.FitTask, times float64,
) error {
	sh := shape{columns: float64(plan.Columns)}
	for _, part := range f.Parts {
		subject, err := s.Timeline(ctx, part.Timeline)
		if err != nil {
			return err
		}
		perFold := float64(plan.Rows) / float64(len(f.Parts)*subject.Plan.Folds)
		sh.train, sh.test = sh.train+perFold*float64(len(part.Train)), sh.test+perFold*float64(len(part.Test))
	}
	t.disk += times * 4 * sh.test * float64(len(f.Trees))
	t.largestFit = max(t.largestFit, plan.FitMemory())
	if f.Plugin != "" {
		t.plugins = append(t.plugins, f.Classifier.Name)
		return nil
	}
	m, sample := model{f.Classifier, float64(slices.Max(f.Trees))}, f.Balance
	if !f.Sampled() {
		var err error
		if sample, err = balance.Sample().New(nil); err != nil {
			return err
		}
	}
	rows := min(sh.train, float64(sample.Int("background")+sample.Int("hard")+typicalPositives))
	cost := m.onSample(sh, rows, float64(sample.Int("passes")))
	sampled := cost
	if !f.Sampled() {
		cost = wholeFit(m, sh, f.Pipeline)
		if !line.Timeline.Recordings[0].Continuous {
			sampled = cost
		}
	}
	t.fit, t.sampledFit = t.fit+times*(cost+perTask), t.sampledFit+times*(sampled+perTask)
	return nil
}

// wholeFit returns the cost of a fit that builds the whole matrix, with its share of building and sorting that.
func wholeFit(m model, sh shape, p pipeline.Pipeline) float64 {
	const sharers = 10
	cost := (perValue + perSorted) * (sh.train + sh.test) * sh.columns / sharers
	for _, s := range p.Select {
		cost += perSorted * sh.train * sh.columns / 3
		if kept := float64(max(s.Int("k"), s.Int("components"), s.Int("uni")+s.Int("multi"))); kept > 1 {
			sh.columns = min(sh.columns, kept)
		}
	}
	if p.Balance.Name == "undersample" {
		sh.train = min(sh.train, typicalPositives*(1+p.Balance.Float("ratio")))
	}
	return cost + m.onAllRows(sh)
}
