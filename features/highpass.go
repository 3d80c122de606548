package features

import (
	"github.com/szsweep/szsweep/features/internal/fir"
	"github.com/szsweep/szsweep/step"
)

var highpassStep = preprocessor{
	def: step.Def{
		Name: "highpass", Version: "1", Help: "Second-order Butterworth high-pass filter against offset and drift",
		Params: []step.Param{
			{Name: "hz", Type: step.Float, Default: 0.5, Min: 0.01, Max: 100000, Help: "Cutoff, where the power is halved"},
		},
	},
	plan: planHighpass,
}

func planHighpass(s step.Step, c *Chain) (stage, error) {
	hz, nyquist := s.Float("hz"), c.Rate()/2
	if hz >= nyquist {
		return stage{}, step.Inapplicable("it would leave nothing of a signal sampled at %s Hz; make hz less than %s",
			number(c.Rate()), number(nyquist))
	}
	filter := fir.NewHighpass(hz/c.Rate(), maxTaps)
	if filter == nil {
		return stage{}, step.Inapplicable("its filter would be longer than the limit of %d samples; "+
			"decimate first, or move hz away from 0 and from %s", maxTaps, number(nyquist))
	}
	return stage{history: filter.History(), apply: func(x [][]float64, causal bool) [][]float64 {
		y := make([][]float64, len(x))
		for c, row := range x {
			if causal {
				y[c] = filter.Causal(row, largest)
			} else {
				y[c] = filter.Centered(meanOver(row))
			}
		}
		return y
	}}, nil
}
