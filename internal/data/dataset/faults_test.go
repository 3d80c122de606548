package dataset

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"golang.org/x/text/encoding/charmap"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/recording"
)

func withSignals(all ...[]edf.Signal) edfSpec {
	return edfSpec{Header: edf.Header{Signals: slices.Concat(all...)}}
}

func TestDuplicateAndPlaceholderChannels(t *testing.T) {
	spec := withSignals(signals(4, "T8-P8", "-", "T8-P8", "dead", "-"))
	file := patch(spec.file(t), 256+5*112+3*8, "-32768  ") // the physical maximum of "dead"
	_, r, x := scanOne(t, "a.edf", file, Options{})
	equal(t, "channels", []any{r.Channels, r.LeftOut}, []any{[]string{"T8-P8", "T8-P8#2"}, []string{"-", "dead", "-#2"}})
	equal(t, "the second T8-P8", x[1], ramp(3, 40, 0)[2])
	scanRefused(t, tree{"a.edf": file}, Options{Channels: []string{"dead"}}, "no calibration")
}

func TestChannelsThatAreNotEEG(t *testing.T) {
	spec := withSignals(signals(4, "Status", "C3", "ECG", "EEG EKG1-REF", "Trigger", "Event marker"))
	spec.plus = true
	_, r, _ := scanOne(t, "a.edf", spec.file(t), Options{})
	equal(t, "channels", []any{r.Channels, r.LeftOut},
		[]any{[]string{"C3"}, []string{"Status", "ECG", "EEG EKG1-REF", "Trigger", "Event marker", "EDF Annotations"}})
	_, _, x := scanOne(t, "a.edf", spec.file(t), Options{Channels: []string{"ecg"}})
	equal(t, "ECG when asked for", x, ramp(1, 40, 2000))
	_, r, _ = scanOne(t, "a.csv", "C3,label,Seizure\n1,0,0\n2,1,1\n", Options{Rate: 1})
	equal(t, "columns that give the label away", r.LeftOut, []string{"label", "Seizure"})
}

func TestChannelsInAnotherOrderOrSpelling(t *testing.T) {
	files := tree{"a.edf": withSignals(signals(4, "EEG FP1-REF", "EEG T3-REF")).file(t), "b.edf": withSignals(signals(4, "T7", "Cz", "Fp1")).file(t)}
	set := scan(t, files.write(t), Options{Channels: []string{"fp1", "T7"}})
	equal(t, "first samples", []float64{samples(t, set, 0)[0][0], samples(t, set, 1)[0][0], samples(t, set, 1)[1][0]}, []float64{0, 2000, 0})
	warned(t, set)
	warned(t, scan(t, files.write(t), Options{}), "b.edf", "also the channel Cz")
	scanRefused(t, files, Options{Channels: []string{"Cz"}}, "a.edf", "no channel Cz")
}

func TestRecordCountUnknownOrFileCutShort(t *testing.T) {
	whole := edfSpec{}.file(t)
	for _, c := range []struct {
		file, warning string
		samples       int
	}{
		{patch(whole, 236, "-1      "), "the 10 present", 40},
		{patch(whole, 236, "-1      ")[:len(whole)-3], "part of one more is lost", 36},
		{whole[:len(whole)-20], "8 of 10 records, so 2 s are lost", 32},
		{patch(whole, 236, "99999999"), "cut short", 40},
		{patch(whole, 236, "7       "), "3 records follow", 28},
	} {
		set, _, x := scanOne(t, "a.edf", c.file, Options{})
		equal(t, c.warning, x, ramp(2, c.samples, 0))
		warned(t, set, "a.edf", c.warning)
	}
	scanRefused(t, tree{"a.edf": whole[:770]}, Options{}, "a.edf", "cut short")
	scanRefused(t, tree{"a.edf": whole[:300]}, Options{}, "a.edf", "cut short")
}

func TestAPaddedOrMiscountedHeader(t *testing.T) {
	miscounted := patch(edfSpec{}.file(t), 184, "1024")
	for _, file := range []string{miscounted, miscounted[:768] + strings.Repeat(" ", 256) + miscounted[768:]} {
		_, _, x := scanOne(t, "a.edf", file, Options{})
		equal(t, "samples", x, ramp(2, 40, 0))
	}
}

func TestRecordDurationAndMixedRates(t *testing.T) {
	spec := withSignals(signals(8, "Fast"), signals(4, "C3", "C4"), signals(100, "ECG"))
	spec.Duration = 0.5
	set, r, x := scanOne(t, "a.edf", spec.file(t), Options{})
	equal(t, "the rate of most EEG channels", []any{r.Rate, r.LeftOut, x}, []any{8.0, []string{"Fast", "ECG"}, ramp(2, 40, 1000)})
	warned(t, set, "mixed rates", "Fast (16 Hz)", "--channels")

	set, r, x = scanOne(t, "a.edf", spec.file(t), Options{Channels: []string{"C3", "Fast"}})
	equal(t, "interpolated, across records too", []any{r.Rate, x[0][6:10], x[0][78:], x[1]},
		[]any{16.0, []float64{1003, 1003.5, 1004, 1004.5}, []float64{1039, 1039}, ramp(1, 80, 0)[0]})
	reader, err := format.Open(set.Root, r)
	must(t, err)
	defer reader.Close()
	part, err := reader.Read(5, 3)
	must(t, err)
	equal(t, "a piece that ends with a record", part[0], x[0][5:8])
}

func TestGapsAndALateStart(t *testing.T) {
	spec := edfSpec{Header: edf.Header{Discontinuous: true}, stamps: []float64{0.25, 1.25, 10, 11.0001, 12}, notes: []edf.Annotation{{Onset: 11, Duration: 2, Text: "sz"}}}
	set, r, _ := scanOne(t, "a.edf", spec.file(t), Options{})
	equal(t, "times", []any{r.Segments, r.End(), r.Events}, []any{[]recording.Segment{{Start: 0.25, Samples: 8}, {Start: 10, First: 8, Samples: 12}}, 13.0, []recording.Event{{Onset: 11, Duration: 2}}})
	warned(t, set, "gaps", "7.75 s")

	_, r, _ = scanOne(t, "a.edf", edfSpec{stamps: []float64{0.5, 1.5}}.file(t), Options{})
	equal(t, "a late start", r.Segments, []recording.Segment{{Start: 0.5, Samples: 8}})
	_, r, _ = scanOne(t, "a.edf", edfSpec{stamps: []float64{0, 0, 0}}.file(t), Options{})
	equal(t, "a continuous file whose writer wrote no stamps", r.Segments, []recording.Segment(nil))
	spec.stamps = []float64{5, 2}
	scanRefused(t, tree{"a.edf": spec.file(t)}, Options{}, "record 2")
}

func TestInvertedRangesAndUnits(t *testing.T) {
	spec := withSignals(signals(4, "down", "milli", "blank", "garbled", "latin"))
	for i, unit := range []string{"uV", "mV", "", "\x83\xcaX", "\xb5V"} {
		spec.Signals[i].Unit = unit
	}
	file := patch(patch(spec.file(t), 256+5*104, "32768   "), 256+5*112, "-32767  ")
	second := func(x [][]float64) []float64 { return transposed(x)[1] }
	set, _, x := scanOne(t, "a.edf", file, Options{})
	equal(t, "µV", second(x), []float64{-1, 1001e3, 2001, 3001, 4001})
	warned(t, set, "blank", "garbled", "--unit")
	set, _, x = scanOne(t, "a.edf", file, Options{Unit: "V"})
	equal(t, "with an override", second(x), []float64{-1, 1001e3, 2001e6, 3001e6, 4001})
	warned(t, set)
	scanRefused(t, tree{"a.edf": file}, Options{Unit: "furlong"}, "furlong", "mV")
}

func TestFreeTextLosesNoSignal(t *testing.T) {
	whole := patch(withSignals(signals(4, "Schl\xe4fe\x00", "C4")).file(t), 8, "M\xfcller J\xf6rg 02-MAY-1951")
	for _, dateAndTime := range []string{"31.02.9910:11:12", "  .  .  xx.yy.zz", "1.1.20  1.2.3   "} {
		set, r, x := scanOne(t, "a.edf", patch(whole, 168, dateAndTime), Options{})
		equal(t, dateAndTime, []any{r.Channels, x}, []any{[]string{"Schläfe", "C4"}, ramp(2, 40, 0)})
		stored, err := json.Marshal(set)
		must(t, err)
		if strings.Contains(string(stored), "ller") || strings.Contains(string(stored), "MAY") {
			t.Errorf("the patient is named in %s", stored)
		}
	}
}

func TestAnnotationOnlyEDF(t *testing.T) {
	notes := edfSpec{Header: edf.Header{Records: 1, Signals: []edf.Signal{}}, notes: []edf.Annotation{{Onset: 2, Duration: 3, Text: "Seizure"}, {Onset: 1, Duration: 9, Text: "Sleep"}}}
	want := []recording.Event{{Onset: 2, Duration: 3}}
	root := tree{"a.edf": edfSpec{}.file(t), "a_annotations.edf": notes.file(t), "other/b.edf": notes.file(t)}.write(t)
	equal(t, "beside its recording", summary(scan(t, root, Options{})), []string{"a.edf données du labo continuous [{2 3}]"})
	got, _, err := ReadEvents(filepath.Join(root, "other/b.edf"), events.Rules{}, func(string) {})
	must(t, err)
	equal(t, "alone", got, want)
	equal(t, "in a survey", scan(t, filepath.Join(root, "other/b.edf"), Options{Survey: true}).Annotations, []Annotation{{Path: "b.edf", Events: want}})
	_, err = Scan(t.Context(), filepath.Join(root, "other"), Options{})
	refused(t, err, "annotations and no signals")
}

func TestEventsOutOfOrderOverlappingOrPastTheEnd(t *testing.T) {
	set := scan(t, tree{"a.edf": edfSpec{}.file(t), "a_events.tsv": "onset\tduration\n8\t5\n2\t2\n1\t2\n50\t1\n"}.write(t), Options{})
	equal(t, "events", fmt.Sprint(set.Recordings[0].Events), "[{1 3} {8 2}]")
	for _, change := range []string{"sorted", "merged", "clipped", "dropped"} {
		warned(t, set, "a.edf", change)
	}
}

func TestTheSameRecordingTwice(t *testing.T) {
	x := ramp(2, 9, 0)
	set := scan(t, tree{
		"manifest.csv": "path,subject,label,group\na.npy,s,ictal,\nb.npy,s,ictal,\nc.npy,s,ictal,g1\nd.npy,s,ictal,g2\ne.npy,s,ictal,g2\nf.npy,t,ictal,\n",
		"a.npy":        npyFile(x), "b.npy": npyFile(transposed(x)), "f.npy": npyFile(x),
		"c.npy": npyFile(ramp(2, 9, 1)), "d.npy": npyFile(ramp(2, 9, 1)), "e.npy": npyFile(ramp(2, 9, 2)),
	}.write(t), Options{Rate: 1})
	equal(t, "groups", summary(set), []string{
		"a.npy s ictal duplicates-1", "b.npy s ictal duplicates-1", "c.npy s ictal g1", "d.npy s ictal g1", "e.npy s ictal g1", "f.npy t ictal",
	})
	warned(t, set, "a.npy and b.npy", "share a fold")
	warned(t, set, "a.npy and f.npy", "remove one")
}

func TestLitterIsIgnored(t *testing.T) {
	set := scan(t, tree{
		"ictal/a.npy": npyFile(ramp(1, 3, 0)), "ictal/.DS_Store": "x", "ictal/._a.npy": "x", "__MACOSX/ictal/a.npy": "x", "ictal/README.txt": "x",
		"ictal/readme": "x", "README.md": "x", "ictal/Thumbs.db": "x", "ictal/~$a.csv": "x", ".szsweep/a.npy": "x", "LICENSE.txt": "x",
	}.write(t), Options{Rate: 1})
	equal(t, "recordings", summary(set), []string{"a.npy données du labo ictal"})
	warned(t, set)
}

// spreadsheetForms returns a clean CSV file as other programs would save it.
func spreadsheetForms(t *testing.T, clean string) map[string]string {
	wide := func(mark string, high, low int) string {
		out := []byte(mark)
		for _, unit := range utf16.Encode([]rune(clean)) {
			out = append(out, byte(unit>>high), byte(unit>>low))
		}
		return string(out)
	}
	legacy, err := charmap.Windows1252.NewEncoder().String(clean)
	must(t, err)
	header, body, _ := strings.Cut(clean, "\n")
	commas := strings.Repeat(",", strings.Count(header, ","))
	semicolons := strings.NewReplacer(",", ";", ".5", ",5").Replace(clean)
	return map[string]string{
		"BOM": "\ufeff" + clean, "UTF-16LE": wide("\xff\xfe", 0, 8), "UTF-16BE": wide("\xfe\xff", 8, 0), "unmarked UTF-16": wide("", 0, 8), "Windows-1252": legacy,
		"CRLF": strings.ReplaceAll(clean, "\n", "\r\n"), "CR": strings.ReplaceAll(clean, "\n", "\r"), "no last newline": strings.TrimSpace(clean),
		"semicolons": semicolons, "sep=": "sep=;\n" + semicolons, "tabs": strings.ReplaceAll(clean, ",", "\t"),
		"title": "Export of May, by the lab\n" + clean, "padded title": "Export" + commas + "\n" + commas + "\n" + clean,
		"blank rows":  "\n" + header + "\n\n" + strings.ReplaceAll(body, "\n", "\n"+commas+"\n"),
		"header case": strings.NewReplacer("label", "Label ", "path", " PATH", "onset", "Onset", "time", "Time", "clip", "Clip").Replace(header) + "\n" + body,
		"backslashes": strings.ReplaceAll(clean, "/", `\`), "blank column": strings.ReplaceAll(clean, "\n", ",\n"),
		"quotes": `"` + strings.NewReplacer(",", `","`, "\n", "\"\n\"").Replace(strings.TrimSpace(clean)) + "\"\n",
	}
}

func TestCSVAsSpreadsheetsSaveIt(t *testing.T) {
	root := tree{"mes clips/é 1.npy": npyFile(ramp(1, 3, 0)), "mes clips/e\u0301 2.npy": npyFile(ramp(1, 3, 1))}.write(t)
	recordings := func(name string) (any, error) {
		set, err := Scan(t.Context(), name, Options{})
		if err != nil {
			return nil, err
		}
		return set.Recordings, nil
	}
	for kind, c := range map[string]struct {
		clean string
		read  func(string) (any, error)
	}{
		"manifest": {"path,subject,label,rate\nmes clips/é 1.npy,Zoé,ictal,256.5\nmes clips/é 2.npy,Zoé,interictal,256.5\n", recordings},
		"signal":   {"time,Schläfe,C4\n0,1.5,-2\n0.5,3,4.5\n1,5,6\n1.5,7,8\n", func(name string) (any, error) { return scan(t, name, Options{Rate: 2}).Recordings, nil }},
		"features": {"subject,label,group,µ,f2\nZoé,ictal,1,1.5,2\nZoé,interictal,2,3,4.5\n", recordings},
		"key":      {"clip,seizure,early\né.mat,0.5,1\nb.mat,0,0\n", func(name string) (any, error) { return ReadKey(name) }},
		"events": {"onset,duration,eventType,note\n1.5,2,sz,é\n10,2.5,sz,\n", func(name string) (any, error) {
			seizures, _, err := ReadEvents(name, events.Rules{}, func(string) {})
			return seizures, err
		}},
	} {
		name := filepath.Join(root, "une table.csv")
		put(t, name, c.clean)
		want, err := c.read(name)
		must(t, err)
		for form, content := range spreadsheetForms(t, c.clean) {
			put(t, name, content)
			if got, err := c.read(name); err != nil {
				t.Errorf("%s with %s: %v", kind, form, err)
			} else {
				equal(t, kind+" with "+form, got, want)
			}
		}
	}
}

func TestSurvey(t *testing.T) {
	x := recording.Split(make([]float64, 4000), 4)
	for j := range 1000 {
		wave := 100 * math.Sin(float64(j)/7)
		x[0][j], x[1][j], x[2][j], x[3][j] = wave, 5, min(wave, 80), wave
	}
	x[3][7] = math.NaN()
	set, _, _ := scanOne(t, "a.npy", npyFile(x), Options{Rate: 100, Survey: true})
	equal(t, "warnings", set.Warnings, []string{"a.npy: flat channels: ch2", "a.npy: clipped channels: ch3", "a.npy: channels with missing or infinite values: ch4"})
	warned(t, scan(t, tree{"a.edf": edfSpec{}.file(t), "b.edf": withSignals(signals(8, "C3", "C4")).file(t)}.write(t), Options{}), "b.edf", "mixed rates: 8 Hz", "4 Hz")
}

func TestUnreadableFilesAreListedTogether(t *testing.T) {
	files := tree{"ictal/a.npy": npyFile(ramp(1, 3, 0)), "ictal/b.npy": "", "ictal/c.mat": "junk", "ictal/d.csv": "1\nx\n", "ictal/e.edf": "junk"}
	scanRefused(t, files, Options{Rate: 1}, "4 files", "b.npy", "c.mat", "d.csv:2", "e.edf", "--skip-unreadable")
	set := scan(t, files.write(t), Options{Rate: 1, SkipUnreadable: true})
	equal(t, "recordings and skipped files", []int{len(set.Recordings), len(set.Skipped)}, []int{1, 4})
	scanRefused(t, tree{"files.csv": "path,rate\na.npy,1\n", "a.npy": npyFile(ramp(1, 3, 0))}, Options{}, "a.npy", "files.csv: this looks like a manifest")
	scanRefused(t, tree{"a.vhdr": "x"}, Options{}, "a.vhdr", "export")
	scanRefused(t, tree{"a.edf": edfSpec{}.file(t)}, Options{SkipUnlabelled: true}, "no recording has a label", "manifest")
	_, err := Scan(t.Context(), filepath.Join(t.TempDir(), "nowhere"), Options{})
	refused(t, err, "nowhere", "no such file")
}
