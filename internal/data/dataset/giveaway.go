package dataset

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// This file looks for labels that the data gives away, so that a sweep would score well without learning anything
// about the EEG. It uses only what the scan's one pass over each file has noted.

// extent is the range of the values that a column has in one class.
type extent struct {
	Low, High     float64
	Rows, Present int64
}

func (x extent) with(y extent) extent {
	if x.Present == 0 {
		x.Low, x.High = y.Low, y.High
	} else if y.Present > 0 {
		x.Low, x.High = min(x.Low, y.Low), max(x.High, y.High)
	}
	x.Rows, x.Present = x.Rows+y.Rows, x.Present+y.Present
	return x
}

func (x extent) constant() bool { return x.Low == x.High }

// noteColumns widens the extents of a feature table's columns in one class by a piece of that class's rows.
func (f *facts) noteColumns(label string, x [][]float64) {
	if f.Extents == nil {
		f.Extents = map[string][]extent{}
	}
	if f.Extents[label] == nil {
		f.Extents[label] = make([]extent, len(x))
	}
	for i, values := range x {
		piece := extent{Low: math.Inf(1), High: math.Inf(-1), Rows: int64(len(values))}
		for _, v := range values {
			if !math.IsNaN(v) {
				piece.Low, piece.High, piece.Present = min(piece.Low, v), max(piece.High, v), piece.Present+1
			}
		}
		f.Extents[label][i] = f.Extents[label][i].with(piece)
	}
}

// classExtents holds the extents of one column, by label.
type classExtents map[string]extent

// gather adds what a feature table shows.
func gather(all map[string]classExtents, f *facts) {
	for label, extents := range f.Extents {
		for i, name := range f.Channels {
			if all[name] == nil {
				all[name] = classExtents{}
			}
			all[name][label] = all[name][label].with(extents[i])
		}
	}
}

// reveals says how a column gives the label away, if it does, and whether that is beyond doubt.
func (c classExtents) reveals() (how string, certain bool) {
	const few, many = 3, 20 // rows of each class, below which chance could do it
	background := c[recording.Interictal]
	for _, label := range []string{recording.Ictal, recording.Preictal} {
		x := c[label]
		switch rows := min(x.Rows, background.Rows); {
		case rows < few:
		case x.Present == 0 && background.Present == background.Rows, background.Present == 0 && x.Present == x.Rows:
			return "it has values in only one class", true
		case x.Present == 0 || background.Present == 0:
		case x.constant() && background.constant() && x.Low != background.Low:
			return "it repeats the label", true
		case rows >= many && (x.Low > background.High || x.High < background.Low):
			return "it alone separates the classes without error", false
		}
	}
	return "", false
}

// dropGiveaways leaves out the columns of feature tables that repeat the label, and reads those tables again.
// leaveOutMarkers does the same for channels.
func (s *scanner) dropGiveaways(ctx context.Context, entries []*entry) error {
	tables := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return e.facts.Extents == nil })
	all := map[string]classExtents{}
	for _, e := range tables {
		gather(all, &e.facts)
	}
	reasons, suspects := map[string]string{}, map[string][]string{}
	for _, name := range slices.SortedFunc(maps.Keys(all), natural) {
		how, certain := all[name].reveals()
		if certain && len(s.Channels) == 0 && len(reasons)+1 < len(all) {
			reasons[name] = how
			s.warn("", fmt.Sprintf("the column %.40q is left out, since %s", name, how))
		} else if how != "" {
			suspects[how] = append(suspects[how], fmt.Sprintf("%.40q", name))
		}
	}
	for _, how := range slices.Sorted(maps.Keys(suspects)) {
		s.warn("", fmt.Sprintf("the label may be given away by the column %s, since %s; remove it unless it is measured "+
			"from the EEG", text.List(suspects[how], 8), how))
	}
	if len(reasons) == 0 {
		return nil
	}
	for _, e := range tables {
		leaveOut := maps.Clone(reasons)
		maps.Copy(leaveOut, e.hints.LeaveOut)
		e.hints.LeaveOut = leaveOut
	}
	return s.probeAll(ctx, tables)
}

// compareClasses warns of differences between one subject's files that a classifier could take for the label.
func (s *scanner) compareClasses(entries []*entry) {
	labelled := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		return e.facts.Parts != nil || e.label == "" && !e.labelled
	})
	s.compareAmplitudes(labelled)
	var positive, background []*entry
	for _, e := range labelled {
		if e.label == recording.Interictal || e.continuous && len(e.events) == 0 {
			background = append(background, e)
		} else {
			positive = append(positive, e)
		}
	}
	if len(positive) == 0 {
		return
	}
	subject := positive[0].subject
	s.compareDropouts(subject, positive, background)
	sameRate := func(e *entry) bool {
		return slices.ContainsFunc(background, func(b *entry) bool { return math.Abs(b.rate/e.rate-1) < 1e-3 })
	}
	some := positive[:min(len(positive), 256)]
	if len(background) > 0 && !positive[0].continuous && !slices.ContainsFunc(some, sameRate) {
		s.warn(subject, fmt.Sprintf("the classes differ in rate (%s has %.6g Hz, and %s %.6g Hz), which can give the label "+
			"away; export both alike", positive[0].path, positive[0].rate, background[0].path, background[0].rate))
	}
}

// compareAmplitudes looks for a gap between the files' amplitudes that no seizure could make.
func (s *scanner) compareAmplitudes(entries []*entry) {
	const unitApart = 100 // times
	live := slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool {
		return !(e.facts.Spread > 0) || e.facts.Dropped > 0.5
	})
	slices.SortStableFunc(live, func(a, b *entry) int { return cmp.Compare(a.facts.Spread, b.facts.Spread) })
	for i := 1; i < len(live); i++ {
		if live[i].facts.Spread < unitApart*live[i-1].facts.Spread {
			continue
		}
		ratio := live[(i+len(live))/2].facts.Spread / live[i/2].facts.Spread
		s.warn(live[i].subject, fmt.Sprintf("its files differ %s in amplitude, which can give the label away: %s against %s; "+
			"they may be in different units, so give each file's in a manifest's column unit (--unit gives one for all)",
			fold(ratio), text.List(paths(live[:i]), 3), text.List(paths(live[i:]), 3)))
		return
	}
}

func fold(ratio float64) string {
	for power, word := range map[float64]string{3: "a thousandfold", 6: "a millionfold", 9: "a billionfold"} {
		if math.Abs(math.Log10(ratio)-power) < 0.3 {
			return word
		}
	}
	return fmt.Sprintf("%.2g-fold", ratio)
}

// compareDropouts warns where stretches with no signal, which are easy to tell from any EEG, fill much more of
// one class.
func (s *scanner) compareDropouts(subject string, positive, background []*entry) {
	share := func(entries []*entry) (mean, affected float64, worst string) {
		most := 0.0
		for _, e := range entries {
			dropped := e.facts.Dropped
			if e.facts.Blank {
				dropped = 1
			}
			if mean += dropped / float64(len(entries)); dropped > 0 {
				affected += 1 / float64(len(entries))
			}
			if dropped > most {
				most, worst = dropped, e.path
			}
		}
		return mean, affected, worst
	}
	const much, mostFiles, few = 0.05, 0.5, 3
	if positive[0].continuous {
		if mean, _, worst := share(slices.Concat(positive, background)); mean >= much {
			s.warn(subject, fmt.Sprintf("dropouts or filled stretches, where every channel is constant, are %.0f%% of its "+
				"recordings (most of all of %s); they count as background and make scores too good, so cut them out or "+
				"annotate them BAD_ACQ_SKIP", 100*mean, worst))
		}
		return
	}
	a, inA, worstA := share(positive)
	b, inB, worstB := share(background)
	if a < b {
		worstA = worstB
	}
	if min(len(positive), len(background)) >= few && (math.Abs(a-b) >= much || math.Abs(inA-inB) >= mostFiles) {
		s.warn(subject, fmt.Sprintf("the classes differ in dropouts or filled stretches, which can give the label away: "+
			"%.3g%% of the %s clips and %.3g%% of the interictal ones, most of all of %s; leave such clips out",
			100*a, positive[0].label, 100*b, worstA))
	}
}
