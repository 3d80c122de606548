package format

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
)

// files is names and contents in turn. The first file is the one that is opened.
type files []string

// write returns the path of the first file.
func (all files) write(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for file := range slices.Chunk(all, 2) {
		must(t, os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o644))
	}
	return filepath.Join(dir, all[0])
}

// with returns the files with a text replaced in all their contents.
func (all files) with(oldAndNew ...string) files {
	changed := slices.Clone(all)
	for i := 1; i < len(changed); i += 2 {
		changed[i] = strings.NewReplacer(oldAndNew...).Replace(changed[i])
	}
	return changed
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal(t testing.TB, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// prints checks how values are printed, which also lets NaN equal NaN.
func prints(t testing.TB, want string, values ...any) {
	t.Helper()
	if got := strings.TrimSpace(fmt.Sprintln(values...)); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

// describeFile returns a file's description, and for a table of parts that of the first part as a recording.
func describeFile(name string, h Hints) (Description, *recording.Recording, error) {
	f, err := OpenFile(name, h)
	if err != nil {
		return Description{}, nil, err
	}
	defer f.Close()
	d, err := f.Describe()
	r := &recording.Recording{Path: filepath.Base(name), Channels: d.Channels, Samples: d.Samples, Source: d.Source, Table: h.Table}
	if len(d.Parts) > 0 {
		r.Samples, r.Source.Rows = d.Parts[0].Samples, d.Parts[0].Rows
	}
	return d, r, err
}

// readFile describes a file and reads it as a worker does: from the description alone, and here in uneven pieces.
func readFile(t testing.TB, name string, h Hints) (Description, [][]float64) {
	t.Helper()
	d, r, err := describeFile(name, h)
	must(t, err)
	reader, err := Open(filepath.Dir(name), r)
	must(t, err)
	defer reader.Close()
	x := make([][]float64, len(r.Channels))
	for first, n := int64(0), 1; first < r.Samples; first, n = first+int64(n), 2*n+1 {
		piece, err := reader.Read(first, n)
		must(t, err)
		for c := range x {
			x[c] = append(x[c], piece[c]...)
		}
	}
	return d, x
}

func (all files) read(t testing.TB, h Hints) (Description, [][]float64) {
	t.Helper()
	return readFile(t, all.write(t), h)
}

func (all files) refused(t testing.TB, h Hints, parts ...string) {
	t.Helper()
	_, _, err := describeFile(all.write(t), h)
	if err == nil || !hasAll(err.Error(), parts) {
		t.Errorf("got the error %v, want one with %q", err, parts)
	}
}

func hasAll(s string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(s, part) })
}

// doubted checks that one doubt has all the parts; with none, that there is no doubt.
func doubted(t testing.TB, d Description, parts ...string) {
	t.Helper()
	if slices.ContainsFunc(d.Doubts, func(doubt string) bool { return hasAll(doubt, parts) }) != (len(parts) > 0) {
		t.Errorf("want a doubt with %q, got %q", parts, d.Doubts)
	}
}

// unusedNames lists what is not used, as kind:name.
func unusedNames(d Description) (names []string) {
	for _, u := range d.Unused {
		names = append(names, u.Kind+":"+u.Name)
	}
	return names
}

// ramp returns channels whose sample j is 1000 × channel + j.
func ramp(channels, n int) [][]float64 {
	x := recording.Split(make([]float64, channels*n), channels)
	for c := range x {
		for j := range x[c] {
			x[c][j] = float64(1000*c + j)
		}
	}
	return x
}

// wave is sample j of a signal that has fractions, and rises and falls.
func wave(j int) float64 { return math.Round(800*math.Sin(float64(j)))/8 + 0.0625 }

// rows returns a header and n lines.
func rows(header string, n int, line func(j int) string) string {
	var out strings.Builder
	out.WriteString(header)
	for j := range n {
		out.WriteString(line(j) + "\n")
	}
	return out.String()
}

// packed returns numbers as they lie in a binary file.
func packed[T int16 | uint16 | int32 | float32](order binary.ByteOrder, values ...T) string {
	raw, _ := binary.Append(nil, order, values) // it fails only for types of no fixed size
	return string(raw)
}

func matFiles(name string, arrays ...mat.Array) files {
	return files{name, string(mat.Encode(arrays...))}
}

func char(name, content string) mat.Array {
	a := mat.Texts("", []string{content}).Items[0]
	a.Name = name
	return a
}

func cells(name string, items ...mat.Array) mat.Array {
	return mat.Array{Name: name, Class: mat.Cell, Dims: []int{1, len(items)}, Items: items}
}

// structs returns an array of structs, from the fields of one element after another.
func structs(name string, elements int, fields ...mat.Array) mat.Array {
	return mat.Array{Name: name, Class: mat.Struct, Dims: []int{1, elements}, Items: fields}
}
