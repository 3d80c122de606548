package simulate

import (
	"math"
	"math/rand/v2"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

// subject holds what all the recordings of one simulated subject share.
type subject struct {
	name           string
	seed           uint64
	channels, rate int

	level  float64   // of the background, in µV
	rhythm float64   // Hz, of the background
	hum    float64   // line noise, in levels
	style  style     // of its seizures
	focus  []float64 // how strongly each channel takes part in them
}

// style is a kind of seizure. No one feature is best for all three.
type style struct {
	hz        float64 // at the onset; it slows by a third
	size      float64 // in levels
	sharp     float64 // 0 for a sine, 1 for spikes and waves
	remains   float64 // the share of the background that goes on
	synchrony float64 // the share of the background that all channels come to have in common
}

var styles = []style{
	{hz: 6.5, size: 3.2, sharp: 1, remains: 1},                    // large spikes and waves
	{hz: 27, size: 0.85, remains: 0.7},                            // low, fast activity
	{hz: 11, size: 0.9, sharp: 0.3, remains: 0.9, synchrony: 0.6}, // synchrony, with little more amplitude
}

func stream(seed uint64, parts ...any) *rand.Rand {
	return rand.New(rand.NewPCG(seed, digest.Of(parts...).Uint64()))
}

func between(r *rand.Rand, low, high float64) float64 { return low + (high-low)*r.Float64() }

func newSubject(kind string, index int, seed uint64, o Options) *subject {
	s := &subject{name: subjectName(kind, index), seed: seed, channels: o.Channels, rate: o.Rate, style: styles[index%len(styles)]}
	r := stream(seed, s.name)
	s.level = []float64{40, 75, 25, 55}[index%4] * between(r, 0.85, 1.15)
	s.rhythm, s.hum = between(r, 5, 9), between(r, 0.03, 0.2)
	s.style.hz = min(s.style.hz*between(r, 0.9, 1.1), float64(o.Rate)/5)
	centre := (index + r.IntN(2)) % o.Channels
	for c := range o.Channels {
		s.focus = append(s.focus, 1/(1+2.5*math.Abs(float64(c-centre))/float64(o.Channels)))
	}
	return s
}

type seizure struct {
	onset, duration float64
	rise            float64 // seconds to its full size
	size, speed     float64 // relative to the subject's style
}

func newSeizure(r *rand.Rand, onset, duration float64) seizure {
	return seizure{onset, duration, duration * between(r, 0.08, 0.3), between(r, 0.65, 1.25), between(r, 0.85, 1.15)}
}

// The kinds of artefact.
const (
	muscle = iota // a burst of broadband noise
	drift         // a slow swing, as from movement
	spike         // one interictal discharge
	train         // a short rhythmic burst that resembles a seizure
	mains         // a spell of strong line noise
	kinds
)

type artefact struct {
	kind                int
	start, length, size float64
	weights             []float64 // by channel
}

// generator makes one recording, piece by piece, in constant memory.
type generator struct {
	*subject
	r        *rand.Rand
	seizures []seizure // still to end, in order
	preictal float64   // how much of the seizure's rhythm shows in the background

	gains, slow []float64 // by channel
	shared      float64   // the slow noise that channels have in common
	state       float64   // a wandering level of arousal
	tilt        float64   // the recording's own share of fast noise
	rhythmPhase float64
	ictalPhase  float64
	artefact    artefact
	sample      int64
}

// generator starts the recording that the parts name. Each has its own gains and spectrum, as real ones do.
func (s *subject) generator(parts ...any) *generator {
	g := &generator{subject: s, r: stream(s.seed, s.name, parts), slow: make([]float64, s.channels)}
	overall := between(g.r, 0.8, 1.25)
	for range s.channels {
		g.gains = append(g.gains, s.level*overall*between(g.r, 0.9, 1.1))
	}
	g.tilt = between(g.r, 0.08, 0.18)
	g.artefact.weights = make([]float64, s.channels)
	g.nextArtefact(0)
	return g
}

// noise is nearly normal, with a variance of 1: the sum of four uniform numbers.
func (g *generator) noise() float64 {
	u := g.r.Uint64()
	return (float64(int64(u&0xffff+u>>16&0xffff+u>>32&0xffff+u>>48)) - 131070) / 37837.2
}

func (g *generator) nextArtefact(now float64) {
	a := &g.artefact
	a.kind, a.start, a.size = g.r.IntN(kinds), now+between(g.r, 1, 22), between(g.r, 0.4, 1.2)
	a.length = [kinds]float64{muscle: 2.5, drift: 3, spike: 0.25, train: 2.5, mains: 6}[a.kind] * between(g.r, 0.5, 1.5)
	for c := range a.weights {
		if a.weights[c] = between(g.r, 0.1, 1); a.kind == spike || a.kind == train {
			a.weights[c] = g.focus[c]
		}
	}
}

// ictal returns how far a seizure has developed at time t, from 0 to 1, and its size and frequency.
func (g *generator) ictal(t float64) (depth, size, hz float64) {
	for len(g.seizures) > 0 && t >= g.seizures[0].onset+g.seizures[0].duration {
		g.seizures = g.seizures[1:]
	}
	if len(g.seizures) == 0 || t < g.seizures[0].onset {
		return 0, g.preictal, g.style.hz
	}
	s := g.seizures[0]
	since := t - s.onset
	depth = min(1, 0.15+0.85*since/s.rise, 0.3+(s.duration-since)/s.rise)
	return depth, depth * s.size * (1 + 0.25*math.Sin(1.3*since)), g.style.hz * s.speed * (1 - since/s.duration/3)
}

// next returns the following n samples of each channel, in µV, in x if that has room.
func (g *generator) next(x [][]float64, n int) [][]float64 {
	if len(x) == 0 || len(x[0]) != n {
		x = make([][]float64, g.channels)
		for c := range x {
			x[c] = make([]float64, n)
		}
	}
	dt := 1 / float64(g.rate)
	keep := 1 / (1 + 2*math.Pi*3*dt) // the background falls off above 3 Hz
	fresh, wander := math.Sqrt(1-keep*keep), math.Sqrt(dt)
	for i := range n {
		t := float64(g.sample) * dt
		g.sample++
		g.state += -g.state*dt/20 + 0.06*wander*g.noise()
		g.shared = keep*g.shared + fresh*g.noise()
		g.rhythmPhase += 2*math.Pi*g.rhythm*dt + 1.5*wander*g.noise()
		depth, size, hz := g.ictal(t)
		g.ictalPhase += 2*math.Pi*hz*dt + 0.8*wander*g.noise()
		wave := math.Sin(g.ictalPhase)
		cube := wave * wave * wave
		wave = g.style.size * (wave + g.style.sharp*(1.8*cube*cube-0.56-0.4*wave))
		line := math.Sin(2 * math.Pi * 60 * t)
		steady, ragged := g.disturbance(t, wave, line)

		arousal := max(0.5, 1+g.state) * (1 - depth*(1-g.style.remains))
		common := 0.2 + depth*g.style.synchrony
		own, all := arousal*math.Sqrt(1-common), arousal*(math.Sqrt(common)*g.shared+0.5*math.Sin(g.rhythmPhase))+g.hum*line
		for c := range x {
			white := g.noise()
			g.slow[c] = keep*g.slow[c] + fresh*white
			x[c][i] = g.gains[c] * (own*g.slow[c] + all + g.tilt*white + g.focus[c]*size*wave + g.artefact.weights[c]*(steady+ragged*white))
		}
	}
	return x
}

// disturbance returns the artefact at time t: a waveform, and an amplitude of white noise.
func (g *generator) disturbance(t, wave, line float64) (steady, ragged float64) {
	a := &g.artefact
	along := (t - a.start) / a.length
	if along >= 1 {
		g.nextArtefact(t)
	}
	if along < 0 || along >= 1 {
		return 0, 0
	}
	size := a.size * math.Sin(math.Pi*along)
	switch a.kind {
	case muscle:
		return 0, 1.8 * size
	case drift:
		return 7 * size * math.Sin(2*math.Pi*along), 0
	case spike:
		return 9 * size * math.Sin(3*math.Pi*math.Sqrt(along)), 0
	case train:
		return 0.8 * size * wave, 0
	}
	return 2.5 * size * line, 0
}
