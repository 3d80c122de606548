package dataset

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/szsweep/szsweep/internal/data/events"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// datedEDF returns a file of the given seconds, at 1 Hz, that starts at a moment such as "2024-03-05 09:00:00".
func datedEDF(t testing.TB, moment string, seconds int64, offset float64, notes ...edf.Annotation) string {
	t.Helper()
	start, err := time.Parse(time.DateTime, moment)
	must(t, err)
	return edfSpec{Header: edf.Header{Start: start, Records: seconds, Signals: signals(1, "C3")}, offset: offset, notes: notes}.file(t)
}

// timeCell is a time of day in seconds, to be stored as a spreadsheet does.
type timeCell float64

// workbook returns an Excel file. Each argument is the name of a new sheet, or a row of the last one.
func workbook(t testing.TB, parts ...any) string {
	t.Helper()
	book, name, line := excelize.NewFile(), "Sheet1", 0
	asTime, err := book.NewStyle(&excelize.Style{NumFmt: 21})
	must(t, err)
	for _, part := range parts {
		row, isRow := part.([]any)
		if !isRow {
			name, line = part.(string), 0
			_, err := book.NewSheet(name)
			must(t, err)
			continue
		}
		line++
		for i, value := range row {
			cell, _ := excelize.CoordinatesToCellName(i+1, line)
			if seconds, ok := value.(timeCell); ok {
				value = float64(seconds) / clock.Day
				must(t, book.SetCellStyle(name, cell, cell, asTime))
			}
			must(t, book.SetCellValue(name, cell, value))
		}
	}
	out, err := book.WriteToBuffer()
	must(t, err)
	return out.String()
}

// seizuresOf has a line for each recording: its name, and its seizures or that it is unlabelled.
func seizuresOf(set *Set) string {
	var lines []string
	for _, r := range set.Recordings {
		if lines = append(lines, fmt.Sprint(filepath.Base(r.Path), r.Events)); r.Unlabelled {
			lines[len(lines)-1] = filepath.Base(r.Path) + " unlabelled"
		}
	}
	return strings.Join(lines, " ")
}

func twoRats(t testing.TB, more tree) tree {
	files := tree{"rat1.edf": datedEDF(t, "2024-03-05 09:00:00", 300, 0), "rat2.edf": datedEDF(t, "2024-03-05 10:00:00", 300, 1)}
	maps.Copy(files, more)
	return files
}

func TestAWorkbookWithNoHeader(t *testing.T) {
	const nine = 9 * 3600
	log := workbook(t, []any{timeCell(nine + 20.5), timeCell(nine + 26), 5.5}, []any{"09:00:41.250000", "09:00:44", "2,75"})
	for _, name := range []string{"rat_events.xlsx", "rat.xlsx", "Seizure log.xlsx", "notes/rat.xlsx"} {
		set := scan(t, tree{"rat.edf": datedEDF(t, "2024-03-05 09:00:00", 300, 0), name: log}.write(t), Options{})
		equal(t, name, seizuresOf(set), "rat.edf[{20.5 5.5} {41.25 2.75}]")
		equal(t, "how it was read", set.Logs, []LogReading{{
			Files: Files{[]string{name}, 1}, Sheet: "Sheet1", Times: "clock times, placed by the recording's start", Seizures: 2,
			Columns: []events.Column{{Name: "column 1", Role: "onset"}, {Name: "column 2", Role: "end"}, {Name: "column 3", Role: "duration"}},
		}})
		warned(t, set)
	}
}

func TestSheetsOfAWorkbook(t *testing.T) {
	head := []any{"Start", "End"}
	set := scan(t, twoRats(t, tree{"log.xlsx": workbook(t, "rat1", head, []any{5, 9}, "Rat 2", head, []any{7, 8}, "Weights", []any{"g", 310})}).write(t), Options{})
	equal(t, "a sheet for each rat", seizuresOf(set), "rat1.edf[{5 4}] rat2.edf[{7 1}]")
	warned(t, set, "log.xlsx", `"Weights"`)

	two := twoRats(t, tree{"rat1_events.xlsx": workbook(t, "Ann", head, []any{5, 9}, "Bo", head, []any{50, 59})})
	scanRefused(t, two, Options{}, `"Ann"`, `"Bo"`, "--sheet")
	equal(t, "one sheet", seizuresOf(scan(t, two.write(t), Options{Labels: events.Rules{Sheet: "bo"}})), "rat1.edf[{50 9}] rat2.edf unlabelled")
}

func TestWhichLogIsWhose(t *testing.T) {
	const log, both = "start,end\n5,9\n", "rat1.edf[{5 4}] rat2.edf[{7 1}]"
	for _, c := range []struct {
		files         tree
		want, warning string
	}{
		{tree{"rat1 seizure log.csv": log, "seizures_rat2.txt": "start end\n7 8\n"}, both, ""},
		{tree{"a.csv": "file,start,end\nrat1,5,9\n", "b.csv": "file,start,end\nrat2,7,8\n"}, both, ""},
		{tree{"events.csv": "file,seizure,start,end\nrat1.edf,1,5,9\nrat2.edf,2,7,8\n"}, both, ""},
		{tree{"events.csv": "start,end\n2024-03-05 09:00:05,09:00:09\n2024-03-05 10:00:07,10:00:08\n"}, both, ""},
		{tree{"events.csv": "rat,start,end\n1,5,9\n2,7,8\n"}, both, ""},
		{tree{"events.csv": log}, "rat1.edf unlabelled rat2.edf unlabelled", "add a column file"},
		{tree{"artifacts.csv": "file,start,end\nrat1,5,9\n"}, "rat1.edf unlabelled rat2.edf unlabelled", "artifacts.csv: passed over"},
		{tree{"rat1_events.csv": log, "events.csv": "file,start,end\nrat1,50,90\n"}, "rat1.edf[{5 4}] rat2.edf[]", "those in events.csv differ"},
		{tree{"events.csv": "file,start,end\nrat1,5,9\nrta2.edf,7,8\n"}, "rat1.edf[{5 4}] rat2.edf[]", "if it means rat2.edf"},
		{tree{"rat1_events.csv": log, "rat2_events.xls": "old"}, "rat1.edf[{5 4}] rat2.edf unlabelled", "rat2_events.xls: passed over"},
	} {
		set := scan(t, twoRats(t, c.files).write(t), Options{})
		equal(t, fmt.Sprint(c.files), seizuresOf(set), c.want)
		warned(t, set, slices.DeleteFunc([]string{c.warning}, func(s string) bool { return s == "" })...)
	}
	scanRefused(t, twoRats(t, tree{"rat1_events.csv": log, "rat1_seizures.csv": "start,end\n50,90\n"}), Options{}, "different seizures")

	root := twoRats(t, tree{"events.csv": log}).write(t)
	equal(t, "one of two files", seizuresOf(scan(t, filepath.Join(root, "rat1.edf"), Options{})), "rat1.edf unlabelled")
}

func TestALogNamesSubjects(t *testing.T) {
	for _, log := range []string{"animal,file,start,end\nRat1,rat1.edf,5,9\nRat2,rat2.edf,,\n", "rat,start,end\nRat1,5,9\nRat2,,\n"} {
		root := twoRats(t, tree{"events.csv": log}).write(t)
		want := []string{"rat1.edf Rat1 continuous [{5 4}]", "rat2.edf Rat2 continuous"}
		equal(t, log, summary(scan(t, root, Options{})), want)
		equal(t, "one subject", summary(scan(t, root, Options{Subjects: []string{"rat2"}})), want[1:])
	}
}

func TestAnnotationsAreAccountedFor(t *testing.T) {
	files := tree{}
	for i, text := range []string{"GTCS", "not a seizure", "Typ B", "possible seizure"} {
		files[fmt.Sprintf("n%d.edf", i)] = datedEDF(t, fmt.Sprintf("2024-03-05 0%d:00:00", i), 60, float64(i), edf.Annotation{Onset: 5, Duration: 9, Text: text})
	}
	root := files.write(t)
	set, err := Scan(t.Context(), root, Options{})
	refused(t, err, "n3.edf", `"possible seizure"`, "--not-seizure")
	equal(t, "the texts, beside the refusal", fmt.Sprint(set.Logs[0].Texts),
		"[{GTCS 1 seizure false} {possible seizure 1 doubtful false} {not a seizure 1 not a seizure false} {Typ B 1 unknown false}]")

	set = scan(t, root, Options{Labels: events.Rules{Others: []string{"possible*", "never seen"}}})
	equal(t, "seizures", seizuresOf(set), "n0.edf[{5 9}] n1.edf[] n2.edf[] n3.edf[]")
	warned(t, set, `"Typ B" (1)`, "--seizure")
	warned(t, set, `the text "never seen"`)
	equal(t, "where labels do not matter", seizuresOf(scan(t, root, Options{LabelsOptional: true})), "n0.edf[{5 9}] n1.edf[] n2.edf[] n3.edf unlabelled")
}

func TestWhatTimesCountFrom(t *testing.T) {
	start := time.Date(2024, 3, 5, 9, 0, 30, 0, time.UTC)
	notes := edfSpec{Header: edf.Header{Start: start, Records: 1, Signals: []edf.Signal{}}, notes: []edf.Annotation{{Onset: 10, Duration: 7, Text: "sz"}}}
	set := scan(t, tree{"a.edf": datedEDF(t, "2024-03-05 09:00:00", 120, 0), "a_annotations.edf": notes.file(t)}.write(t), Options{})
	equal(t, "the start of a file of annotations", seizuresOf(set), "a.edf[{40 7}]")

	late := edfSpec{stamps: []float64{15, 16, 17, 18, 19}}.file(t)
	set = scan(t, tree{"sub-1_eeg.edf": late, "sub-1_events.tsv": "onset\tduration\n1\t2\n"}.write(t), Options{})
	equal(t, "the first sample", seizuresOf(set), "sub-1_eeg.edf[{16 2}]")

	set = scan(t, tree{
		"a.edf": datedEDF(t, "2024-03-05 09:00:00", 60, 0), "b.edf": datedEDF(t, "2024-03-05 09:01:00", 60, 1),
		"events.csv": "file,start,end\na,50,70\n",
	}.write(t), Options{})
	equal(t, "a seizure that runs into the next file", seizuresOf(set), "a.edf[{50 10}] b.edf[{0 10}]")
}

func TestSidecarsOfPublishedDataSets(t *testing.T) {
	const tse = "version = tse_v1.0.0\n\n0.0000 20.0000 bckg 1.0000\n20.0000 35.0000 %s 1.0000\n"
	set := scan(t, tree{
		"1_s001_t000.edf": plainEDF(t, 60, "00:00:00", 0), "1_s001_t000.tse_bi": fmt.Sprintf(tse, "seiz"), "1_s001_t000.tse": "not read",
		"1_s001_t001.edf": plainEDF(t, 60, "00:00:00", 1), "1_s001_t001.tse": fmt.Sprintf(tse, "gnsz"),
	}.write(t), Options{})
	equal(t, "TUSZ", seizuresOf(set), "1_s001_t000.edf[{20 15}] 1_s001_t001.edf[{20 15}]")
	warned(t, set)
	set = scan(t, tree{
		"chb01_01.edf": plainEDF(t, 60, "01:00:00", 0), "chb01_01.edf.seizures": "\x14\x80\x0a\x84\x00\x00", "chb01_02.edf": plainEDF(t, 60, "02:00:00", 1),
	}.write(t), Options{})
	equal(t, "CHB-MIT with no summary", seizuresOf(set), "chb01_01.edf[{20 10}] chb01_02.edf[]")
}

func TestBIDSInFull(t *testing.T) {
	const dir, seizure = "sub-1/ses-1/eeg/sub-1_ses-1_task-a_", "onset\tduration\ttrial_type\n2\t3\tseizure\n"
	run := func(offset float64) string {
		spec := withSignals(signals(4, "C3", "P3", "EEG x1-REF"))
		spec.offset = offset
		return spec.file(t)
	}
	files := tree{
		dir + "run-1_eeg.edf": run(0), dir + "run-2_eeg.edf": run(1), "sub-1/ses-1/eeg/sub-1_ses-1_task-b_run-1_eeg.edf": run(2),
		dir + "run-1_events.tsv": seizure, "sub-1/sub-1_task-b_events.tsv": "onset\tduration\n4\t1\n",
		"sub-1/sub-1_channels.tsv": "name\ttype\tstatus\nC3\tEEG\tgood\nP3\tEEG\tbad\nX1\tTRIG\tgood\n",
		"sub-1/ses-1/sub-1_ses-1_scans.tsv": "filename\tacq_time\neeg/sub-1_ses-1_task-a_run-1_eeg.edf\t1920-01-01T10:01:00.000000Z\n" +
			"eeg/sub-1_ses-1_task-a_run-2_eeg.edf\t1920-01-01T10:00:00\neeg/sub-1_ses-1_task-b_run-1_eeg.edf\t1920-01-02T10:00:00\n",
		"sub-1/ses-1/ecg/sub-1_ses-1_task-a_run-1_ecg.edf": "not read", "sub-1/ses-1/emg/sub-1_ses-1_task-a_run-1_events.tsv": "not read",
		"dataset_description.json": "{}",
	}
	root := files.write(t)
	set := scan(t, root, Options{})
	equal(t, "seizures", seizuresOf(set), "sub-1_ses-1_task-a_run-2_eeg.edf[] sub-1_ses-1_task-a_run-1_eeg.edf[{2 3}] sub-1_ses-1_task-b_run-1_eeg.edf[{4 1}]")
	equal(t, "starts and channels", []any{starts(set), set.Placed["sub-1"], set.Recordings[0].Channels}, []any{[]float64{0, 60, 86400}, byScans, []string{"C3"}})
	warned(t, set)
	for _, part := range []string{"P3 channels.tsv marks it as bad", "x1-REF channels.tsv gives it the type TRIG", "another modality than EEG {[sub-1/ses-1/ecg/"} {
		if !strings.Contains(fmt.Sprint(set.Unused), part) {
			t.Errorf("%v lacks %q", set.Unused, part)
		}
	}
	equal(t, "one file's channels", scan(t, filepath.Join(root, dir+"run-1_eeg.edf"), Options{}).Recordings[0].Channels, []string{"C3"})

	put(t, filepath.Join(root, dir+"run-02_events.tsv"), seizure)
	set = scan(t, root, Options{})
	equal(t, "a run beside events of no run", set.Recordings[0].Unlabelled, true)
	warned(t, set, "run-02_events.tsv may hold some")
}

func TestPlacingFilesInTime(t *testing.T) {
	chb := func(date string, listed []string, clocks ...string) tree {
		files := tree{}
		for i, at := range clocks {
			name := fmt.Sprintf("chb01_0%d.edf", i+1)
			files[name] = datedEDF(t, date+" "+at, 600, float64(i))
			if listed != nil {
				files["chb01-summary.txt"] += fmt.Sprintf("File Name: %s\nFile Start Time: %s0:00\nFile End Time: %[2]s9:59\n", name, listed[i])
			}
		}
		return files
	}
	const wiped, zero = "1985-01-01", "00:00:00"
	for _, c := range []struct {
		files         tree
		want, warning string
	}{
		{chb(wiped, []string{"10:0", "10:2", "10:1"}, zero, zero, zero), "01 0 03 600 02 1200", "steps back from chb01_02.edf to chb01_03.edf"},
		{chb(wiped, []string{"23:5", "00:0", "00:1"}, "23:50:00", zero, "00:10:00"), "01 0 02 600 03 1200", "placed by the summary"},
		{chb(wiped, nil, "23:50:00", zero, "00:10:00"), "01 0 02 600 03 1200", "a new day is taken to begin"},
		{chb("2024-03-05", []string{"10:0", "10:1", "10:2"}, "10:00:00", "10:10:00", "11:20:00"), "01 0 02 600 03 4800", "disagree on the start of chb01_03.edf"},
		{chb("2024-03-05", nil, "10:00:00", "10:05:00", "11:00:00"), "", "overlap: chb01_01.edf and chb01_02.edf"},
	} {
		set := scan(t, c.files.write(t), Options{})
		var got []string
		for i, start := range starts(set) {
			got = append(got, fmt.Sprint(set.Recordings[i].Path[6:8], " ", start))
		}
		equal(t, c.warning, strings.Join(got, " "), c.want)
		warned(t, set, c.warning)
	}
}

func TestManifestsAsPeopleWriteThem(t *testing.T) {
	const want = "rat1.edf[{30 20}] rat2.edf[]"
	for name, content := range map[string]string{
		"manifest.csv":  "path,events\nrat1.edf,0:00:30-0:00:50\nrat2.edf,\n",
		"manifest.tsv":  "File\tSeizure times\tStart\nrat1.edf\t22:00:30 - 22:00:50\t2024-03-15 22:00:00\nrat2.edf\t\t15/03/2024 23:00\n",
		"manifest.xlsx": workbook(t, []any{"Study 4"}, []any{"path", "events"}, []any{"rat1.edf", "30-50"}, []any{"rat2.edf"}),
	} {
		root := twoRats(t, tree{name: content}).write(t)
		for _, path := range []string{root, filepath.Join(root, name)} {
			set := scan(t, path, Options{})
			equal(t, name, seizuresOf(set), want)
			warned(t, set)
		}
	}
	read := func(content string, o Options) *Set {
		return scan(t, twoRats(t, tree{"manifest.csv": content}).write(t), o)
	}
	set := read("path,animal\nrat1.edf,rat a\nrat2.edf,Rat\u00a0A\n", Options{})
	equal(t, "twins", set.Recordings[1].Subject, "rat a")
	warned(t, set, "differ only in case or spaces")
	warned(t, read("path,subject\nrat1.edf,rat_01\nrat2.edf,rat 1\n", Options{}), "look alike")
	warned(t, read("path\nrat1.edf\n", Options{}), "rat2.edf", "no row for it")

	set = read("path,start\nrat1.edf,45356.375\nrat2.edf,45356.4166666667\n", Options{})
	equal(t, "starts as counts of days", starts(set), []float64{0, 3600})
	warned(t, read("path,label,latency\nrat1.edf,ictal,0\nrat2.edf,ictal,300\n", Options{}), "parts of the same seizures")

	const odd = "path,specimen,session\nrat1.edf,a,1\nrat2.edf,b,1\n"
	warned(t, read(odd, Options{}), `"specimen"`, `"session"`, "--column")
	set = read(odd, Options{Labels: events.Rules{Columns: map[string]string{"subject": "specimen"}, Ignore: []string{"session"}}})
	equal(t, "a mapped column", set.Recordings[1].Subject, "b")
	warned(t, set)

	for content, want := range map[string]string{
		"path;start\nrat1.edf;1.200,5\nrat2.edf;86.400\n":       "manifest.csv:3",
		"path,start\nrat1.edf,05/03/2024 10:00\n":               "--dates",
		"path,start\nrat1.edf,2024-03-05 10:00\nrat2.edf,600\n": "has no date",
		"path,label,start,end\nrat1.edf,ictal,30,50\n":          "a stretch of 20 s",
	} {
		scanRefused(t, twoRats(t, tree{"manifest.csv": content}), Options{}, want)
	}
}

func TestMelbournesSafeList(t *testing.T) {
	files := tree{"train_and_test_data_labels_safe.csv": "image,class,safe\n1_1_0.mat,0,1\n1_2_0.mat,0,0\n1_1.mat,1,1\n"}
	for i, name := range []string{"train_1/1_1_0", "train_1/1_2_0", "test_1/1_1", "test_1/1_2", "test_1_new/new_1_1"} {
		files[name+".mat"] = clip(float64(i))
	}
	set := scan(t, files.write(t), Options{})
	equal(t, "recordings", summary(set), []string{
		"1_1_0.mat Patient_1 interictal interictal-1", "1_1.mat Patient_1 preictal old-test", "new_1_1.mat Patient_1 unlabelled",
	})
	warned(t, set, "1 clips are left out as unsafe")
}

// noise returns two channels of simulated noise.
func noise(seed uint64, deviation float64) [][]float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), ramp(2, 256, 0)
	for _, channel := range x {
		for j := range channel {
			channel[j] = deviation * random.NormFloat64()
		}
	}
	return x
}

func TestClassesThatGiveTheLabelAway(t *testing.T) {
	clips := func(change func(x [][]float64)) *Set {
		files := tree{}
		for i := range uint64(4) {
			x := noise(i, 50)
			change(x)
			files[fmt.Sprintf("ictal/%d.npy", i)], files[fmt.Sprintf("interictal/%d.npy", i)] = npyFile(noise(10+i, 500)), npyFile(x)
		}
		return scan(t, files.write(t), Options{Rate: 64})
	}
	warned(t, clips(func([][]float64) {}))
	warned(t, clips(func(x [][]float64) { copy(x, noise(uint64(1e3*x[0][0]*x[0][0]), 500e-6)) }), "a millionfold", "--unit", "column unit")
	warned(t, clips(func(x [][]float64) { clear(x[0][128:]); clear(x[1][128:]) }), "the classes differ in dropouts", "50% of the interictal")
}

func TestAColumnThatRepeatsTheLabel(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	content := "label,group,power,outcome,since_onset,leak\n"
	for i := range 60 {
		label, since := "interictal", ""
		if i%2 == 1 {
			label, since = "ictal", fmt.Sprint(i)
		}
		content += fmt.Sprintf("%s,%d,%g,%d,%s,%g\n", label, i/6, random.Float64(), 5+i%2, since, float64(i%2)+random.Float64()/2)
	}
	set := scan(t, tree{"t.csv": content}.write(t), Options{})
	equal(t, "columns", set.Recordings[0].Channels, []string{"power", "leak"})
	equal(t, "pieces", pieces(t, set.Root, &set.Recordings[0]), set.Recordings[0].Pieces)
	warned(t, set, `"outcome" is left out`, "repeats the label")
	warned(t, set, `"since_onset" is left out`, "only one class")
	warned(t, set, `"leak"`, "separates the classes")
}

func TestClipsThatOverlapShareAFold(t *testing.T) {
	files := tree{"manifest.csv": "path,label,start,group\n0.npy,ictal,0,\n1.npy,ictal,1,\n2.npy,ictal,4,g\n3.npy,ictal,8,\n4.npy,interictal,11,\n"}
	for i := range uint64(5) {
		files[fmt.Sprint(i, ".npy")] = npyFile(noise(i, 50))
	}
	set := scan(t, files.write(t), Options{Rate: 64})
	var groups []string
	for _, r := range set.Recordings {
		groups = append(groups, r.Group)
	}
	equal(t, "groups", groups, []string{"overlap-1", "overlap-1", "overlap-1", "", ""})
	warned(t, set, "share a fold", "0.npy and 1.npy")
	warned(t, set, "different classes overlap", "3.npy and 4.npy")
}

// TestNothingUnknownIsPassedOverInSilence adds one thing to a valid data set. It must then be refused by name, or read
// as before with the thing named.
func TestNothingUnknownIsPassedOverInSilence(t *testing.T) {
	valid := []tree{
		{"rat1_events.csv": "start,end\n5,9\n50,60\n", "rat2_events.csv": "start,end\n"},
		{"events.csv": "file,onset,duration,type\nrat1,5,4,sz\nrat2,50,10,seizure\n"},
		{"events.csv": "date,start,end,is_seizure\n2024-03-05,09:00:05,09:00:09,1\n2024-03-05,10:00:05,10:00:09,0\n"},
		{"manifest.csv": "path,subject,events\nrat1.edf,a,5-9\nrat2.edf,a,50-60\n"},
	}
	root := twoRats(t, nil).write(t)
	read := func(files tree) (*Set, error) {
		for name, content := range files {
			put(t, filepath.Join(root, name), content)
			defer os.Remove(filepath.Join(root, name))
		}
		return Scan(t.Context(), root, Options{})
	}
	rapid.Check(t, func(rt *rapid.T) {
		files := maps.Clone(rapid.SampledFrom(valid).Draw(rt, "data"))
		before, err := read(files)
		must(t, err)
		table, thing := slices.Sorted(maps.Keys(files))[0], rapid.StringMatching(`q[jvw][a-z]{2,6}q`).Draw(rt, "name")
		switch lines := strings.Split(strings.TrimSpace(files[table]), "\n"); rapid.SampledFrom([]string{"column", "text", "file"}).Draw(rt, "kind") {
		case "column":
			cell := rapid.SampledFrom([]string{`[01]`, `yes|no`, `\d{1,3}`, `[a-z]{1,6}q`, `\d\.\d\d`, `09:0\d:00`}).Draw(rt, "values")
			first := rapid.Bool().Draw(rt, "first")
			for i, line := range lines {
				value := thing
				if i > 0 {
					value = rapid.StringMatching(cell).Draw(rt, "value")
				}
				if lines[i] = line + "," + value; first {
					lines[i] = value + "," + line
				}
			}
			files[table] = strings.Join(lines, "\n")
		case "text":
			note := edf.Annotation{Onset: 100, Duration: rapid.SampledFrom([]float64{0, 20}).Draw(rt, "duration"), Text: thing}
			if strings.Contains(lines[0], "type") && rapid.Bool().Draw(rt, "in the log") {
				files[table] += fmt.Sprintf("rat1,100,%g,%s\n", note.Duration, thing)
			} else {
				defer put(t, filepath.Join(root, "rat2.edf"), twoRats(t, nil)["rat2.edf"])
				files["rat2.edf"] = datedEDF(t, "2024-03-05 10:00:00", 300, 1, note)
			}
		case "file":
			name := rapid.SampledFrom([]string{"%s", "rat1_%s", "more/%s"}).Draw(rt, "place")
			extension := rapid.SampledFrom([]string{"", ".txt", ".csv", ".xlsx", ".xls", ".json", ".dat", ".eeg", ".edf", ".pdf", ".tse"}).Draw(rt, "extension")
			files[fmt.Sprintf(name, thing)+extension] = rapid.SampledFrom([]string{"", "some words\n", "start,end\n100,120\n", "\x00\x01"}).Draw(rt, "content")
		}
		after, err := read(files)
		switch {
		case err != nil && (!fault.IsInput(err) || !strings.Contains(err.Error(), thing)):
			rt.Fatalf("%q is refused without naming %s: %v", files, thing, err)
		case err != nil:
		case !slices.Equal(summary(after), summary(before)):
			rt.Fatalf("%q is read as %q, and without %s as %q", files, summary(after), thing, summary(before))
		case !strings.Contains(fmt.Sprint(after.Warnings, after.Unused), thing):
			rt.Fatalf("%q is read without naming %s: %q", files, thing, after.Warnings)
		}
	})
}
