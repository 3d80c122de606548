package features

import (
	"math"

	"github.com/szsweep/szsweep/features/internal/lanes"
	"github.com/szsweep/szsweep/features/internal/neighbors"
	"github.com/szsweep/szsweep/step"
)

var interdependenceFamily = family{
	def: step.Def{Name: "interdependence", Version: "1", Help: "Nonlinear interdependence S and H of each channel on each other", Params: []step.Param{
		{Name: "dimension", Type: step.Int, Default: 10, Min: 1, Max: 64, Help: "Dimension of the delay embedding"},
		{Name: "lag", Type: step.Int, Default: 5, Min: 1, Max: 1000, Help: "Samples between the coordinates of a point"},
		{Name: "neighbors", Type: step.Int, Default: 5, Min: 1, Max: 64, Help: "Number of nearest neighbours"},
		{Name: "exclude", Type: step.Int, Default: 0, Min: 0, Max: 10000, Help: "A neighbour is more than this many samples away in time"},
	}},
	pairs: true,
	plan: func(s step.Step, l Layout) (recipe, error) {
		dim, lag, k, exclude := s.Int("dimension"), s.Int("lag"), s.Int("neighbors"), s.Int("exclude")
		if least := (dim-1)*lag + k + 2*exclude + 1; l.Samples < least {
			return recipe{}, tooShort(l, least)
		}
		return recipe{
			columns: func(n *namer) {
				for x := range l.Channels {
					for y := range l.Channels {
						for _, m := range kinds("s", "h") {
							if x != y {
								n.add(m, x, y)
							}
						}
					}
				}
			},
			additive:   true,
			cost:       l.values() * float64(16*l.Samples+3*dim*k*len(l.Channels)),
			perChannel: float64(l.Samples) * float64(16*l.Samples),
			perPair:    float64(l.Samples) * float64(6*dim*k),
			startPart:  func(w *window, d demand) extractor { return newDependence(w, d, dim, lag, k, exclude).extract },
		}, nil
	},
}

// leastSpread is the least sum of squared distances, relative to the channel's variance. The points of a dropout
// coincide, and would otherwise be divided by 0.
const leastSpread = 1e-10

// dependence compares how far each point of x lies from its own neighbours, and from those of the same instant in y.
type dependence struct {
	w                   *window
	wanted              demand
	dim, lag, k, points int
	finder              *neighbors.Finder
	nearest             [][]int32
	row, total          []float64
	// radii holds the logRadius of each channel.
	radii []float64
	// own holds the spreads of a group over its own neighbours, and given over those of each channel of some group.
	own   []lanes.V
	given [lanes.Width][]lanes.V
}

func newDependence(w *window, wanted demand, dim, lag, k, exclude int) *dependence {
	points := neighbors.Points(w.samples, dim, lag)
	d := &dependence{
		w: w, wanted: wanted, dim: dim, lag: lag, k: k, points: points,
		finder: neighbors.New(w.samples, dim, lag, k, exclude),
		row:    make([]float64, w.samples), total: make([]float64, points), own: make([]lanes.V, points),
		radii: make([]float64, w.channels),
	}
	for range w.channels {
		d.nearest = append(d.nearest, make([]int32, points*k))
	}
	for l := range min(lanes.Width, w.channels) {
		d.given[l] = make([]lanes.V, points)
	}
	return d
}

func (d *dependence) floor(c int) float64 {
	return leastSpread * d.w.energies()[c] / float64(d.w.samples)
}

// meanLog returns the mean logarithm of values that lie within 1e±30, taking one logarithm for every eight.
func meanLog(values []float64) float64 {
	sum, product := 0.0, 1.0
	for i, v := range values {
		if product *= v; i%8 == 7 {
			sum, product = sum+math.Log(product), 1
		}
	}
	return (sum + math.Log(product)) / float64(len(values))
}

// logRadius returns the mean over the points of d.row of the log of k times the mean squared distance to all others.
func (d *dependence) logRadius(floor float64) float64 {
	n := float64(d.points)
	clear(d.total)
	var variance float64
	for m := range d.dim {
		x := d.row[m*d.lag:][:d.points]
		var mean float64
		for _, v := range x {
			mean += v
		}
		mean /= n
		for i, v := range x {
			d.total[i] += (v - mean) * (v - mean)
		}
	}
	for _, v := range d.total {
		variance += v
	}
	variance /= n
	for i, v := range d.total {
		d.total[i] = max((v+variance)*(n/(n-1)*float64(d.k)), floor)
	}
	return meanLog(d.total)
}

func (d *dependence) extract(out []float32) {
	w := d.w
	clear(out[:2*w.channels*(w.channels-1)])
	for c := range w.channels {
		if !w.flat(c) && d.wanted.channel(c) {
			w.row(d.row, c)
			d.finder.Find(d.nearest[c], d.row)
			d.radii[c] = d.logRadius(d.floor(c))
		}
	}
	for g := range w.groups {
		if !d.wanted.group(g) {
			continue
		}
		// The group itself comes first, since that gives its own spreads.
		for i := range w.groups {
			h := (g + i) % len(w.groups)
			d.spread(g, h)
			for x := g * lanes.Width; x < min((g+1)*lanes.Width, w.channels); x++ {
				for y := h * lanes.Width; y < min((h+1)*lanes.Width, w.channels); y++ {
					if x != y && d.wanted.pair(x, y) && !w.flat(x) && !w.flat(y) {
						d.compare(out, x, y)
					}
				}
			}
		}
	}
}

// spread measures the channels of group g over the neighbours of each channel of group h.
func (d *dependence) spread(g, h int) {
	for l := range min(lanes.Width, d.w.channels-h*lanes.Width) {
		if !d.wanted.channel(h*lanes.Width + l) {
			continue
		}
		lanes.Spread(d.given[l], d.w.groups[g], d.nearest[h*lanes.Width+l], d.k, d.dim, d.lag)
		if g == h {
			for i := range d.own {
				d.own[i][l] = d.given[l][i][l]
			}
		}
	}
}

func (d *dependence) compare(out []float32, x, y int) {
	_, l := place(x)
	given, floor := d.given[y%lanes.Width], d.floor(x)
	var s float64
	for i := range given {
		own, other := d.own[i][l], given[i][l]
		if own < floor || other < floor {
			own, other = max(own, floor), max(other, floor)
		}
		s += own / other
		d.total[i] = other
	}
	at := x*(d.w.channels-1) + y
	if y > x {
		at--
	}
	out[2*at], out[2*at+1] = narrow(s/float64(d.points)), narrow(d.radii[x]-meanLog(d.total))
}
