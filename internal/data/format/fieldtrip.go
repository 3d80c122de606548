package format

import (
	"fmt"
	"math"
	"sort"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/channel"
)

// fieldTripSource is FieldTrip's raw data: a cell array of trials, each channels by samples.
type fieldTripSource struct {
	*matFile
	signal variable
	names  []string
	trials []matrix
	firsts []int64 // as for eachBlock
}

func openFieldTrip(file *matFile, signal variable) (source, error) {
	s := &fieldTripSource{matFile: file, signal: signal, firsts: []int64{0}}
	s.names = s.field("label").Strings()
	if len(s.names) > recording.MaxChannels {
		return nil, tooManyChannels(int64(len(s.names)))
	}
	trials, buffer := signal.Items, new([]byte)
	if signal.Class != mat.Cell { // as other programs write a single trial
		trials = []mat.Array{*signal.Array}
	}
	for i := range trials {
		a := &trials[i]
		if a.Class != mat.Numeric || len(a.Dims) != 2 || a.Dims[0] != len(s.names) || a.Len() == 0 {
			return nil, fmt.Errorf("trial %d of %s is %s of the shape %v, and needs a row for each of %d labels; "+
				"save it as raw data (ft_checkdata)", i+1, signal.path(), a.Class, a.Dims, len(s.names))
		}
		m := matrix{rows: int64(a.Dims[0]), columns: int64(a.Dims[1])}
		m.readArray(a, buffer)
		s.trials, s.firsts = append(s.trials, m), append(s.firsts, s.firsts[i]+m.columns)
	}
	if len(s.trials) == 0 {
		return nil, fmt.Errorf("%s holds no trial; remove the file", signal.path())
	}
	return s, nil
}

// field uses one of the struct's fields, and returns nil if there is none.
func (s *fieldTripSource) field(name string) *mat.Array { return s.take(s.signal.parent + name) }

func (s *fieldTripSource) fill(dst [][]float64, where *recording.Source, first int64) error {
	part := make([][]float64, len(dst))
	return eachBlock(s.firsts, first, int64(len(dst[0])), func(trial int, offset, at, count int64) error {
		for i := range dst {
			part[i] = dst[i][at:][:count]
		}
		return s.trials[trial].fill(part, where, offset)
	})
}

func (s *fieldTripSource) describe(h Hints) (f Description, err error) {
	f.Source.Variable, f.Source.Orientation = s.signal.path(), recording.ChannelsBySamples
	if f.Rate, err = s.rate(); err != nil {
		return f, err
	}
	if err := f.choose(s.channels(), h); err != nil {
		return f, err
	}
	blocks, err := s.blocks(f.Rate)
	if err != nil {
		return f, err
	}
	starts, placed := f.placeBlocks(blocks)
	switch {
	case !placed && math.IsNaN(blocks[0].start):
		f.Doubt("it holds %d trials with no sampleinfo; no window spans two, and seizure times count as if they were "+
			"laid end to end", len(blocks))
	case !placed:
		f.Doubt("its %d trials overlap or are out of order, so folds may share samples, and seizure times count as if "+
			"they were laid end to end; save the recording before it is cut into trials", len(blocks))
	case blocks[0].start > 0:
		f.doubtLateStart(blocks[0].start)
	}
	s.readEvents(&f, blocks, starts, placed)
	s.harmless(s.signal.parent, "cfg hdr elec grad opto dimord")
	s.account(&f)
	return f, nil
}

// rate returns the rate that the first trial's times show, and fsample if that agrees. FieldTrip trusts the times.
func (s *fieldTripSource) rate() (float64, error) {
	stated, times := s.field("fsample").Number(), s.field("time")
	if times != nil && times.Class == mat.Cell && len(times.Items) > 0 {
		times = &times.Items[0]
	}
	if times == nil || int64(times.Len()) != s.trials[0].columns || times.Len() < 2 {
		return stated, CheckRate(stated)
	}
	first, err := times.Floats(0, 1)
	if err != nil {
		return 0, err
	}
	last, err := times.Floats(times.Len()-1, 1)
	if err != nil {
		return 0, err
	}
	shown := rateOf((last[0] - first[0]) / float64(times.Len()-1))
	switch {
	case math.IsNaN(stated):
		return shown, CheckRate(shown)
	case !(math.Abs(shown/stated-1) < 0.005):
		return 0, fmt.Errorf("fsample is %.6g Hz, and the times of the first trial give %.6g Hz; correct one of them",
			stated, shown)
	}
	return stated, CheckRate(stated)
}

// channels finds each label's type and unit in the header of the original recording, which may have more channels.
func (s *fieldTripSource) channels() []channelInfo {
	header := s.field("hdr")
	labels := header.Field("label").Strings()
	types, units := header.Field("chantype").Strings(), header.Field("chanunit").Strings()
	places, _ := channel.Match(s.names, labels) // channels that were derived later are not there
	all := make([]channelInfo, len(s.names))
	for i, name := range s.names {
		all[i].name = name
		at := places[i]
		if at >= 0 && len(types) == len(labels) && types[at] != "unknown" {
			all[i].kind = types[at]
		}
		if at >= 0 && len(units) == len(labels) && units[at] != "unknown" {
			all[i].unit = units[at]
		}
	}
	return all
}

// blocks returns the trials with their starts in the original recording, where sampleinfo gives those.
func (s *fieldTripSource) blocks(rate float64) ([]block, error) {
	info, err := numbersOf(s.field("sampleinfo"))
	n := len(s.trials)
	known := len(info) == 2*n
	for i := 0; i < n && known; i++ {
		known = isCount(info[i], 1<<50) && info[n+i]-info[i]+1 == float64(s.trials[i].columns)
	}
	blocks := make([]block, n)
	for i, trial := range s.trials {
		if blocks[i] = (block{trial.columns, math.NaN()}); known {
			blocks[i].start = (info[i] - 1) / rate
		}
	}
	return blocks, err
}

// readEvents adds the events that ft_read_event gave, from where people keep them.
func (s *fieldTripSource) readEvents(f *Description, blocks []block, starts []float64, placed bool) {
	var events *mat.Array
	var path string
	for _, path = range []string{s.signal.parent + "event", "event", s.signal.parent + "cfg.event"} {
		if events = s.find(path); len(events.Column("sample")) > 0 {
			break
		}
	}
	if len(events.Column("sample")) == 0 {
		return
	}
	s.used[events] = true
	original := s.field("hdr").Field("Fs").Number()
	if !placed || math.IsNaN(blocks[0].start) || math.Abs(original/f.Rate-1) > 1e-6 {
		f.Doubt("its events count the samples of the original recording, which cannot be found in its trials, " +
			"so they are not read; give seizure times in an events file")
		return
	}
	f.Annotated = true
	for _, event := range events.Elements() {
		at, length := (event.Field("sample").Number()-1)/f.Rate, event.Field("duration").Number()
		if !(math.Abs(at) < maxSeconds) {
			f.unused("variable", path, "one of its events has no sample")
			continue
		}
		trial := max(0, sort.Search(len(blocks), func(i int) bool { return blocks[i].start > at })-1)
		note := Annotation{
			Onset: starts[trial] + at - blocks[trial].start,
			Text:  markerText(event.Field("type").Text(), textOrNumber(event.Field("value"))),
		}
		if length > 1 && length < 1<<50 {
			note.Duration = length / f.Rate
		}
		f.Annotations = append(f.Annotations, note)
	}
	f.unusedFields(path, events, []string{"type", "value", "sample", "duration", "offset", "timestamp"})
}
