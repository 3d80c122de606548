package format

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/lib/spell"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// The names of variables, as text.Key gives them.
var (
	signalVariables  = []string{"data", "eeg", "signal", "signals"}
	rateVariables    = []string{"freq", "samplingfrequency", "ieegsamplingrate", "fs", "srate", "sfreq", "rate", "samplerate", "samplingrate", "fsample"}
	channelVariables = []string{"channels", "channelnames", "chnames", "channellabels", "labels"}
	otherVariables   = slices.Concat(rateVariables, channelVariables, []string{"t", "time", "times", "timestamps", "channelindices", "latency", "sequence", "label"})
)

// fileBuffers are shared between MAT files, most of which are small and many.
var fileBuffers = sync.Pool{New: func() any { return new([]byte) }}

type matSource struct {
	matrix
	buffer    *[]byte
	variables []variable
	signal    variable
}

// variable is a variable of the file, or a field of a 1 × 1 struct.
type variable struct {
	*mat.Array
	parent string // the structs that it is in, each followed by a dot
	key    string
}

func (v variable) path() string { return v.parent + v.Name }

func openMAT(name string, h Hints) (source, error) {
	f, size, err := openSized(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if size > mat.MaxBytes {
		return nil, fmt.Errorf("the MAT file is larger than the limit of %d GiB; split it, or save it as EDF or NPY", mat.MaxBytes>>30)
	}
	s := &matSource{buffer: fileBuffers.Get().(*[]byte)}
	*s.buffer = slices.Grow((*s.buffer)[:0], int(size))[:size]
	if _, err = io.ReadFull(f, *s.buffer); err == nil {
		err = s.parse(*s.buffer, h.Variable)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *matSource) Close() error {
	if s.buffer != nil {
		fileBuffers.Put(s.buffer)
	}
	*s = matSource{}
	return nil
}

func (s *matSource) parse(raw []byte, wanted string) error {
	arrays, err := mat.Parse(raw)
	if err != nil {
		return err
	}
	s.flatten(arrays, "")
	if s.signal, err = s.findSignal(wanted); err != nil {
		return err
	}
	shape := make([]int64, len(s.signal.Dims))
	for i, n := range s.signal.Dims {
		shape[i] = int64(n)
	}
	s.byColumn, s.kind = true, s.signal.Type
	s.numbers = func(first, n int64) ([]byte, error) {
		return s.signal.Data[first*int64(s.kind.Size):][:n*int64(s.kind.Size)], nil
	}
	return s.setShape(shape)
}

func (s *matSource) flatten(arrays []mat.Array, parent string) {
	for i := range arrays {
		v := variable{&arrays[i], parent, text.Key(arrays[i].Name)}
		s.variables = append(s.variables, v)
		single := !slices.ContainsFunc(v.Dims, func(n int) bool { return n != 1 })
		if v.Class == mat.Struct && single && !slices.Contains(channelVariables, v.key) && len(v.path()) < 1024 {
			s.flatten(v.Items, v.path()+".")
		}
	}
}

// findSignal returns the wanted variable, or one with a usual name, or the only numeric matrix.
func (s *matSource) findSignal(wanted string) (variable, error) {
	var matrices, usual, scalars []variable
	for _, v := range s.variables {
		switch signal := v.Class == mat.Numeric && v.Len() > 0; {
		case wanted != "" && (v.path() == wanted || v.Name == wanted):
			if !signal {
				return v, fmt.Errorf("the variable %q is %s, not a signal; name a matrix of real numbers (--variable)", wanted, what(v))
			}
			return v, nil
		case !signal || slices.Contains(otherVariables, v.key):
		case v.Len() == 1:
			scalars = append(scalars, v)
		case slices.Contains(signalVariables, v.key):
			usual = append(usual, v)
		default:
			matrices = append(matrices, v)
		}
	}
	var names, kinds []string
	for _, found := range [][]variable{usual, matrices, scalars} {
		if len(found) == 1 && wanted == "" && (found[0].Len() > 1 || len(s.variables) == 1) {
			return found[0], nil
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

func what(v variable) string {
	if v.Class == mat.Numeric && v.Len() <= 1 {
		return []string{"empty", "one number"}[v.Len()]
	}
	return string(v.Class)
}

// beside returns the first variable with one of the keys that lies with the signal, or in a struct around it.
func (s *matSource) beside(keys ...string) *mat.Array {
	for _, key := range keys {
		for _, v := range s.variables {
			if v.key == key && strings.HasPrefix(s.signal.parent, v.parent) {
				return v.Array
			}
		}
	}
	return nil
}

// scalar returns NaN if there is no such number.
func (s *matSource) scalar(keys ...string) float64 {
	for _, key := range keys {
		if a := s.beside(key); a != nil && a.Len() == 1 && !math.IsInf(a.Floats()[0], 0) {
			return a.Floats()[0]
		}
	}
	return math.NaN()
}

func (s *matSource) describe(h Hints) (Description, error) {
	var names []string
	if a := s.beside(channelVariables...); a != nil {
		names = a.Strings()
	}
	f, err := s.describeNamed(names, h)
	f.Source.Variable, f.Latency = s.signal.path(), Known(s.scalar("latency"))
	f.Sequence = Known(s.scalar("sequence"))
	if rate, seconds := s.scalar(rateVariables...), s.scalar("datalengthsec"); rate > 0 {
		f.Rate = rate
	} else if seconds > 0 {
		f.Rate = float64(f.Samples) / seconds
	}
	return f, err
}
