package dataset

import (
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
)

func TestMATVersionsAndVariables(t *testing.T) {
	x, whole := ramp(2, 5, 0.25), ramp(2, 5, 0)
	for name, c := range map[string]struct {
		file string
		o    Options
		want [][]float64
	}{
		"version 4":             {mat4(binary.LittleEndian, "any", x), Options{}, x},
		"version 4, big-endian": {mat4(binary.BigEndian, "any", transposed(x)), Options{}, x},
		"compressed":            {compressed(t, matFile(mat.Doubles("any", x...), mat.Texts("note", []string{"hello"}))), Options{}, x},
		"doubles as integers":   {matFile(mat.Doubles("any", whole...)), Options{}, whole},
		"beside its times":      {matFile(mat.Doubles("t", x[0]), mat.Doubles("lfp", x...), mat.Scalar("gain", 2)), Options{}, x},
		"a named variable":      {matFile(mat.Doubles("data", whole...), mat.Fields("s", mat.Doubles("b", x...))), Options{Variable: "s.b"}, x},
		"a stated orientation":  {matFile(mat.Doubles("any", x...)), Options{Orientation: recording.SamplesByChannels}, transposed(x)},
	} {
		c.o.Rate = 100
		_, _, got := scanOne(t, "a.mat", c.file, c.o)
		equal(t, name, got, c.want)
	}
	set, r, _ := scanOne(t, "a.mat", matFile(mat.Doubles("any", x...), mat.Scalar("Fs", 250)), Options{Rate: 100})
	equal(t, "the file's own rate", r.Rate, 250.0)
	warned(t, set, "250 Hz", "100 Hz")
}

func TestMATRefusals(t *testing.T) {
	good := matFile(mat.Doubles("a", ramp(2, 5, 0.5)...))
	deep := mat.Scalar("x", 1)
	for range mat.MaxDepth + 1 {
		deep = mat.Fields("s", deep)
	}
	packed := compressed(t, good)
	for file, want := range map[string]string{
		patch(good, 124, "\x00\x02"):                             "version 7.3 cannot be read",
		patch(good, 144, "\x05"):                                 "a is a sparse matrix",
		patch(good, 145, "\x08"):                                 "a is a complex matrix",
		patch(good, 144, "\x03"):                                 "a is an object",
		good[:len(good)-9]:                                       "cut short",
		good + matFile(mat.Doubles("b", ramp(2, 5, 0)...))[128:]: "a [2 5], b [2 5]",
		matFile(mat.Doubles("a", ramp(3, 3, 0)...)):              "--orientation",
		matFile(deep):                                            "nested",
		patch(good, 160, "\xff\xff\xff\x7f\xff\xff\xff\x7f"):     "damaged",
		patch(packed, len(packed)-2, "xx"):                       "damaged",
		good[:128] + string(deflated(t, []byte("\x0e\x00\x00\x00\xff\xff\xff\xff"))):     "limit of 2 GiB",
		good[:128] + string(deflated(t, []byte("\x0e\x00\x00\x00\x00\x00\x00\x70more"))): "damaged",
	} {
		scanRefused(t, tree{"x.mat": file}, Options{Rate: 1}, "x.mat", want)
	}
	scanRefused(t, tree{"x.mat": matFile(mat.Doubles("signal", ramp(1, 5, 0)...))}, Options{Variable: "signl"}, `did you mean "signal"?`)
}

func TestNPY(t *testing.T) {
	for file, want := range map[string][][]float64{
		npyHeader("'>i2'", true, "2, 3") + "\x00\x01\xff\xfe\x00\x03\x00\x04\x00\x05\x01\x00":            {{1, 3, 5}, {-2, 4, 256}},
		npyHeader("'|u1'", false, "3L, 1L, 2L") + "\x01\x02\x03\x04\x05\xff":                             {{1, 3, 5}, {2, 4, 255}},
		npyHeader("'<f2'", false, "3,") + "\x00\x3c\x00\xc1\x01\x00":                                     {{1, -2.5, 0x1p-24}},
		npyHeader("'<f4'", false, "2,") + "\x00\x00\x80\x3f\x00\x00\x20\xc0":                             {{1, -2.5}},
		npyHeader("'<i8'", false, "2,") + strings.Repeat("\xff", 8) + "\x07\x00\x00\x00\x00\x00\x00\x00": {{-1, 7}},
	} {
		_, _, got := scanOne(t, "a.npy", file, Options{Rate: 1})
		equal(t, file, got, want)
	}
	room := strings.Repeat("x", 64)
	for file, want := range map[string]string{
		npyHeader("'|O'", false, "2,") + room:                      "Python objects",
		npyHeader("'<c16'", false, "2,") + room:                    "complex",
		npyHeader("[('a', '<f8')]", false, "2,") + room:            "records",
		npyHeader("'<f8'", false, "2, 2, 2") + room:                "two axes",
		npyHeader("'<f8'", false, "0, 2"):                          "empty",
		npyHeader("'<f8'", false, "4294967296, 4294967296") + room: "cut short",
	} {
		scanRefused(t, tree{"a.npy": file}, Options{Rate: 1}, "a.npy", want)
	}
}

func TestTextSignals(t *testing.T) {
	for content, want := range map[string]string{
		"1,-2\n3,4\n5,6\n":                     "[ch1 ch2] [[1 3 5] [-2 4 6]]",
		"1 2 3\n  4\t5   6\n":                  "[ch1 ch2] [[1 2 3] [4 5 6]]",
		"C3,1,2,3,4\nC4,5,6,7,8\n":             "[C3 C4] [[1 2 3 4] [5 6 7 8]]",
		"a,b,c\n1,2,3\n":                       "[a b c] [[1] [2] [3]]",
		"# C3 C4\n1e0 2\n3 nan\n5 6\n":         "[C3 C4] [[1 3 5] [2 NaN 6]]",
		",C3,note\n0,1,awake\n1,,asleep\n":     "[C3] [[1 NaN]]",
		"0,1,2\n5,6,7\n5,6,8\n5,6,9\n4,6,9\n":  "[0 1 2] [[5 5 5 4] [6 6 6 6] [7 8 9 9]]",
		"C3 (mV);C4 [µV]\n1,5;2\n−1;1.234,5\n": "[C3 C4] [[1500 -1000] [2 1234.5]]",
		"C3,C4\nuV,uV\n1,2\n":                  "[C3 C4] [[1] [2]]",
		"C3,C4\n-,-\n1,2\n":                    "[C3 C4] [[1] [2]]",
		"C3,C4\nmV,V\n1,2\n":                   "[C3 C4] [[1000] [2e+06]]",
		"Rat one, day two\nC3\n1\n2\n":         "[C3] [[1 2]]",
		"C3\n1,5\n-2,25\n3\n":                  "[C3] [[1.5 -2.25 3]]",
		"C3\n1\n\n3\n\n":                       "[C3] [[1 3]]",
		"time,1,2,3\n0,4,5,6\n0.01,7,8,9\n":    "[1 2 3] [[4 7] [5 8] [6 9]]",
		"C3,C4\n1,2\nC3,C4\n3,4\n# the end\n":  "[C3 C4] [[1 3] [2 4]]",
		"C3,C4\n,\n1,n/a\n2,3\n":               "[C3 C4] [[1 2] [NaN 3]]",
		"C3,C4,C5\n,,1\n1,2,3\n":               "[C3 C4 C5] [[NaN 1] [NaN 2] [1 3]]",
	} {
		_, r, x := scanOne(t, "a.csv", content, Options{Rate: 100})
		equal(t, content, fmt.Sprint(r.Channels, x), want)
	}
	for content, want := range map[string]string{
		"1,5\n-2,25\n3,0\n":          "decimal comma",
		"a\tb\n1,234\t2\n":           "thousands",
		"a;b\n1,5;2\n1.234;2\n":      "thousands",
		"a,b\n1,2\n3\n":              "a.csv:3",
		"a,b\n1,2\n3,0x10\n":         `"0x10"`,
		"a,b\nERR,2\n3,4\n5,6\n":     `"ERR"`,
		"a,b\n1,ERR\n3,4\n5,6\n":     `"ERR"`,
		"1,2,x\n3,4,5\n5,6,7\n8,9,1": `"x"`,
		"a,b,c,d\n1,2,3,4,5\n":       "one name",
		"a,b\n1,2\n\"3,4\n5,6\n":     "quotation mark",
		"PK\x03\x04\x00\x00\x01":     "not a text file",
		"a,b\n":                      "no rows",
	} {
		_, err := Scan(t.Context(), filepath.Join(tree{"a.csv": content}.write(t), "a.csv"), Options{Rate: 100})
		if err == nil {
			t.Errorf("%q was read", content)
			continue
		}
		refused(t, err, "a.csv", want)
	}
}

func TestTimeColumns(t *testing.T) {
	table := func(header string, time func(i float64) string) string {
		for i := range 600 {
			header += fmt.Sprintf("%s,%d\n", time(float64(i)), i%7-3)
		}
		return header
	}
	for content, want := range map[string]string{
		table("time,C3\n", func(i float64) string { return fmt.Sprintf("%.3f", i/256) }):                        "256 []",
		table("Time (s),C3\n", func(i float64) string { return fmt.Sprintf("%.3f", 5+i/700) }):                  "700 []",
		table("time_ms,C3\n", func(i float64) string { return fmt.Sprint(4 * i) }):                              "250 []",
		table("", func(i float64) string { return fmt.Sprint(i / 173.61) }):                                     "173.61 []",
		table("t,C3\n", func(i float64) string { return fmt.Sprint(i/399.61 + 0) }):                             "399.61 []",
		table("t,C3\n", func(i float64) string { return fmt.Sprint(i/100 + 4*math.Floor(i/400)) }):              "100 [{0 0 400} {8 400 200}]",
		table("timestamp,C3\n", func(i float64) string { return fmt.Sprintf("2020-01-01 10:00:%05.2f", i/50) }): "50 []",
		table("time,C3\n", func(i float64) string { return fmt.Sprintf("10:00:%05.2f", i/50) }):                 "50 []",
	} {
		_, r, x := scanOne(t, "a.csv", content, Options{})
		equal(t, content[:40], fmt.Sprint(r.Rate, r.Segments, len(x), x[0][:2]), want+" 1 [-3 -2]")
	}
	counted := table("time,C3\n", func(i float64) string { return fmt.Sprint(4 * i) })
	scanRefused(t, tree{"a.csv": counted}, Options{}, "--rate")
	scanRefused(t, tree{"a.csv": "t,C3\n0,1\n1e-300,2\n"}, Options{}, "--rate")
}

func TestLimits(t *testing.T) {
	wide := edfSpec{Header: edf.Header{Records: 1, Signals: signals(1, make([]string, recording.MaxChannels+1)...)}}
	scanRefused(t, tree{"a.edf": wide.file(t)}, Options{}, "limit of 4096")
	scanRefused(t, tree{"a.npy": npyFile(ramp(1, recording.MaxChannels+1, 0))}, Options{Rate: 1, Orientation: recording.SamplesByChannels}, "limit of 4096", "--orientation")
	scanRefused(t, tree{"a.edf": patch(edfSpec{}.file(t), 244, "0.000001")}, Options{}, "4e+06 Hz", "limits")
	scanRefused(t, tree{"a.edf": patch(edfSpec{}.file(t), 256+2*216, "9999999999999999")}, Options{}, "limit of 256 MiB")
	scanRefused(t, tree{strings.Repeat("d/", MaxDepth+1) + "a.npy": ""}, Options{}, "nested")
	scanRefused(t, tree{"a.npy": ""}, Options{Rate: math.NaN()}, "limits")
	scanRefused(t, tree{"t.csv": "subject,label,group" + strings.Repeat(",f", recording.MaxColumns) + "\n"}, Options{}, "limit of 65536")
}
