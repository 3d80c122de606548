package format

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// The names of variables, as text.Key gives them.
var (
	signalVariables = []string{"data", "eeg", "signal", "signals"}
	rateVariables   = []string{
		"freq", "samplingfrequency", "ieegsamplingrate", "fs", "srate", "sfreq", "rate", "samplerate", "samplingrate",
		"fsample", "samplefrequency", "samplingfreq", "samplefreq", "sampfreq", "samprate",
	}
	channelVariables = []string{
		"channels", "channelnames", "chnames", "channellabels", "labels", "label", "channames", "chanlabels", "titles",
	}
	unitVariables = []string{"units", "unit", "channelunits", "chanunit", "chanunits"}
	timeVariables = []string{"t", "time", "times", "timestamps", "ticktimes"}

	otherVariables = slices.Concat(rateVariables, channelVariables, timeVariables,
		[]string{"channelindices", "latency", "sequence"})

	// blockVariable is the signal in LabChart's simple export, in which each variable's name ends with its block.
	blockVariable = regexp.MustCompile(`^data(block\d+)$`)
)

// plainMAT is a MAT file in which one matrix is the signal, and variables with usual names describe it.
type plainMAT struct {
	*matFile
	matrix
	signal variable
	suffix string      // of the keys of the variables that describe the signal
	wfdb   *wfdbHeader // nil unless the file is PhysioNet's
}

func openPlainMAT(file *matFile, wanted string) (source, error) {
	s := &plainMAT{matFile: file}
	var err error
	if s.signal, err = s.findSignal(wanted); err != nil {
		return nil, err
	}
	s.used[s.signal.Array] = true
	if m := blockVariable.FindStringSubmatch(s.signal.key); m != nil {
		s.suffix = m[1]
	}
	if s.signal.path() == wfdbVariable {
		if s.wfdb, err = readWFDBHeader(file.name); err != nil {
			return nil, err
		}
	}
	s.readArray(s.signal.Array, new([]byte))
	return s, s.setShape(shapeOf(s.signal.Array))
}

// findSignal returns the wanted variable, or one with a usual name, or the only numeric matrix.
func (s *plainMAT) findSignal(wanted string) (variable, error) {
	var matrices, usual, scalars []variable
	for _, v := range s.variables {
		switch signal := v.Class == mat.Numeric && v.Len() > 0; {
		case wanted != "" && s.names(wanted, v):
			if !signal {
				return v, fmt.Errorf("the variable %q is %s, not a signal; name a matrix of real numbers (--variable)",
					wanted, what(v))
			}
			return v, nil
		case !signal || slices.Contains(otherVariables, v.key):
		case v.Len() == 1:
			scalars = append(scalars, v)
		case slices.Contains(signalVariables, v.key), blockVariable.MatchString(v.key):
			usual = append(usual, v)
		default:
			matrices = append(matrices, v)
		}
	}
	var names, kinds []string
	for _, found := range [][]variable{usual, matrices, scalars} {
		if len(found) == 1 && wanted == "" && (found[0].Len() > 1 || len(s.variables) == 1) {
			return found[0], s.checkNoLarger(found[0])
		}
		if len(found) > 1 && wanted == "" && found[0].Len() > 1 {
			for _, v := range found {
				names = append(names, fmt.Sprintf("%s %v", v.path(), v.Dims))
			}
			return variable{}, fmt.Errorf("several matrices could be the signal: %s; name one (--variable)", text.List(names, 8))
		}
	}
	for _, v := range s.variables {
		names, kinds = append(names, v.path()), append(kinds, fmt.Sprintf("%s is %s", v.path(), what(v)))
	}
	if wanted != "" {
		return variable{}, fmt.Errorf("there is no variable %q; %s", wanted, spell.Hint(wanted, names))
	}
	return variable{}, fmt.Errorf("no variable is a signal (%s); save a full matrix of real numbers", text.List(kinds, 8))
}

// checkNoLarger refuses a matrix that was chosen for being the only one, if a cell array or an array of structs holds
// a larger one. The signal is then more likely to be that.
func (s *plainMAT) checkNoLarger(chosen variable) error {
	for _, v := range s.variables {
		if !v.opened && v.Items != nil && largest(v.Items) > chosen.Len() && !slices.Contains(signalVariables, chosen.key) {
			return fmt.Errorf("%s is %s, which holds a larger matrix than %s %v; save the signal as a matrix of its own, "+
				"or name it (--variable)", v.path(), what(v), chosen.path(), chosen.Dims)
		}
	}
	return nil
}

func largest(arrays []mat.Array) (n int) {
	for i := range arrays {
		n = max(n, arrays[i].Len(), largest(arrays[i].Items))
	}
	return n
}

// beside returns the variables with the keys, in their order, that lie with the signal or in a struct around it.
func (s *plainMAT) beside(keys ...string) (found []variable) {
	for _, key := range keys {
		for _, v := range s.variables {
			if strings.TrimSuffix(v.key, s.suffix) == key && strings.HasPrefix(s.signal.parent, v.parent) {
				found = append(found, v)
			}
		}
	}
	return found
}

// scalar uses the first number with a key. It returns NaN if there is none.
func (s *plainMAT) scalar(key string) float64 {
	for _, v := range s.beside(key) {
		if n := v.Number(); !math.IsNaN(n) {
			s.used[v.Array] = true
			return n
		}
	}
	return math.NaN()
}

// texts uses the first variable with one of the keys that holds text. It returns nil if there is none.
func (s *plainMAT) texts(keys ...string) []string {
	for _, v := range s.beside(keys...) {
		// "label" is a class as often as it is the channels' names.
		if texts := v.Strings(); len(texts) > 1 || len(texts) == 1 && v.key != "label" {
			s.used[v.Array] = true
			return texts
		}
	}
	return nil
}

func (s *plainMAT) describe(h Hints) (Description, error) {
	names := s.texts(channelVariables...)
	if s.wfdb != nil && s.wfdb.signals != nil {
		h.Orientation = recording.ChannelsBySamples
	}
	f, all, err := s.shape(names, h)
	if err != nil {
		return f, err
	}
	f.Source.Variable, f.Latency, f.Sequence = s.signal.path(), Known(s.scalar("latency")), Known(s.scalar("sequence"))
	if err := s.readUnits(all, h); err != nil {
		return f, err
	}
	if err := s.readRate(&f); err != nil {
		return f, err
	}
	if s.wfdb != nil {
		if err := s.wfdb.describe(&f, all); err != nil {
			return f, err
		}
	}
	if err := f.choose(all, h); err != nil {
		return f, err
	}
	for _, v := range s.beside("channelindices", "nsamplessegment", "startsample") {
		s.used[v.Array] = true
	}
	s.account(&f)
	return f, nil
}

// readUnits gives the channels the unit that the file states for all, or for each.
func (s *plainMAT) readUnits(all []channelInfo, h Hints) error {
	units := s.texts(unitVariables...)
	if len(units) > 1 && len(units) != len(all) {
		if h.Unit != "" {
			return nil
		}
		return fmt.Errorf("the file states %d units for %d channels; give the true unit (--unit)", len(units), len(all))
	}
	for i := 0; i < len(all) && units != nil; i++ {
		all[i].unit = units[i%len(units)]
	}
	return nil
}

// readRate takes the rate from a variable that states it, else from the length, the interval or the times.
func (s *plainMAT) readRate(f *Description) error {
	var first variable
	for _, v := range s.beside(rateVariables...) {
		rate := commonValue(v.Array)
		switch {
		case !(rate > 0):
			continue
		case f.Rate == 0:
			f.Rate, first = rate, v
		case math.Abs(rate/f.Rate-1) > 0.005:
			f.Rate, f.NoRate = 0, fmt.Sprintf("the variables %s and %s state different rates", first.path(), v.path())
			return nil
		}
		s.used[v.Array] = true
	}
	if seconds := s.scalar("datalengthsec"); f.Rate == 0 && seconds > 0 {
		f.Rate = float64(f.Samples) / seconds
	}
	// AcqKnowledge gives the interval and its unit.
	if unit := s.texts("isiunits"); f.Rate == 0 && unit != nil {
		if interval := s.scalar("isi") * secondsOf(unit[0]); interval > 0 {
			f.Rate = rateOf(interval)
		}
	}
	for _, v := range s.beside(timeVariables...) {
		if int64(v.Len()) == f.Samples && f.Samples > 1 {
			s.used[v.Array] = true
			return readTimes(f, v)
		}
	}
	return nil
}

// commonValue returns the number that an array has once, or once for each channel. It returns NaN for any other.
func commonValue(a *mat.Array) float64 {
	if a.Len() <= 1 || a.Len() > recording.MaxChannels {
		return a.Number()
	}
	values, err := numbersOf(a)
	if err != nil || slices.Min(values) != slices.Max(values) {
		return math.NaN()
	}
	return values[0]
}

// readTimes takes the rate from a vector of times if the file states none, and the gaps in any case.
func readTimes(f *Description, v variable) error {
	const piece = 1 << 16
	times := &sampleTimes{title: "the variable " + v.path(), named: true}
	for first := 0; first < v.Len(); first += piece {
		values, err := v.Floats(first, min(piece, v.Len()-first))
		if err != nil {
			return err
		}
		for _, value := range values {
			times.add(value)
		}
	}
	stated := *f
	if times.settle(f, stated.Rate); stated.Rate != 0 && f.NoRate != "" {
		f.Doubt("%s; the times are not used", f.NoRate)
		f.NoRate, f.Segments = "", nil
	}
	f.Rate, f.RateInferred = cmp.Or(stated.Rate, f.Rate), stated.Rate == 0
	return nil
}

func (s *plainMAT) fill(dst [][]float64, where *recording.Source, first int64) error {
	if err := s.matrix.fill(dst, where, first); err != nil || s.wfdb == nil {
		return err
	}
	return s.wfdb.removeBaselines(dst, where)
}
