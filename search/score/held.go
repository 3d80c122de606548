package score

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/szsweep/szsweep/step"
)

// Held is one subject's held-out scores from one pipeline. It keeps the work that thresholds and alarm
// rules share, and is not safe for concurrent use.
type Held struct {
	decider
	traits         Traits
	unitOf, foldOf []int
	recordings     [][]int // the continuous stretches of each recording, in time order
	base           []tally // for each unit, the counts that no decision changes
	ranks          ranks

	// What has been worked out already.
	evidence   map[string]Evidence // of the metrics that come from ranks
	last       *decision
	pooled     ranks
	pooledWith []*Held
}

// decision is the outcome of one alarm rule with one set of thresholds.
type decision struct {
	outcome
	rule       rule
	thresholds map[int]float64
	units      []tally
}

// NewHeld ranks the stretches' scores. It keeps s, which must not change. Each stretch must have as many
// Ends and Labels as Scores. A score that is NaN counts as 0.
func NewHeld(s []Stretch, forecasting bool) *Held {
	h := &Held{decider: newDecider(s), traits: ^Forecasting, evidence: map[string]Evidence{}}
	if forecasting {
		h.traits = ^Detection
	}
	h.unitOf, h.foldOf = units(s)
	h.countLabels()
	if forecasting {
		h.countForecastErrors()
	} else {
		h.findRecordings()
	}
	sorted := sortRanked(h.appendRanked(nil))
	h.ranks.areas, h.ranks.influence = foldAreas(sorted, h.foldOf)
	h.ranks.setPooled(sorted)
	h.ranks.evidence = h.rankEvidence(lookup("auc"))
	return h
}

func (h *Held) countLabels() {
	h.base = make([]tally, len(h.foldOf))
	quiet := map[int]bool{}
	for i := range h.stretches {
		s, m, t := &h.stretches[i], &h.marks[i], &h.base[h.unitOf[i]]
		t.negatives += float64(windowsIn(m.negative))
		t.window.reference += float64(windowsIn(m.positive))
		t.windows += float64(len(s.Scores))
		t.background += float64(windowsIn(m.background)) * s.Step
		if s.Quiet && len(s.Scores) > 0 && !quiet[s.Recording] {
			quiet[s.Recording] = true
			t.quiet++
		}
	}
	for _, z := range h.seizures {
		h.base[h.unitOf[z.parts[0].stretch]].seizures++
	}
}

// findRecordings gathers the stretches to which SzCORE's scores apply.
func (h *Held) findRecordings() {
	index := map[int]int{}
	for i := range h.stretches {
		s := &h.stretches[i]
		if !s.Continuous {
			continue
		}
		h.base[h.unitOf[i]].szcore.seconds += s.To - s.From
		if _, ok := index[s.Recording]; !ok {
			index[s.Recording] = len(h.recordings)
			h.recordings = append(h.recordings, nil)
		}
		h.recordings[index[s.Recording]] = append(h.recordings[index[s.Recording]], i)
	}
	for _, r := range h.recordings {
		slices.SortStableFunc(r, func(a, b int) int { return cmp.Compare(h.stretches[a].From, h.stretches[b].From) })
	}
}

// appendRanked appends all labelled windows, unsorted.
func (h *Held) appendRanked(to []ranked) []ranked {
	total := sum(h.base)
	to = slices.Grow(to, int(total.negatives+total.window.reference))
	for i := range h.stretches {
		to = appendRanked(to, h.stretches[i].Scores, h.stretches[i].Labels, h.unitOf[i])
	}
	return to
}

// FoldsWithAUC returns the number of folds that hold both classes. The metric auc is the mean over those.
func (h *Held) FoldsWithAUC() int { return len(h.ranks.areas) }

// Metrics returns every metric that is defined, given each fold's threshold. A fold with none gets 0.5.
func (h *Held) Metrics(thresholds map[int]float64, alarm step.Step) Metrics {
	decided := h.decide(thresholds, parseRule(alarm))
	m := make(Metrics, len(catalog))
	for i := range catalog {
		d := &catalog[i]
		if value, ok := d.value(&decided.outcome); ok && d.Needs&^h.traits == 0 {
			m[d.Name] = value
		}
	}
	return m
}

func (h *Held) decide(thresholds map[int]float64, r rule) *decision {
	if h.last != nil && h.last.rule == r && maps.Equal(h.last.thresholds, thresholds) {
		return h.last
	}
	d := &decision{rule: r, thresholds: maps.Clone(thresholds), units: slices.Clone(h.base)}
	h.countWindows(d)
	h.countChance(d.units)
	var latency float64
	for _, z := range h.seizures {
		delay, detected := h.firstAlarm(z)
		if !detected {
			continue
		}
		t := &d.units[h.unitOf[z.parts[0].stretch]]
		t.detected++
		if !math.IsNaN(delay) {
			d.latencies = append(d.latencies, delay)
			latency += delay
			t.timed++
			t.latency += delay
		}
	}
	for _, recording := range h.recordings {
		h.matchRecording(recording, d.units)
	}
	d.tally, d.ranks = sum(d.units), &h.ranks
	d.latency = latency // added in time order, so that its rounding does not depend on the units
	h.last = d
	return d
}

// countWindows raises the decision's alarms, and counts the windows and recordings in which they are on.
func (h *Held) countWindows(d *decision) {
	alarmed := map[int]bool{}
	for i := range h.stretches {
		s, t := &h.stretches[i], &d.units[h.unitOf[i]]
		threshold, ok := d.thresholds[s.Fold]
		if !ok {
			threshold = defaultThreshold
		}
		h.raise(i, d.rule, threshold)
		h.countMistakes(i, t)
		alarms := h.alarms[i]
		t.raised += float64(windowsIn(alarms))
		t.window.tp += float64(windowsInBoth(alarms, h.marks[i].positive))
		t.window.fp += float64(windowsInBoth(alarms, h.marks[i].negative))
		if len(alarms) > 0 && s.Quiet && !alarmed[s.Recording] {
			alarmed[s.Recording] = true
			t.quietAlarms++
		}
	}
}

// matchRecording scores a recording's stretches together, so that events merge across the cuts between folds.
func (h *Held) matchRecording(stretches []int, units []tally) {
	var reference, alarms []Event
	for _, i := range stretches {
		s := &h.stretches[i]
		alarms = s.appendEvents(alarms, h.alarms[i])
		for _, e := range s.Events {
			if s.holds(e) {
				reference = append(reference, e)
			}
		}
	}
	last := len(stretches) - 1
	first := &h.stretches[stretches[0]]
	match(reference, alarms, first.From, h.stretches[stretches[last]].To, first.spans(), func(t float64) *matches {
		i := sort.Search(last, func(i int) bool { return h.stretches[stretches[i]].To > t })
		return &units[h.unitOf[stretches[i]]].szcore
	})
}
