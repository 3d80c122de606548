package detector

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/classifiers"
	"github.com/szsweep/szsweep/classifiers/builtin"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/infra/pluginhost"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/step"
)

// rateTolerance is how far a sampling rate may be from one that was learned from. Clocks drift by less.
const rateTolerance = 0.01

// Scorer applies a detector to recordings of one rate and one list of channels. It is for one goroutine.
type Scorer struct {
	*Detector
	rate    float64
	table   bool
	cuts    []*cut
	members []member
	rows    int
}

// cut is the families that members take from one spec's windows, and their values for the rows added so far.
type cut struct {
	spec      extract.Spec
	skip      int
	families  []step.Step
	extractor *extract.Extractor
	wanted    [][]bool      // by family and column: whether any member's scores depend on it
	blocks    [][][]float32 // by family, column, row
}

type member struct {
	model  classifiers.Model
	panels []panel
}

type panel struct {
	cut     *cut
	family  int
	deriver *pipeline.Deriver
	wanted  []bool // of the deriver's columns
}

// NewScorer prepares a detector for recordings like r, or says exactly how they differ from what it learned from.
func NewScorer(ctx context.Context, d *Detector, r *recording.Recording, plugins []classifiers.Method) (*Scorer, error) {
	s := &Scorer{Detector: d, rate: r.Rate, table: d.Members[0].Pipeline.View.Features[0].Name == extract.Table.Name}
	if s.table != r.Table {
		return nil, errors.New("one of the model and the recording is a feature table, and the other a signal")
	}
	for i := range d.Members {
		panels, err := s.wire(&d.Members[i], r)
		if err != nil {
			return nil, err
		}
		model, err := load(ctx, &d.Members[i], plugins)
		if err != nil {
			return nil, err
		}
		m := member{model, panels}
		if err := m.markWanted(&d.Members[i]); err != nil {
			return nil, err
		}
		s.members = append(s.members, m)
	}
	for _, c := range s.cuts {
		var err error
		if c.extractor, err = extract.NewPartial(c.spec, c.families, r.Rate, c.wanted); err != nil {
			return nil, err
		}
		for i := range c.families {
			c.blocks = append(c.blocks, make([][]float32, c.extractor.Width(i)))
		}
	}
	return s, nil
}

// wire finds where each of a member's columns comes from. Members share what they have in common.
func (s *Scorer) wire(m *Member, r *recording.Recording) ([]panel, error) {
	view, own := m.Pipeline.View, s.Channels
	if own == nil {
		own = r.Channels
	}
	var panels []panel
	for _, window := range view.Stack() {
		spec := view.Spec(own, window.Grid)
		if _, missing := channel.Match(spec.Channels, r.Channels); len(missing) > 0 {
			return nil, fmt.Errorf("it lacks the model's %s, and has %s; rename them, or sweep again on the channels that both have",
				listed(missing), listed(r.Channels))
		}
		at := slices.IndexFunc(s.cuts, func(c *cut) bool { return digest.Of(c.spec) == digest.Of(spec) })
		if at < 0 {
			at, s.cuts = len(s.cuts), append(s.cuts, &cut{spec: spec, skip: window.Skip})
		}
		c := s.cuts[at]
		for _, family := range view.Features {
			d, err := spec.Describe(family, r.Rate)
			if err != nil {
				return nil, err
			}
			if !slices.ContainsFunc(m.Rates, func(rate float64) bool { return math.Abs(d.Rate-rate) <= rateTolerance*rate }) {
				return nil, fmt.Errorf("it is sampled at %.6g Hz, which is %.6g Hz after preprocessing, and the model learned from %.6g Hz; "+
					"resample it, or sweep with a decimate step that brings both to one rate", r.Rate, d.Rate, m.Rates[0])
			}
			p := panel{cut: c, family: slices.IndexFunc(c.families, func(f step.Step) bool { return digest.Of(f) == digest.Of(family) })}
			if p.family < 0 {
				p.family, c.families = len(c.families), append(c.families, family)
				c.wanted = append(c.wanted, make([]bool, len(d.Columns)))
			}
			if p.deriver, err = pipeline.NewDeriver(view, m.Fitted.Panels[len(panels)], d.Columns); err != nil {
				return nil, err
			}
			panels = append(panels, p)
		}
	}
	return panels, nil
}

// markWanted marks, in the member's panels and in their cuts, the columns that its scores depend on.
func (m member) markWanted(stored *Member) error {
	width := 0
	for _, p := range m.panels {
		width += p.deriver.Width()
	}
	needed, err := stored.Fitted.Needs(m.model, width*(stored.Pipeline.View.Earlier+1))
	if err != nil {
		return err
	}
	// A column of an earlier window is a copy of the row's own.
	own := make([]bool, width)
	for j, isNeeded := range needed {
		own[j%width] = own[j%width] || isNeeded
	}
	for i := range m.panels {
		p := &m.panels[i]
		p.wanted, own = own[:p.deriver.Width()], own[p.deriver.Width():]
		p.deriver.MarkSources(p.cut.wanted[p.family], p.wanted)
	}
	return nil
}

// idle reports whether no member's scores depend on the cut.
func (c *cut) idle() bool {
	return !slices.ContainsFunc(c.wanted, func(columns []bool) bool { return slices.Contains(columns, true) })
}

// keep adds the wanted values of a row to the blocks.
func (c *cut) keep(row [][]float32) {
	for i, values := range row {
		for j, isWanted := range c.wanted[i] {
			if isWanted {
				c.blocks[i][j] = append(c.blocks[i][j], values[j])
			}
		}
	}
}

func listed(channels []string) string {
	const most = 6
	if len(channels) > most {
		return fmt.Sprintf("channels %s and %d more", strings.Join(channels[:most], ", "), len(channels)-most)
	}
	return "channels " + strings.Join(channels, ", ")
}

func load(ctx context.Context, m *Member, plugins []classifiers.Method) (classifiers.Model, error) {
	name := m.Pipeline.Classifier.Name
	method, ok := builtin.Find(name)
	if m.Pipeline.Plugin != "" {
		at := slices.IndexFunc(plugins, func(p classifiers.Method) bool { return p.Name+"@"+p.Version == m.Pipeline.Plugin })
		if ok = at >= 0; !ok {
			return nil, fmt.Errorf("the model needs the plugin %s; put it in --plugins. %s", m.Pipeline.Plugin, pluginhost.Missing(name))
		}
		method = plugins[at]
	}
	if !ok {
		return nil, fmt.Errorf("the model needs the classifier %s; use a newer release", name)
	}
	return method.Load(ctx, m.Fitted.Classifier)
}

// Rows returns how many rows a segment of so many samples gives.
func (s *Scorer) Rows(samples int64) int {
	rows := math.MaxInt
	for _, c := range s.cuts {
		rows = min(rows, c.spec.Count(samples, s.rate)-c.skip)
	}
	return max(rows, 0)
}

// add extracts rows from up to to of a segment, for the next call of scores.
func (s *Scorer) add(ctx context.Context, src extract.Source, r *recording.Recording, segment recording.Segment, from, to int) error {
	for _, c := range s.cuts {
		if c.idle() {
			continue
		}
		if err := c.extractor.Run(ctx, src, r, segment, from+c.skip, to+c.skip, c.keep); err != nil {
			return err
		}
	}
	s.rows += to - from
	return nil
}

// history is what one member remembers of a stretch of signal with no gap, for normalisation and context.
type history struct {
	derivers []*pipeline.Deriver // by panel
	context  *pipeline.Context
}

// newHistories begins a stretch, for each member.
func (s *Scorer) newHistories() []history {
	histories := make([]history, len(s.members))
	for i, m := range s.members {
		histories[i].context = pipeline.NewContext(s.Members[i].Pipeline.View)
		for _, p := range m.panels {
			histories[i].derivers = append(histories[i].derivers, p.deriver.Fresh())
		}
	}
	return histories
}

// matrix returns a member's columns for the rows that were added. Those that it does not use have no values.
func (s *Scorer) matrix(m member, past history) classifiers.Matrix {
	var columns [][]float32
	for i, p := range m.panels {
		first := len(columns)
		for _, isWanted := range p.wanted {
			var column []float32
			if isWanted {
				column = make([]float32, s.rows)
			}
			columns = append(columns, column)
		}
		past.derivers[i].Fill(columns[first:], p.cut.blocks[p.family], 0, s.rows)
	}
	return past.context.Join(classifiers.NewMatrix(columns))
}

// scores returns the raw score of each row that was added, and forgets the rows. They continue the given histories.
func (s *Scorer) scores(ctx context.Context, histories []history) ([]float32, error) {
	if s.rows == 0 {
		return nil, nil
	}
	rows := make([]int32, s.rows)
	for i := range rows {
		rows[i] = int32(i)
	}
	each := make([]classifiers.Scores, len(s.members))
	for i, m := range s.members {
		x, err := s.Members[i].Fitted.Prepare(s.matrix(m, histories[i]))
		if err == nil {
			each[i], err = m.model.Score(ctx, x, rows)
		}
		if err != nil {
			return nil, err
		}
	}
	raw := make([]float32, s.rows)
	for row := range raw {
		raw[row] = s.Raw(func(i int) float32 { return pipeline.Positive(each[i], s.Target, row) })
	}
	for _, c := range s.cuts {
		for _, block := range c.blocks {
			for j := range block {
				block[j] = block[j][:0]
			}
		}
	}
	s.rows = 0
	return raw, nil
}
