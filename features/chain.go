package features

import (
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/step"
)

// preprocessors is the one list of preprocessing steps.
var preprocessors = []preprocessor{
	decimateStep,
	notchStep,
	lowpassStep,
	highpassStep,
	channelsStep,
	referenceStep,
}

type preprocessor struct {
	def step.Def
	// montage marks a step that drops, renames or combines channels. The others treat each channel alone.
	montage bool
	// plan fits the step to the signal that c gives so far.
	plan func(s step.Step, c *Chain) (stage, error)
}

// stage is a step fitted to a signal.
type stage struct {
	// apply is nil for a step that does nothing. It leaves x as it is.
	apply func(x [][]float64, causal bool) [][]float64
	// channels is nil where they stay the same.
	channels []string
	// factor is the decimation, or 0 for none; history is in the stage's own input samples.
	factor, history int
	warning         string
}

// Preprocessors declares the preprocessing steps.
func Preprocessors() []step.Def {
	defs := make([]step.Def, len(preprocessors))
	for i, p := range preprocessors {
		defs[i] = p.def
	}
	return defs
}

// ChangesMontage reports whether a preprocessing step drops, renames or combines channels. Any other step gives a
// channel the same samples whichever other channels are present.
func ChangesMontage(s step.Step) bool {
	return slices.ContainsFunc(preprocessors, func(p preprocessor) bool { return p.montage && p.def.Name == s.Name })
}

// KeepChannels returns the preprocessing step that keeps the named channels, in the order given.
func KeepChannels(names []string) step.Step {
	return step.Step{Name: channelsStep.def.Name}.With("keep", names)
}

// Chain applies preprocessing steps in order. It is safe for concurrent use.
//
// Signals are channels by samples. Neither method changes its input, but a result may share rows with it.
type Chain struct {
	stages          []stage
	channels        []string
	inputRate       float64
	factor, history int
	warnings        []string
}

// NewChain fits the steps to a signal. It is cheap: filters are designed on their first use.
// The error matches [step.ErrInapplicable] if a step cannot apply to such a signal.
func NewChain(steps []step.Step, channels []string, rate float64) (*Chain, error) {
	if err := checkSignal(channels, rate); err != nil {
		return nil, err
	}
	c := &Chain{channels: slices.Clone(channels), inputRate: rate, factor: 1}
	for _, s := range steps {
		if s.Name == "" {
			continue
		}
		i, s, err := complete("preprocessing step", Preprocessors(), s)
		if err != nil {
			return nil, err
		}
		next, err := preprocessors[i].plan(s, c)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", preprocessors[i].def.Label(s), err)
		}
		if next.warning != "" {
			c.warnings = append(c.warnings, preprocessors[i].def.Label(s)+": "+next.warning)
		}
		if next.apply != nil {
			c.stages = append(c.stages, next)
		}
		if next.channels != nil {
			c.channels = next.channels
		}
		c.history += next.history * c.factor
		c.factor *= max(next.factor, 1)
	}
	return c, nil
}

// Channels names the channels of the result.
func (c *Chain) Channels() []string { return c.channels }

// Rate is the sampling rate of the result.
func (c *Chain) Rate() float64 { return c.inputRate / float64(c.factor) }

// Factor is the number of input samples for each sample of the result.
func (c *Chain) Factor() int { return c.factor }

// Warnings tells of steps that do nothing at this rate.
func (c *Chain) Warnings() []string { return c.warnings }

// History is the number of earlier input samples that [Chain.Causal] needs. It is a multiple of the factor.
func (c *Chain) History() int { return (c.history + c.factor - 1) / c.factor * c.factor }

// Clip preprocesses a separate clip, with zero phase and reflected edges. Of n samples it makes ⌈n / Factor⌉.
func (c *Chain) Clip(x [][]float64) [][]float64 {
	for _, s := range c.stages {
		x = s.apply(x, false)
	}
	return x
}

// Causal preprocesses a piece of a continuous recording, of which the first past samples are history.
// past is [Chain.History], or a smaller multiple of the factor if x starts where the recording does.
// Of n samples it makes ⌈(n - past) / Factor⌉. Sample j uses the input up to past + j * Factor only,
// and has the same bits however the recording is cut into pieces.
func (c *Chain) Causal(x [][]float64, past int) [][]float64 {
	for _, s := range c.stages {
		x = s.apply(x, true)
	}
	out := make([][]float64, len(x))
	for i, row := range x {
		out[i] = row[past/c.factor:]
	}
	return out
}
