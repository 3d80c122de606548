package features

import (
	"math"
	"slices"

	"github.com/szsweep/szsweep/features/internal/lanes"
)

const (
	// flatRange is the range, relative to the magnitude of the values, below which a signal is flat:
	// what varies less is the rounding error of a filter or a reference.
	flatRange = 1e-12
	// Beyond these magnitudes a square would leave the range of float64. A larger sample is missing,
	// and a signal with a smaller range is flat.
	largest, smallest = 1e140, 1e-140
)

// block holds signals of one length in groups of eight lanes. After normalize, each has a mean of 0 and a range
// near 1, so that tolerances are relative, nothing overflows, and a loud channel cannot drown a quiet one with
// which it shares a Fourier transform. A flat signal, and a lane that holds none, is all zeros.
type block struct {
	channels, samples int
	// groups are the consecutive parts of all, where zeros pad each to a multiple of lanes.Width.
	all    []lanes.V
	groups [][]lanes.V
	// A sample is mean + scale * its normalized value. The scale is a power of two, or 0 for a flat signal.
	mean, scale []float64
}

func newBlock(channels, samples int) *block {
	groups := lanes.Groups(channels)
	padded := lanes.Groups(samples) * lanes.Width
	b := &block{
		channels: channels, samples: samples, all: make([]lanes.V, groups*padded),
		mean: make([]float64, groups*lanes.Width), scale: make([]float64, groups*lanes.Width),
	}
	for x := range slices.Chunk(b.all, padded) {
		b.groups = append(b.groups, x[:samples:samples])
	}
	return b
}

// place returns the group and the lane of a channel.
func place(channel int) (group, lane int) {
	return int(uint(channel) / lanes.Width), int(uint(channel) % lanes.Width)
}

// inGroup returns the values of one group, of a slice with a value for every lane.
func inGroup(values []float64, group int) *lanes.V { return (*lanes.V)(values[group*lanes.Width:]) }

func (b *block) flat(channel int) bool { return b.scale[channel] == 0 }

// normalize replaces the missing samples of group g, whose [lanes.Extent] is given, then centres and scales it.
func (b *block) normalize(g int, sum, low, high *lanes.V) {
	x := b.groups[g]
	for l := range lanes.Width {
		if math.IsNaN(sum[l]) || low[l] < -largest || high[l] > largest {
			replaceMissing(x, l)
			*sum, *low, *high = lanes.Extent(x)
		}
	}
	mean, scale := inGroup(b.mean, g), inGroup(b.scale, g)
	var inverse lanes.V
	for l := range lanes.Width {
		mean[l], scale[l] = sum[l]/float64(b.samples), 0
		if span := high[l] - low[l]; span > max(flatRange*max(-low[l], high[l]), smallest) {
			const exponent = 0x7ff << 52
			scale[l] = math.Float64frombits(math.Float64bits(span) & exponent)
			inverse[l] = 1 / scale[l]
		}
	}
	lanes.Affine(x, x, mean, &inverse)
}

func present(x float64) bool { return math.Abs(x) <= largest }

func replaceMissing(x []lanes.V, lane int) {
	var sum, count float64
	for t := range x {
		if v := x[t][lane]; present(v) {
			sum += v
			count++
		}
	}
	mean := max(-largest, min(largest, sum/max(count, 1)))
	for t := range x {
		if !present(x[t][lane]) {
			x[t][lane] = mean
		}
	}
}

// squaredScale returns what turns the normalized powers of group g into those of the signal.
func (b *block) squaredScale(g int) (v lanes.V) {
	for l, scale := range inGroup(b.scale, g) {
		v[l] = scale * scale
	}
	return v
}

// origin returns the normalized value of a sample of 0 in each lane of group g.
func (b *block) origin(g int) (v lanes.V) {
	for l := range v {
		v[l] = -ratio(inGroup(b.mean, g)[l], inGroup(b.scale, g)[l])
	}
	return v
}

// write puts the values of group g in out, those of channel c from out[c*stride] on and step apart.
func (b *block) write(out []float32, stride, step, g int, values []lanes.V) {
	live := min(lanes.Width, b.channels-g*lanes.Width)
	if step == 1 {
		lanes.Narrow(out[g*lanes.Width*stride:], stride, values, live)
		return
	}
	for l := range live {
		at := (g*lanes.Width + l) * stride
		for i := range values {
			out[at+i*step] = narrow(values[i][l])
		}
	}
}

// row copies the normalized samples of a channel to dst.
func (b *block) row(dst []float64, channel int) {
	g, l := place(channel)
	for t := range b.groups[g] {
		dst[t] = b.groups[g][t][l]
	}
}

// products holds a sum of products for every pair of lanes, in tiles of one group by one group.
type products struct {
	groups int
	tiles  [][lanes.Width]lanes.V
}

func newProducts(channels int) products {
	groups := lanes.Groups(channels)
	return products{groups, make([][lanes.Width]lanes.V, groups*groups)}
}

func (p products) tile(g, h int) *[lanes.Width]lanes.V { return &p.tiles[g*p.groups+h] }

func (p products) at(a, b int) float64 {
	g, i := place(a)
	h, j := place(b)
	return p.tile(g, h)[i][j]
}

// gram sets p(a, b) to the sum over t of x[a][t] * x[b][t].
func (p products) gram(x [][]lanes.V) {
	for g := range x {
		p.setRow(g, x[g], x, g)
		for h := g + 1; h < len(x); h++ {
			lanes.Transpose(p.tile(h, g)[:], 1, p.tile(g, h))
		}
	}
}

// lagged sets p(a, b) to the sum over t of x[a][t] * y[b][t-lag].
func (p products) lagged(x, y [][]lanes.V, lag int) {
	for g := range x {
		p.setRow(g, x[g][lag:], y, 0)
	}
}

// setRow sets the tiles of group g, whose samples are x, with the groups of y from h on.
func (p products) setRow(g int, x []lanes.V, y [][]lanes.V, h int) {
	for ; h+1 < len(y); h += 2 {
		lanes.OuterPair((*[2][lanes.Width]lanes.V)(p.tiles[g*p.groups+h:]), x, y[h], y[h+1])
	}
	if h < len(y) {
		lanes.Outer(p.tile(g, h), x, y[h])
	}
}

// correlations takes the Gram matrix of centred signals and sets the square matrix dst to their correlations.
// The row and the column of a flat signal are 0, on the diagonal too. The workspace has a value for each signal.
func (p products) correlations(dst, work []float64) {
	n := len(work)
	for a := range work {
		work[a] = ratio(1, math.Sqrt(p.at(a, a)))
		g, i := place(a)
		row, gain := dst[a*n:][:a+1], work[a]
		for h := range g + 1 {
			first := h * lanes.Width
			for j, sum := range p.tile(g, h)[i][:min(lanes.Width, a+1-first)] {
				r := sum * gain * work[first+j]
				row[first+j], dst[(first+j)*n+a] = r, r
			}
		}
	}
}

// upperTriangle writes what lies above the diagonal of an n by n matrix, and returns the rest of out.
func upperTriangle(out []float32, matrix []float64, n int) []float32 {
	for a := range n {
		row := matrix[a*n+a+1 : (a+1)*n]
		for i, v := range row {
			out[i] = narrow(v)
		}
		out = out[len(row):]
	}
	return out
}

// ratio returns a / b, or 0 where b is 0.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
