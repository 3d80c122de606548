package format

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/lib/channel"
	"github.com/szsweep/szsweep/internal/lib/text"
)

// matLayout is a way in which a program arranges a recording among the variables of a MAT file.
type matLayout struct {
	signal string   // the variable that holds the samples
	needs  []string // the variables beside it, all of which show the layout
	open   func(file *matFile, signal variable) (source, error)
}

// matLayouts are tried in order. A file with none of them is read by openPlainMAT.
var matLayouts = []matLayout{
	{"data", []string{"srate", "nbchan"}, openEEGLAB},
	{"data", []string{"srate", "chanlocs"}, openEEGLAB},
	{"trial", []string{"label", "fsample"}, openFieldTrip},
	{"trial", []string{"label", "time"}, openFieldTrip},
	{"data", []string{"datastart", "dataend", "samplerate"}, openLabChartMAT},
}

// fileBuffers are shared between MAT files, most of which are small and many.
var fileBuffers = sync.Pool{New: func() any { return new([]byte) }}

// maxSharedBuffer is the size of the largest buffer that is worth keeping for the next file.
const maxSharedBuffer = 64 << 20

// matFile is the variables of an open MAT file, with a note of which have been used.
type matFile struct {
	name      string
	variables []variable
	byPath    map[[2]string]*mat.Array // by parent and name
	used      map[*mat.Array]bool
	trailing  int64

	buffer *[]byte  // the whole of a file of versions 4 to 7
	file   *os.File // a file of version 7.3
}

// variable is a variable of the file, or a field of a 1 × 1 struct.
type variable struct {
	*mat.Array
	parent string // the structs that it is in, each followed by a dot
	key    string // its name, as text.Key gives it
	opened bool   // it is a struct whose fields are variables too
}

func (v variable) path() string { return v.parent + v.Name }

func openMAT(name string, h Hints) (source, error) {
	m := &matFile{name: name, byPath: map[[2]string]*mat.Array{}, used: map[*mat.Array]bool{}}
	arrays, err := m.load()
	var s source
	if err == nil {
		m.flatten(arrays, "")
		s, err = m.openLayout(h.Variable)
	}
	if err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return s, nil
}

func (m *matFile) load() (arrays []mat.Array, err error) {
	f, size, err := openSized(m.name)
	if err != nil {
		return nil, err
	}
	var head [128]byte
	if n, _ := f.ReadAt(head[:], 0); mat.IsVersion73(head[:n]) { // a failure comes back at the next read
		m.file = f
		arrays, m.trailing, err = mat.Open73(f, size)
		return arrays, err
	}
	defer f.Close()
	if size > mat.MaxBytes {
		return nil, fmt.Errorf("the MAT file is larger than the limit of %d GiB; write it with save -v7.3", mat.MaxBytes>>30)
	}
	m.buffer = fileBuffers.Get().(*[]byte)
	*m.buffer = slices.Grow((*m.buffer)[:0], int(size))[:size]
	if _, err := io.ReadFull(f, *m.buffer); err != nil {
		return nil, err
	}
	return mat.Parse(*m.buffer)
}

func (m *matFile) Close() error {
	if m.buffer != nil && cap(*m.buffer) <= maxSharedBuffer {
		fileBuffers.Put(m.buffer)
	}
	f := m.file
	if *m = (matFile{}); f == nil {
		return nil
	}
	return f.Close()
}

func (m *matFile) flatten(arrays []mat.Array, parent string) {
	for i := range arrays {
		// A path must find its variable again, so odd names, which only a damaged file has, are made distinct.
		name := strings.ReplaceAll(arrays[i].Name, ".", "_")
		for name == "" || m.byPath[[2]string{parent, name}] != nil {
			name += fmt.Sprint("#", i+1)
		}
		arrays[i].Name, m.byPath[[2]string{parent, name}] = name, &arrays[i]
		v := variable{Array: &arrays[i], parent: parent, key: text.Key(arrays[i].Name)}
		single := !slices.ContainsFunc(v.Dims, func(n int) bool { return n != 1 })
		v.opened = v.Class == mat.Struct && single && !slices.Contains(channelVariables, v.key) && len(v.path()) < 1024
		if m.variables = append(m.variables, v); v.opened {
			m.flatten(v.Items, v.path()+".")
		}
	}
}

// openLayout opens the one recording that the file holds, or the one that wanted names.
func (m *matFile) openLayout(wanted string) (source, error) {
	var found []variable
	var chosen matLayout
	for _, v := range m.variables {
		if v.key != "data" && v.key != "trial" {
			continue
		}
		if wanted != "" && !m.names(wanted, v) && wanted+"." != v.parent {
			continue
		}
		i := slices.IndexFunc(matLayouts, func(l matLayout) bool {
			return l.signal == v.Name && !slices.ContainsFunc(l.needs, func(name string) bool {
				return m.find(v.parent+name) == nil
			})
		})
		if i >= 0 {
			found, chosen = append(found, v), matLayouts[i]
		}
		if len(found) > 8 {
			break
		}
	}
	switch len(found) {
	case 0:
		return openPlainMAT(m, wanted)
	case 1:
		m.used[found[0].Array] = true
		return chosen.open(m, found[0])
	}
	var names []string
	for _, v := range found {
		names = append(names, v.path())
	}
	return nil, fmt.Errorf("the file holds several recordings: %s; name one (--variable)", strings.Join(names, ", "))
}

// find returns the variable at a path, or nil.
func (m *matFile) find(path string) *mat.Array {
	cut := strings.LastIndexByte(path, '.') + 1
	return m.byPath[[2]string{path[:cut], path[cut:]}]
}

// names reports whether what a user wrote is a variable's path, or its name if no variable has that path.
func (m *matFile) names(wanted string, v variable) bool {
	if exact := m.find(wanted); exact != nil {
		return exact == v.Array
	}
	return wanted == v.Name
}

// take is find for a variable that the caller uses, or knows to be harmless.
func (m *matFile) take(path string) *mat.Array {
	a := m.find(path)
	m.used[a] = true
	return a
}

// harmless marks the variables of the given names, parted by spaces, as changing nothing that is read.
func (m *matFile) harmless(parent, names string) {
	for name := range strings.FieldsSeq(names) {
		m.take(parent + name)
	}
}

// suspects are the beginnings of words in a variable's name that suggest what it could change.
var suspects = []struct {
	words  []string
	advice string
}{
	{
		[]string{"seiz", "sz", "ictal", "label", "class", "event", "annot", "onset", "marker", "trialinfo", "comtext"},
		"may hold labels; give those in an events file or a manifest",
	},
	{
		[]string{"gain", "scal", "offset", "calib", "resolution", "unit", "volt", "uv", "mv"},
		"may give the values' scale; save the signal in a unit of voltage, and give that (--unit)",
	},
	{
		[]string{"fs", "rate", "srate", "sampl", "interval", "dt"},
		"may give the rate; check the rate that inspect shows",
	},
}

// account reports each variable that was not used, and warns of those that could change a result.
func (m *matFile) account(f *Description) {
	f.trailing(m.trailing, "the end of the MAT file")
	within := "\x00" // the path of the last struct that was used whole
	doubtful := make([][]string, len(suspects))
	var signals []string
	for _, v := range m.variables {
		switch {
		case strings.HasPrefix(v.parent, within):
		case m.used[v.Array]:
			if v.opened {
				within = v.path() + "."
			}
		case v.opened, slices.Contains(v.Dims, 0):
		default:
			f.unused("variable", v.path(), "it is "+what(v)+" whose meaning is not known")
			if i := suspectOf(v.Name); i >= 0 {
				doubtful[i] = append(doubtful[i], v.path())
			} else if int64(v.Len()) >= max(2, f.Samples) {
				signals = append(signals, v.path())
			}
		}
	}
	for i, names := range doubtful {
		if len(names) > 0 {
			f.Doubt("the variable %s is not read, and %s", text.List(names, 6), suspects[i].advice)
		}
	}
	if len(signals) > 0 {
		f.Doubt("%s is read as the signal, and %s is as long; to read another, name it (--variable)",
			f.Source.Variable, text.List(signals, 6))
	}
}

// suspectOf returns the index in suspects that fits a variable's name, or -1.
func suspectOf(name string) int {
	words := channel.Words(name)
	for i, s := range suspects {
		for _, word := range words {
			if slices.ContainsFunc(s.words, func(start string) bool { return strings.HasPrefix(word, start) }) {
				return i
			}
		}
	}
	return -1
}

func what(v variable) string {
	if v.Class == mat.Numeric && v.Len() <= 1 {
		return []string{"empty", "one number"}[v.Len()]
	}
	return string(v.Class)
}

// readArray makes the matrix read its numbers from an array, into a buffer that arrays may share.
func (m *matrix) readArray(a *mat.Array, buffer *[]byte) {
	m.byColumn, m.kind = true, a.Type
	m.numbers = func(first, n int64) ([]byte, error) { return a.Raw(first, n, buffer) }
}

func shapeOf(a *mat.Array) []int64 {
	shape := make([]int64, len(a.Dims))
	for i, n := range a.Dims {
		shape[i] = int64(n)
	}
	return shape
}

// maxTableValues is the most numbers in an array that describes a recording, such as one of blocks or comments.
const maxTableValues = 1 << 23

// numbersOf returns all the numbers of an array that describes a recording. It returns nil for nil.
func numbersOf(a *mat.Array) ([]float64, error) {
	switch {
	case a == nil || a.Len() == 0:
		return nil, nil
	case a.Len() > maxTableValues:
		return nil, fmt.Errorf("the variable %s has more than the limit of %d numbers; split the recording",
			a.Name, maxTableValues)
	}
	return a.Floats(0, a.Len())
}

// textOrNumber returns an array's text, or its one number as text, or "".
func textOrNumber(a *mat.Array) string {
	if v := a.Number(); !math.IsNaN(v) {
		return fmt.Sprint(v)
	}
	return a.Text()
}

// isCount reports whether v is a whole number from 1 to most.
func isCount(v float64, most int64) bool { return v >= 1 && v <= float64(most) && v == math.Trunc(v) }
