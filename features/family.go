package features

import (
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/step"
)

// families is the one list of feature families.
var families = []family{
	seFamily,
	plvFamily,
	varFamily,
	hillsFamily,
	lineLengthFamily,
	meanFamily,
	varianceFamily,
	spectrumFamily,
	waveletFamily,
	xcorrFamily,
	coherenceFamily,
	interdependenceFamily,
	phaseFamily,
	arFamily,
	fractalFamily,
	hjorthFamily,
	skewnessFamily,
	kurtosisFamily,
	bandEnergyFamily,
	fftFamily,
	correlationFamily,
	spectrogramFamily,
	bandPowerFamily,
	logBandPowerFamily,
	logBandShareFamily,
	spectralEntropyFamily,
	spectralEdgeFamily,
	bandCovarianceFamily,
}

// maxColumns is the most columns that one family may give.
const maxColumns = 1 << 21

// Layout describes the windows that features are computed on.
type Layout struct {
	Channels []string `json:"channels"`
	// Rate is in samples a second.
	Rate float64 `json:"rate"`
	// Samples is the length of a window.
	Samples int `json:"samples"`
}

type family struct {
	def step.Def
	// pairs marks a family that needs two channels.
	pairs bool
	// plan checks that the family applies. It is cheap: tables and workspaces belong to recipe.start.
	plan func(s step.Step, l Layout) (recipe, error)
}

// recipe is a family with its parameters, fitted to a layout.
type recipe struct {
	// columns names the values in the order in which the extractor writes them.
	columns  func(n *namer)
	width    int // how many there are; planFamily counts them
	warnings []string
	// additive sets [Column.Log].
	additive bool
	// cost estimates the operations for one window.
	cost  float64
	start func(w *window) extractor
	// A family that can leave out the work for columns that are not wanted has startPart in place of start.
	// perChannel and perPair are then the parts of the cost that go with each channel and each pair.
	startPart           func(w *window, d demand) extractor
	perChannel, perPair float64
}

// An extractor writes the values of the window that is loaded. It does not allocate.
type extractor func(out []float32)

// Families declares the feature families.
func Families() []step.Def {
	defs := make([]step.Def, len(families))
	for i, f := range families {
		defs[i] = f.def
	}
	return defs
}

// complete finds the definition of s, checks its parameters and fills in their defaults.
func complete(kind string, defs []step.Def, s step.Step) (int, step.Step, error) {
	names := make([]string, len(defs))
	for i, d := range defs {
		names[i] = d.Name
	}
	i := slices.Index(names, s.Name)
	if i < 0 {
		return 0, s, fmt.Errorf("there is no %s %q; %s", kind, s.Name, spell.Hint(s.Name, names))
	}
	s, err := defs[i].New(s.Params)
	return i, s, err
}

func checkSignal(channels []string, rate float64) error {
	if len(channels) == 0 {
		return step.Inapplicable("the signal has no channels")
	}
	if !(rate > 0) || math.IsInf(rate, 0) {
		return step.Inapplicable("the sampling rate must be a number above 0, not %v", rate)
	}
	return nil
}

// planFamily returns the recipe of s and its label, with which its errors and warnings begin.
func planFamily(s step.Step, l Layout) (recipe, string, error) {
	i, s, err := complete("feature family", Families(), s)
	if err != nil {
		return recipe{}, "", err
	}
	f := families[i]
	label := f.def.Label(s)
	var r recipe
	switch err = checkSignal(l.Channels, l.Rate); {
	case err != nil:
	case l.Samples < 2:
		err = tooShort(l, 2)
	case f.pairs && len(l.Channels) < 2:
		err = step.Inapplicable("it compares channels, and there is only one; use a family of single channels, such as se")
	case f.pairs && l.pairs() > maxColumns:
		err = step.Inapplicable("it would give a column or more for each of %.0f pairs of channels, and the limit is %d; "+
			"keep fewer channels", l.pairs(), maxColumns)
	default:
		r, err = f.plan(s, l)
	}
	if err == nil { // counted before they are named, since names take far more memory than values do
		r.columns(&namer{channels: l.Channels, visit: func([]int) { r.width++ }})
		err = checkWidth(r.width)
	}
	if err != nil {
		return recipe{}, "", fmt.Errorf("%s: %w", label, err)
	}
	for i, warning := range r.warnings {
		r.warnings[i] = label + ": " + warning
	}
	return r, label, nil
}

func tooShort(l Layout, least int) error {
	return step.Inapplicable("it needs %d samples, and a window has %d at %s Hz; use a longer window", least, l.Samples, number(l.Rate))
}

func checkWidth(columns int) error {
	if columns > maxColumns {
		return step.Inapplicable("it would give %d columns, and the limit is %d; keep fewer channels or ask for less detail", columns, maxColumns)
	}
	return nil
}

// Columns names the values that a family gives, in their order, and warns of what it leaves out.
// The error matches [step.ErrInapplicable] if the family cannot apply to such windows.
func Columns(family step.Step, l Layout) (cols []Column, warnings []string, err error) {
	r, label, err := planFamily(family, l)
	if err != nil {
		return nil, nil, err
	}
	n := namer{family: family.Name, label: label, channels: l.Channels, additive: r.additive}
	n.columns = make([]Column, 0, r.width)
	r.columns(&n)
	return n.columns, r.warnings, nil
}

// values is the number of samples in a window, over all channels.
func (l Layout) values() float64 { return float64(len(l.Channels)) * float64(l.Samples) }

// pairs is the number of unordered pairs of channels.
func (l Layout) pairs() float64 { return float64(len(l.Channels)) * float64(len(l.Channels)-1) / 2 }
