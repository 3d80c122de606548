package szcore

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/engine/detector"
	"github.com/szsweep/szsweep/internal/engine/extract"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/text"
	"github.com/szsweep/szsweep/step"
)

// neighbours gives, for common electrodes beyond the benchmark's 19, the nearest of those. Their mean stands in.
var neighbours = map[string]string{
	"fpz": "fp1 fp2", "oz": "o1 o2", "fcz": "fz cz", "cpz": "cz pz",
	"f9": "f7", "ft9": "f7 t7", "t1": "f7 t7", "ft7": "f7 t7", "tp7": "t7 p7", "tp9": "t7 p7",
	"f10": "f8", "ft10": "f8 t8", "t2": "f8 t8", "ft8": "f8 t8", "tp8": "t8 p8", "tp10": "t8 p8",
	"a1": "t7", "m1": "t7 p7", "fc1": "f3 fz c3 cz", "fc5": "f7 f3 t7 c3", "cp1": "c3 cz p3 pz", "cp5": "t7 c3 p7 p3",
	"a2": "t8", "m2": "t8 p8", "fc2": "f4 fz c4 cz", "fc6": "f8 f4 t8 c4", "cp2": "c4 cz p4 pz", "cp6": "t8 c4 p8 p4",
}

// montage makes each of its channels as a weighted sum of a recording's.
type montage struct {
	names []string
	sums  [][]term
	// estimated holds the electrodes that the recording lacks, and for which their neighbours stand in.
	estimated map[string]bool
}

type term struct {
	channel int
	weight  float64
}

// newMontage derives as many of the wanted channels as it can from those at hand, and returns the others too.
// With estimate, an electrode that is not at hand is estimated from its neighbours.
func newMontage(wanted, have []string, estimate bool) (m *montage, missing []string) {
	places := map[string]int{}
	for i, name := range slices.Backward(have) {
		places[channel.Canonical(name)] = i
	}
	m = &montage{estimated: map[string]bool{}}
	// add appends an electrode to a sum, and reports whether it could.
	add := func(sum *[]term, electrode string, sign float64) bool {
		parts := []string{electrode}
		if _, present := places[electrode]; !present && estimate && neighbours[electrode] != "" {
			parts, m.estimated[strings.ToUpper(electrode)] = strings.Fields(neighbours[electrode]), true
		}
		for _, part := range parts {
			at, present := places[part]
			if !present {
				return false
			}
			*sum = append(*sum, term{at, sign / float64(len(parts))})
		}
		return true
	}
	for _, name := range wanted {
		canonical, _, _ := strings.Cut(channel.Canonical(name), "#") // A repeated channel is the same signal.
		var sum []term
		derivable := add(&sum, canonical, 1)
		if first, second, isPair := strings.Cut(canonical, "-"); isPair && !derivable {
			derivable = add(&sum, first, 1) && add(&sum, second, -1)
		}
		if derivable {
			m.names, m.sums = append(m.names, name), append(m.sums, sum)
		} else {
			missing = append(missing, name)
		}
	}
	return m, missing
}

// montageFor returns the channels that a detector needs, and warns where they differ from those that it learned from.
func (e Entry) montageFor(d *detector.Detector, have []string) (*montage, error) {
	own := d.Channels
	namesNone := func(m detector.Member) bool { return m.Pipeline.View.Channels == nil }
	if own == nil && slices.ContainsFunc(d.Members, namesNone) {
		own = e.likeTraining(d, have)
	}
	var wanted []string
	for _, member := range d.Members {
		for _, name := range member.Pipeline.View.Spec(own, extract.Grid{}).Channels {
			if !slices.Contains(wanted, name) {
				wanted = append(wanted, name)
			}
		}
	}
	m, missing := newMontage(wanted, have, true)
	if len(missing) > 0 {
		return nil, fmt.Errorf("the model's channels %s cannot be derived from its %s; sweep on electrodes "+
			"of the 10-20 system or pairs of them", text.List(missing, 6), text.List(have, 19))
	}
	if len(m.estimated) > 0 {
		lacking := text.List(slices.Sorted(maps.Keys(m.estimated)), len(neighbours))
		e.Warn(fmt.Sprintf("the recording lacks the model's electrodes %s, so they are estimated from their "+
			"neighbours; a sweep without their channels would suit it better", lacking))
	}
	if at := slices.IndexFunc(wanted, hasOtherReference); at >= 0 && !changesReference(d) {
		e.Warn(fmt.Sprintf("the model learned from channels such as %s, whose reference may not be the "+
			"benchmark's average; a sweep with `preprocess: reference` would not depend on it", wanted[at]))
	}
	return m, nil
}

// likeTraining chooses channels for a detector that takes any: those of a subject that it learned from, as far as they
// can be derived. A pair's signal is unlike an electrode's, so the choice matters.
func (e Entry) likeTraining(d *detector.Detector, have []string) (best []string) {
	for _, own := range e.File.Detectors {
		m, missing := newMontage(own.Channels, have, false)
		if slices.Contains(d.LearnedFrom, own.Subject) && len(m.names) > max(len(best), len(missing)) {
			best = m.names
		}
	}
	if best == nil {
		e.Warn("the channels that the model learned from cannot be derived, so it is given the recording's own")
		return have
	}
	return best
}

// hasOtherReference reports whether a channel is one electrode, against a reference that is not said to be the average.
func hasOtherReference(name string) bool {
	_, reference, _ := strings.Cut(strings.ToLower(name), "-")
	return !strings.Contains(channel.Canonical(name), "-") && !slices.Contains([]string{"avg", "av", "ar"}, reference)
}

// changesReference reports whether every member sets a reference of its own, which cancels the recording's.
func changesReference(d *detector.Detector) bool {
	return !slices.ContainsFunc(d.Members, func(m detector.Member) bool {
		return !slices.ContainsFunc(m.Pipeline.View.Preprocess, func(s step.Step) bool { return s.Name == "reference" })
	})
}

// derived is a source of a montage's channels.
type derived struct {
	source  extract.Source
	montage *montage
}

func (d derived) Read(first int64, n int) ([][]float64, error) {
	x, err := d.source.Read(first, n)
	if err != nil {
		return nil, err
	}
	y := recording.Split(make([]float64, len(d.montage.sums)*n), len(d.montage.sums))
	for c, sum := range d.montage.sums {
		for _, t := range sum {
			for i, value := range x[t.channel] {
				y[c][i] += float64(t.weight * value)
			}
		}
	}
	return y, nil
}
