package format

import (
	"fmt"
	"math"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// matlabDays1970 is the first day of 1970 as MATLAB counts days.
const matlabDays1970 = 719529

// labChartMAT is LabChart's export for MATLAB. One vector holds every channel of every block, and tables of channels
// by blocks say where each lies, at what rate and in what unit.
type labChartMAT struct {
	*matFile
	signal  variable
	all     []channelInfo
	stretch [][]stretch // by channel, then by block
	buffer  []byte
}

// stretch is one channel in one block. A value is (stored + offset) × scale, in the channel's unit.
type stretch struct {
	first, samples int64 // in the vector; no samples if the channel was off
	offset, scale  float64
}

func openLabChartMAT(file *matFile, signal variable) (source, error) {
	s := &labChartMAT{matFile: file, signal: signal}
	starts := s.field("datastart")
	if signal.Class != mat.Numeric || starts.Len() == 0 {
		return nil, s.damaged("data or datastart holds no numbers")
	}
	channels := starts.Dims[0]
	if channels > recording.MaxChannels {
		return nil, tooManyChannels(int64(channels))
	}
	tables := map[string][]float64{}
	for _, name := range []string{"datastart", "dataend", "samplerate", "unittextmap", "scaleunits", "scaleoffset"} {
		values, err := numbersOf(s.field(name))
		if err != nil {
			return nil, err
		}
		if len(values) == 1 && name == "samplerate" {
			values = slices.Repeat(values, starts.Len())
		}
		if required := len(tables) < 3; len(values) != starts.Len() && (required || values != nil) {
			return nil, s.damaged(name + " is not as large as datastart")
		}
		tables[name] = values
	}
	s.all, s.stretch = make([]channelInfo, channels), make([][]stretch, channels)
	units := s.field("unittext").Strings()
	for at := range starts.Len() {
		if err := s.addStretch(at%channels, at, tables, units); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *labChartMAT) damaged(cause string) error {
	return fmt.Errorf("in this export of LabChart, %s; export it again", cause)
}

// field uses one of the export's variables, and returns nil if there is none.
func (s *labChartMAT) field(name string) *mat.Array { return s.take(s.signal.parent + name) }

// addStretch adds a channel's next block, which is at the given place in the tables.
func (s *labChartMAT) addStretch(channel, at int, tables map[string][]float64, units []string) error {
	const off = -1
	c, from, to := &s.all[channel], tables["datastart"][at], tables["dataend"][at]
	if from == off {
		s.stretch[channel] = append(s.stretch[channel], stretch{})
		return nil
	}
	if size := int64(s.signal.Len()); !isCount(from, size) || !isCount(to, size) || to < from {
		return s.damaged(fmt.Sprintf("a block from %g to %g does not lie within data", from, to))
	}
	rate, unit := tables["samplerate"][at], ""
	if err := CheckRate(rate); err != nil {
		return err
	}
	if places := tables["unittextmap"]; places != nil && isCount(places[at], int64(len(units))) {
		unit = units[int(places[at])-1]
	}
	if c.rate == 0 {
		c.rate, c.unit, c.needsUnit = rate, unit, true
	}
	part := stretch{first: int64(from) - 1, samples: int64(to-from) + 1}
	var convertible bool
	if part.scale, convertible = unitFactor(unit, c.unit); !convertible || rate != c.rate {
		c.unusable = "its rate or its unit changes between blocks"
	}
	if tables["scaleunits"] != nil {
		part.scale *= tables["scaleunits"][at]
	}
	if tables["scaleoffset"] != nil {
		part.offset = tables["scaleoffset"][at]
	}
	s.stretch[channel] = append(s.stretch[channel], part)
	return nil
}

// firsts returns the blocks' places among the samples of some channels, as eachBlock takes them.
// A block is as long as the longest of those channels in it.
func (s *labChartMAT) firsts(where *recording.Source, channels int) []int64 {
	firsts := make([]int64, len(s.stretch[0])+1)
	for b := range s.stretch[0] {
		for i := range channels {
			firsts[b+1] = max(firsts[b+1], s.stretch[where.Pick(i)][b].samples)
		}
		firsts[b+1] += firsts[b]
	}
	return firsts
}

func (s *labChartMAT) fill(dst [][]float64, where *recording.Source, first int64) error {
	for i := range dst {
		if where.Pick(i) >= len(s.all) {
			return errChanged
		}
	}
	return eachBlock(s.firsts(where, len(dst)), first, int64(len(dst[0])), func(block int, offset, at, count int64) error {
		for i := range dst {
			part, out := s.stretch[where.Pick(i)][block], dst[i][at:][:count]
			stored := min(max(part.samples-offset, 0), count)
			if stored > 0 {
				raw, err := s.signal.Raw(part.first+offset, stored, &s.buffer)
				if err != nil {
					return err
				}
				s.signal.Type.Gather(out[:stored], raw, 1)
			}
			for j, v := range out {
				if out[j] = (v + part.offset) * part.scale; int64(j) >= stored {
					out[j] = math.NaN()
				}
			}
		}
		return nil
	})
}

func (s *labChartMAT) describe(h Hints) (f Description, err error) {
	f.Source.Variable, f.Source.Orientation, f.Continuous = s.signal.path(), recording.ChannelsBySamples, true
	all, total := slices.Clone(s.all), int64(0)
	for i, c := range f.named(s.field("titles").Strings(), len(all)) {
		if all[i].name = c.name; all[i].rate == 0 {
			all[i].unusable = "it has no samples"
		}
		for _, part := range s.stretch[i] {
			total += part.samples
		}
	}
	if total > int64(s.signal.Len()) {
		return f, s.damaged("the blocks overlap within data")
	} else if rest := int64(s.signal.Len()) - total; rest > 0 {
		f.Doubt("%d values of data lie in no block, and are not read; export it again", rest)
	}
	if err := f.choose(all, h); err != nil {
		return f, err
	}
	f.Rate = all[f.Source.Pick(0)].rate
	firsts := s.firsts(&f.Source, len(f.Channels))
	var partial []string
	for i, name := range f.Channels {
		if rate := all[f.Source.Pick(i)].rate; rate != f.Rate {
			return f, fmt.Errorf("%s and %s differ in rate; name channels of one rate (--channels), or export them at one",
				withRate(f.Channels[0], f.Rate), withRate(name, rate))
		}
		own := int64(0)
		for _, part := range s.stretch[f.Source.Pick(i)] {
			own += part.samples
		}
		if own < firsts[len(firsts)-1] {
			partial = append(partial, name)
		}
	}
	if len(partial) > 0 {
		f.Doubt("%s was off in some blocks, where its values are missing", text.List(partial, 6))
	}
	starts, err := s.place(&f, firsts)
	if err == nil {
		err = s.readComments(&f, starts)
	}
	s.harmless(s.signal.parent, "rangemin rangemax firstsampleoffset")
	s.account(&f)
	return f, err
}

// place puts the blocks in time, and returns their starts. That of a block with no samples is NaN.
func (s *labChartMAT) place(f *Description, firsts []int64) ([]float64, error) {
	days, err := numbersOf(s.field("blocktimes"))
	if err != nil {
		return nil, err
	}
	starts := slices.Repeat([]float64{math.NaN()}, len(firsts)-1)
	var blocks []block
	var numbers []int
	for b := range starts {
		if n := firsts[b+1] - firsts[b]; n > 0 {
			blocks, numbers = append(blocks, block{n, math.NaN()}), append(numbers, b)
			if len(days) == len(starts) {
				blocks[len(blocks)-1].start = math.Round((days[b]-matlabDays1970)*clock.Day*1e4) / 1e4
			}
		}
	}
	own, placed := f.placeBlocks(blocks)
	for i, b := range numbers {
		starts[b] = own[i]
	}
	if placed {
		f.setStart(blocks[0].start)
	} else {
		f.doubtBlocks(len(blocks))
	}
	return starts, nil
}

// readComments reads com, whose columns are a comment's channel, block, tick, type, and row of comtext.
func (s *labChartMAT) readComments(f *Description, starts []float64) error {
	const columns = 5
	table, texts := s.field("com"), s.field("comtext").Strings()
	com, err := numbersOf(table)
	if err != nil {
		return err
	}
	ticks, err := numbersOf(s.field("tickrate"))
	if f.Annotated = table != nil; err != nil || com == nil {
		return err
	}
	n := len(com) / columns
	if len(com) != table.Dims[0]*columns || len(ticks) != len(starts) && len(ticks) != 1 {
		return s.damaged("com does not have five columns, or tickrate a number for each block")
	}
	for i := range n {
		block, tick, row := com[n+i], com[2*n+i], com[4*n+i]
		if !isCount(block, int64(len(starts))) || !isCount(row, int64(len(texts))) {
			return s.damaged(fmt.Sprintf("comment %d has no block or no text", i+1))
		}
		b := int(block) - 1
		if onset := starts[b] + tick/ticks[b%len(ticks)]; math.Abs(onset) < maxSeconds {
			f.Annotations = append(f.Annotations, Annotation{Onset: onset, Text: texts[int(row)-1]})
		} else {
			f.unused("variable", fmt.Sprintf("com(%d,:)", i+1), "the comment lies where the channels that are read were off")
		}
	}
	return nil
}
