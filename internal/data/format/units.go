package format

import (
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// gainOf returns how many µV a unit of voltage is, or 0 if it is none.
func gainOf(unit string) float64 {
	switch strings.TrimSuffix(strings.TrimSuffix(text.Key(unit), "s"), "olt") {
	case "uv", "µv", "μv", "microv", "mcv":
		return 1
	case "mv", "milliv":
		return 1e3
	case "v":
		return 1e6
	case "nv", "nanov":
		return 1e-3
	}
	return 0
}

// scale sets each channel's gain: the one that the file states, else that of the user's unit, else 1.
func (f *Description) scale(stated func(pick int) float64, h Hints) {
	for i := range f.Channels {
		gain := 0.0
		if stated != nil {
			gain = stated(f.Source.Pick(i))
		}
		if gain == 0 && h.Unit != "" {
			gain = gainOf(h.Unit)
		}
		if gain != 0 && gain != 1 {
			if f.Source.Gains == nil {
				f.Source.Gains = slices.Repeat([]float64{1}, len(f.Channels))
			}
			f.Source.Gains[i] = gain
		}
	}
}

// Gain returns what turns values in a unit, as a user spelt it, into microvolts. A blank unit is microvolts.
func Gain(unit string) (float64, error) {
	if unit == "" {
		return 1, nil
	}
	return gainOf(unit), new(Hints).Set("", unit)
}
