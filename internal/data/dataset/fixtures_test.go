package dataset

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// tree is the content of files, by path.
type tree map[string]string

func (files tree) write(t testing.TB) string {
	t.Helper()
	root := filepath.Join(t.TempDir(), "données du labo")
	for name, content := range files {
		put(t, filepath.Join(root, name), content)
	}
	return root
}

func put(t testing.TB, name, content string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(name), 0o755))
	must(t, os.WriteFile(name, []byte(content), 0o644))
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

func scan(t testing.TB, path string, o Options) *Set {
	t.Helper()
	set, err := Scan(t.Context(), path, o)
	must(t, err)
	return set
}

// scanOne scans a folder with one file, and returns that recording's samples too.
func scanOne(t testing.TB, name, content string, o Options) (*Set, *recording.Recording, [][]float64) {
	t.Helper()
	set := scan(t, filepath.Join(tree{name: content}.write(t), name), o)
	return set, &set.Recordings[0], samples(t, set, 0)
}

func samples(t testing.TB, set *Set, i int) [][]float64 {
	t.Helper()
	r, err := format.Open(set.Root, &set.Recordings[i])
	must(t, err)
	defer r.Close()
	x, err := r.Read(0, int(set.Recordings[i].Samples))
	must(t, err)
	return x
}

func refused(t testing.TB, err error, parts ...string) {
	t.Helper()
	if !fault.IsInput(err) {
		t.Fatalf("got %v, want an error of the input with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the error %q lacks %q", err, part)
		}
	}
}

func scanRefused(t testing.TB, files tree, o Options, parts ...string) {
	t.Helper()
	_, err := Scan(t.Context(), files.write(t), o)
	refused(t, err, parts...)
}

// warned checks that one warning has all the parts; with none, that there is no warning.
func warned(t testing.TB, set *Set, parts ...string) {
	t.Helper()
	found := slices.ContainsFunc(set.Warnings, func(warning string) bool {
		return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(warning, part) })
	})
	if found != (len(parts) > 0) {
		t.Errorf("want a warning with %q, got %q", parts, set.Warnings)
	}
}

// summary has a line for each recording, with all that the layouts decide.
func summary(set *Set) []string {
	var lines []string
	for _, r := range set.Recordings {
		line := fmt.Sprint(filepath.Base(r.Path), " ", r.Subject, " ", r.Label, " ", r.Group)
		for _, flag := range []struct {
			on   bool
			word string
		}{{r.Run, "run"}, {r.Continuous, "continuous"}, {r.Unlabelled, "unlabelled"}, {len(r.Events) > 0, fmt.Sprint(r.Events)}} {
			if flag.on {
				line += " " + flag.word
			}
		}
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

func starts(set *Set) (seconds []float64) {
	for _, r := range set.Recordings {
		if r.Start != nil {
			seconds = append(seconds, *r.Start)
		}
	}
	return seconds
}

// ramp returns channels whose sample j is offset + 1000 × channel + j.
func ramp(channels, n int, offset float64) [][]float64 {
	x := recording.Split(make([]float64, channels*n), channels)
	for c := range x {
		for j := range x[c] {
			x[c][j] = offset + float64(1000*c+j)
		}
	}
	return x
}

func transposed(x [][]float64) [][]float64 {
	y := recording.Split(make([]float64, len(x)*len(x[0])), len(x[0]))
	for c := range x {
		for j, v := range x[c] {
			y[j][c] = v
		}
	}
	return y
}

func matFile(arrays ...mat.Array) string { return string(mat.Encode(arrays...)) }

func npyHeader(descr string, fortran bool, shape string) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }\n", descr, map[bool]string{false: "False", true: "True"}[fortran], shape)
	return string(binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))) + header
}

func npyFile(rows [][]float64) string {
	out := []byte(npyHeader("'<f8'", false, fmt.Sprint(len(rows), ", ", len(rows[0]))))
	for _, v := range slices.Concat(rows...) {
		out = binary.LittleEndian.AppendUint64(out, math.Float64bits(v))
	}
	return string(out)
}

// edfSpec describes an EDF file whose signals hold ramp(.., offset). By default it has ten records of a second.
type edfSpec struct {
	edf.Header
	offset float64
	stamps []float64
	notes  []edf.Annotation
	plus   bool
}

func signals(perRecord int, labels ...string) (all []edf.Signal) {
	for _, label := range labels {
		all = append(all, edf.Signal{Label: label, Unit: "uV", PhysicalMin: -32768, PhysicalMax: 32767, DigitalMin: -32768, DigitalMax: 32767, PerRecord: perRecord})
	}
	return all
}

func (s edfSpec) file(t testing.TB) string {
	t.Helper()
	if s.Signals == nil {
		s.Signals = signals(4, "C3", "C4")
	}
	if s.stamps != nil {
		s.Records = int64(len(s.stamps))
	}
	if s.Records == 0 {
		s.Records = 10
	}
	if s.Duration == 0 && len(s.Signals) > 0 {
		s.Duration = 1
	}
	data := s.Signals
	if s.plus || s.stamps != nil || s.notes != nil {
		s.Signals = append(slices.Clone(data), edf.AnnotationSignal(24+40*len(s.notes)))
	}
	var out bytes.Buffer
	w, err := edf.NewWriter(&out, s.Header, "test")
	must(t, err)
	notes := s.notes
	for record := range int(s.Records) {
		x := make([][]float64, len(data))
		for c, signal := range data {
			x[c] = ramp(1, signal.PerRecord, s.offset+float64(1000*c+record*signal.PerRecord))[0]
		}
		stamp := float64(record) * s.Duration
		if s.stamps != nil {
			stamp = s.stamps[record]
		}
		must(t, w.Record(stamp, x, notes...))
		notes = nil
	}
	return out.String()
}

// plainEDF returns a file of the given seconds that starts at a time of day, given as 15:04:05.
func plainEDF(t testing.TB, seconds int64, clock string, offset float64) string {
	t.Helper()
	start, err := time.Parse(time.DateTime, "2016-01-01 "+clock)
	must(t, err)
	return edfSpec{Header: edf.Header{Start: start, Records: seconds, Signals: signals(1, "C3")}, offset: offset}.file(t)
}

// patch overwrites part of a file.
func patch(file string, at int, with string) string { return file[:at] + with + file[at+len(with):] }

func compressed(t testing.TB, file string) string {
	t.Helper()
	out := []byte(file[:128])
	for rest := []byte(file[128:]); len(rest) > 0; {
		size := 8 + int(binary.LittleEndian.Uint32(rest[4:]))
		out, rest = append(out, deflated(t, rest[:size])...), rest[size:]
	}
	return string(out)
}

func deflated(t testing.TB, element []byte) []byte {
	t.Helper()
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, err := w.Write(element)
	must(t, err)
	must(t, w.Close())
	return append(binary.LittleEndian.AppendUint32([]byte{15, 0, 0, 0}, uint32(packed.Len())), packed.Bytes()...)
}

// mat4 returns a file of version 4 with one matrix of doubles.
func mat4(order binary.AppendByteOrder, name string, rows [][]float64) string {
	var out []byte
	code := map[binary.AppendByteOrder]int{binary.LittleEndian: 0, binary.BigEndian: 1000}[order]
	for _, n := range []int{code, len(rows), len(rows[0]), 0, len(name) + 1} {
		out = order.AppendUint32(out, uint32(n))
	}
	out = append(out, name+"\x00"...)
	for _, v := range slices.Concat(transposed(rows)...) {
		out = order.AppendUint64(out, math.Float64bits(v))
	}
	return string(out)
}
