package split

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/search/score"
	"github.com/szsweep/szsweep/step"
)

// Recording is what the splitter needs to know of a labelled recording or clip.
type Recording struct {
	// Group names the recordings that must share a fold; they are never cut. "" is a group of its own.
	Group string
	// Run marks an interictal clip that follows the one before it. Such clips are cut into contiguous runs.
	Run bool
	// Positive marks an ictal or preictal clip.
	Positive bool
	// Continuous marks a recording that is labelled by its Events.
	Continuous bool
	// From and To are its extent, in its own seconds.
	From, To float64
	// Start is the time of its second 0 on a clock that the subject's recordings share, or nil.
	Start  *float64
	Events []score.Event
	// Continues says that the first event is the rest of the last event of the recording before.
	Continues bool
}

// Options says how to split.
type Options struct {
	// Scheme is [Grouped] by default.
	Scheme string
	// Folds is 5 by default. [LeaveOneOut] and [Split] ignore it.
	Folds int
	// Lead is the seconds before a seizure that stay with it, even in an earlier recording: for forecasting.
	Lead float64
	// LeastGap is the seconds between two seizures below which they stay together, since a cut would leave neither
	// any surroundings. It is [DefaultLeastGap] by default.
	LeastGap float64
	// Grain, if above 0, moves each cut within a recording to a multiple of so many seconds, where there is room.
	// A window that reaches across a cut belongs to no fold, so a cut between windows loses none.
	Grain float64
	// Learned says that thresholds are learned from inner fits. A [Forward] plan then only trains on its
	// first two folds, so that every outer fit has an inner one.
	Learned bool
}

// Make splits one subject's recordings, which are in time order as far as that is known.
// If they cannot be validated on, the error matches [step.ErrInapplicable] and says what would help.
func Make(recs []Recording, o Options) (*Plan, error) {
	o.Scheme, o.Folds = cmp.Or(o.Scheme, Grouped), cmp.Or(o.Folds, 5)
	if schemes := []string{Grouped, LeaveOneOut, Forward, Shuffled, Split}; !slices.Contains(schemes, o.Scheme) {
		return nil, fmt.Errorf("%q is not a scheme of validation; %s", o.Scheme, spell.Hint(o.Scheme, schemes))
	}
	least := 2
	switch {
	case o.Scheme == Split:
		o.Folds, least = 3, 3
	case o.Scheme == LeaveOneOut:
		o.Folds = 0 // until the seizures are counted
	case o.Folds < 2:
		return nil, fmt.Errorf("validation needs at least 2 folds, not %d", o.Folds)
	}
	timeline := o.Scheme == Forward && inTimeOrder(recs)
	l := findGroups(recs, o, timeline, 1)
	if err := l.checkSeizures(least); err != nil {
		return nil, err
	}
	p := &Plan{Scheme: o.Scheme, Seizures: l.seizures()}
	asked := cmp.Or(o.Folds, p.Seizures)
	if l.count(hasBackground) < least {
		l = findGroups(recs, o, timeline, min(asked, l.count(hasSeizure)))
		p.note("too few recordings have background, so the seizure-free ones are cut in time; " +
			"the figures do not show how a detector fares on another day")
	}
	if err := l.checkBackground(least); err != nil {
		return nil, err
	}
	p.Folds = min(asked, l.count(hasSeizure), l.count(hasBackground))

	var folds []int
	switch {
	case o.Scheme == Shuffled:
		p.Folds, folds = asked, make([]int, len(l.groups))
		p.note("shuffled folds are leaky: windows of one seizure are on both sides, which flatters every figure")
	case o.Scheme == Split:
		folds = deal(l.groups, []float64{3, 1, 1})
	case timeline:
		folds = dealInTime(l.groups, p.Folds)
		p.Folds = slices.Max(folds) + 1
	default:
		folds = deal(l.groups, equal(p.Folds))
	}
	if p.Folds < 2 {
		return nil, step.Inapplicable("no seizure follows the first seizure and background, so nothing can be " +
			"tested forward in time; use the scheme grouped")
	}
	if p.Folds < asked {
		p.note("%d folds asked, %d made: %s", asked, p.Folds, l.shortage(p.Folds))
	}
	if o.Scheme == Forward {
		p.Warmup = min(1+bit(o.Learned), p.Folds-1)
		if !timeline {
			p.note("the clips have no times, so each class goes forward in its own order")
		}
	}
	p.Spans, p.Groups = l.spans, len(l.groups)
	for i := range p.Spans {
		p.Spans[i].Fold = folds[p.Spans[i].Group]
	}
	return p, nil
}

func (p *Plan) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// inTimeOrder reports whether the order of the recordings is that of time across the classes too.
func inTimeOrder(recs []Recording) bool {
	return !slices.ContainsFunc(recs, func(r Recording) bool { return !r.Continuous && r.Start == nil })
}

func (l layout) checkSeizures(least int) error {
	seizures, groups := l.seizures(), l.count(hasSeizure)
	switch {
	case groups >= least:
		return nil
	case seizures == 0:
		return step.Inapplicable("it has no seizure to learn from; add recordings with seizures, or their labels")
	case seizures == 1:
		return step.Inapplicable("it has only one seizure, which cannot be both trained and tested on; " +
			"add recordings with another seizure")
	case least == 3:
		return step.Inapplicable("training, validation and test need three separate seizures, and it has %d; "+
			"use the scheme grouped", groups)
	}
	return step.Inapplicable("its %d seizures share one group, or lie too close together to be held out apart; "+
		"give them separate groups, write `spans: {auto: true}` if they are frequent, or add recordings with another seizure",
		seizures)
}

func (l layout) checkBackground(least int) error {
	switch n := l.count(hasBackground); {
	case n == 0:
		return step.Inapplicable("it has no background to tell seizures from; add interictal recordings")
	case n < least:
		return step.Inapplicable("the folds need background in %d separate groups, and it has %d; "+
			"add interictal recordings, or give them separate groups", least, n)
	}
	return nil
}

// shortage says why there are no more than so many folds.
func (l layout) shortage(folds int) string {
	switch seizures, groups := l.seizures(), l.count(hasSeizure); {
	case seizures == folds:
		return fmt.Sprintf("there are only %d seizures", seizures)
	case groups == folds:
		return fmt.Sprintf("the %d seizures lie in only %d groups", seizures, groups)
	case l.count(hasBackground) == folds:
		return fmt.Sprintf("only %d groups have background", folds)
	}
	return "the first seizures come before any background"
}
