package study

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/szsweep/szsweep/features"
	"github.com/szsweep/szsweep/internal/engine/pipeline"
	"github.com/szsweep/szsweep/internal/engine/validation"
	"github.com/szsweep/szsweep/step"
)

// planningVersion numbers the rules by which a revision is turned into timelines and fits. A stored sweep is planned
// again whenever it is opened, and finds its scores only under the rules that made them. Release a107685 stored no
// number.
const planningVersion = 1

type storedRevision struct {
	*Revision
	Planning int `json:"planning,omitempty"`
}

// Store writes the revision as a store keeps it, with the version of the rules by which it is planned.
func (r *Revision) Store(w io.Writer) error {
	stored := storedRevision{r, planningVersion}
	if r.Legacy {
		stored.Planning = 0
	}
	return json.NewEncoder(w).Encode(stored)
}

// Restore reads what [Revision.Store] wrote, or what an earlier release stored.
func (r *Revision) Restore(d *json.Decoder) error {
	stored := storedRevision{Revision: r}
	err := d.Decode(&stored)
	r.Legacy = stored.Planning == 0
	return err
}

// legacyPool is [Study.pool] for a trial that chooses channels, in a sweep that release a107685 stored. That release
// chose them before preprocessing, and dropped any that a pooled subject lacked.
func (s *Study) legacyPool(l *Line, scope string, view *pipeline.View) (pool, error) {
	const warning = "this sweep chooses channels wrongly, as did the release that began it; run the sweep again"
	var p pool
	m := montage{Chosen: view.Channels}
	if slices.ContainsFunc(view.Preprocess, features.ChangesMontage) && !m.choosesAll(l.Timeline.Channels) {
		p.warnings = []string{warning}
	}
	if scope == validation.Personalized {
		p.timelines = []*Timeline{l.Timeline}
		return p, m.check(l.Subject, l.Timeline.Channels)
	}
	shared := m.Chosen
	for _, other := range s.Lines {
		if narrowed := intersect(shared, other.Timeline.Channels); other.Target == l.Target && len(narrowed) > 0 {
			p.timelines, shared = append(p.timelines, other.Timeline), narrowed
		}
	}
	if len(p.timelines) < 2 || !slices.Contains(p.timelines, l.Timeline) {
		return p, step.Inapplicable("for the scope %s, %s shares none of the channels %s with another subject",
			scope, l.Subject, some(m.Chosen))
	}
	view.Channels = p.respell(shared)
	if len(shared) < len(m.Chosen) {
		p.warnings = []string{warning}
	}
	return p, nil
}
