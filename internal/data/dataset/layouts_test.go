package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
)

func clip(offset float64, more ...mat.Array) string {
	return matFile(append(more, mat.Doubles("data", ramp(3, 2, offset)...), mat.Scalar("freq", 399.61))...)
}

func TestKaggleDetection(t *testing.T) {
	files := tree{
		"Dog_1/Dog_1_interictal_segment_10.mat": clip(20), "Dog_1/Dog_1_interictal_segment_9.mat": clip(21),
		"Dog_1/Dog_1_test_segment_1.mat": clip(22), "Dog_2/interictal_segment_1.mat": clip(23),
		"key.csv": "clip, seizure, early \nDog_1_test_segment_1.mat, -1, 0 \n",
	}
	for number, latency := range map[int]float64{1: 0, 2: 1, 10: 0, 11: 1} {
		files[fmt.Sprintf("Dog_1/Dog_1_ictal_segment_%d.mat", number)] = clip(float64(number), mat.Scalar("latency", latency))
	}
	root := files.write(t)
	set := scan(t, root, Options{})
	want := []string{
		"Dog_1_ictal_segment_1.mat Dog_1 ictal seizure-1", "Dog_1_ictal_segment_2.mat Dog_1 ictal seizure-1",
		"Dog_1_ictal_segment_10.mat Dog_1 ictal seizure-2", "Dog_1_ictal_segment_11.mat Dog_1 ictal seizure-2",
		"Dog_1_interictal_segment_9.mat Dog_1 interictal run", "Dog_1_interictal_segment_10.mat Dog_1 interictal run",
		"Dog_1_test_segment_1.mat Dog_1 unlabelled", "interictal_segment_1.mat Dog_2 interictal run",
	}
	equal(t, "recordings", summary(set), want)
	equal(t, "layout, latency and rate", []any{set.Layout, *set.Recordings[1].Latency, set.Recordings[1].Rate}, []any{layoutDetection, 1.0, 399.61})
	equal(t, "a clip with more channels than samples", samples(t, set, 0), ramp(3, 2, 1))
	warned(t, set)

	equal(t, "one subject's folder", summary(scan(t, filepath.Join(root, "Dog_2"), Options{})), want[7:])
	put(t, filepath.Join(root, "Dog_1/Dog_1_test_segment_2.mat"), "never opened")
	equal(t, "labelled clips of one subject", summary(scan(t, root, Options{Subjects: []string{"dog_1"}, SkipUnlabelled: true})), want[:6])
	_, err := Scan(t.Context(), root, Options{Subjects: []string{"Dog1"}})
	refused(t, err, `did you mean "Dog_1"?`)
}

func TestKagglePrediction(t *testing.T) {
	files := tree{}
	for i, c := range []struct {
		kind             string
		number, sequence int
	}{{"interictal", 1, 5}, {"interictal", 2, 6}, {"interictal", 3, 1}, {"preictal", 1, 1}, {"test", 1, 0}} {
		fields := []mat.Array{mat.Doubles("data", ramp(2, 8, float64(i))...), mat.Scalar("sampling_frequency", 4), mat.Texts("channels", []string{"a", "b"})}
		if c.sequence > 0 {
			fields = append(fields, mat.Scalar("sequence", float64(c.sequence)))
		}
		files[fmt.Sprintf("Dog_1/Dog_1_%s_segment_%04d.mat", c.kind, c.number)] = compressed(t, matFile(mat.Fields("anything", fields...)))
	}
	set := scan(t, files.write(t), Options{})
	equal(t, "recordings", summary(set), []string{
		"Dog_1_interictal_segment_0001.mat Dog_1 interictal interictal-1", "Dog_1_interictal_segment_0002.mat Dog_1 interictal interictal-1",
		"Dog_1_interictal_segment_0003.mat Dog_1 interictal interictal-2", "Dog_1_preictal_segment_0001.mat Dog_1 preictal preictal-1",
		"Dog_1_test_segment_0001.mat Dog_1 unlabelled",
	})
	equal(t, "layout and channels", []any{set.Layout, set.Recordings[0].Channels}, []any{layoutPrediction, []string{"a", "b"}})
}

func TestMelbourne(t *testing.T) {
	file := func(x [][]float64, sequence float64) string {
		return matFile(mat.Fields("dataStruct", mat.Doubles("data", transposed(x)...), mat.Scalar("iEEGsamplingRate", 400),
			mat.Doubles("channelIndices", ramp(1, len(x), 1)...), mat.Scalar("sequence", sequence)))
	}
	partly, blank := ramp(4, 40, 1), recording.Split(make([]float64, 12), 4)
	for _, channel := range partly {
		clear(channel[10:20])
	}
	set := scan(t, tree{
		"train_1/1_1_0.mat": file(ramp(4, 3, 0), 1), "train_1/1_2_0.mat": file(blank, 2), "train_1/1_7_0.mat": file(blank, 1),
		"train_1/1_1_1.mat": file(partly, 1), "test_1_new/new_1_1.mat": file(ramp(4, 3, 9), 0),
	}.write(t), Options{Survey: true})
	equal(t, "recordings", summary(set), []string{
		"1_1_0.mat Patient_1 interictal interictal-1", "1_2_0.mat Patient_1 interictal interictal-1", "1_7_0.mat Patient_1 interictal interictal-2",
		"1_1_1.mat Patient_1 preictal preictal-1", "new_1_1.mat Patient_1 unlabelled",
	})
	equal(t, "samples by channels", samples(t, set, 0), ramp(4, 3, 0))
	warned(t, set, "1_2_0.mat", "1_7_0.mat", "whole recording is a dropout")
	warned(t, set, "1_1_1.mat", "dropouts", "25%")
}

func TestBonn(t *testing.T) {
	root := tree{"Z/Z001.txt": "1\r\n-2\r\n", "N/N001.TXT": "3\r\n4\r\n", "S/S001.txt": "5\r\n6\r\n7\r\n"}.write(t)
	set := scan(t, root, Options{})
	equal(t, "recordings", summary(set), []string{"N001.TXT bonn interictal", "S001.txt bonn ictal", "Z001.txt bonn interictal"})
	equal(t, "rate and samples", []any{set.Recordings[2].Rate, samples(t, set, 2)}, []any{173.61, [][]float64{{1, -2}}})
	equal(t, "chosen sets", summary(scan(t, root, Options{Sets: []string{"e", "N"}})), summary(set)[:2])
	_, err := Scan(t.Context(), root, Options{Sets: []string{"G"}})
	refused(t, err, `no set "G"`)
}

func TestCHBMIT(t *testing.T) {
	set := scan(t, tree{
		"chb01/chb01-summary.txt": "Data Sampling Rate: 256 Hz\n\nFile Name: chb01_02.edf\nFile Start Time: 23:59:00\nFile End Time: 24:00:00\n" +
			"Number of Seizures in File: 1\nSeizure Start Time: 10 seconds\nSeizure End Time: 20 seconds\n\nChannels changed:\nChannel 1: -\n\n" +
			"File Name: chb01_01+.edf\nFile Start Time: 24:00:30\nNumber of Seizures in File: 2\nSeizure 1 Start Time: 1 seconds\nSeizure 1 End Time: 2 seconds\n" +
			"Seizure 2 Start Time:  30 seconds\nSeizure 2 End Time: 35 seconds\n\nFile Name: chb01_03.edf\nFile Start Time: 0:02:00\nNumber of Seizures in File: 0\n",
		"chb01/chb01_02.edf": plainEDF(t, 60, "00:00:00", 0), "chb01/chb01_01+.edf": plainEDF(t, 60, "00:00:00", 1),
		"chb01/chb01_03.edf": plainEDF(t, 60, "00:00:00", 2), "chb01/chb01_02.edf.seizures": "\x00\x01", "RECORDS": "x", "SHA256SUMS.txt": "x",
	}.write(t), Options{})
	equal(t, "recordings", summary(set), []string{
		"chb01_02.edf chb01 continuous [{10 10}]", "chb01_01+.edf chb01 continuous [{1 1} {30 5}]", "chb01_03.edf chb01 continuous",
	})
	equal(t, "starts, by the summary since the headers overlap", starts(set), []float64{0, 90, 180})
	warned(t, set)

	set = scan(t, tree{
		"chb21/chb21-summary.txt": "File Name: chb21_01.edf\nFile Name: chb21_03.edf\nSeizure Start Time: 1 seconds\nSeizure End Time: 2 seconds\n",
		"chb21/chb21_01.edf":      plainEDF(t, 60, "10:00:00", 0), "chb21/chb21_02.edf": plainEDF(t, 60, "09:00:00", 1),
	}.write(t), Options{})
	equal(t, "recordings", summary(set), []string{"chb21_02.edf chb01 continuous unlabelled", "chb21_01.edf chb01 continuous"})
	equal(t, "starts, by the headers", starts(set), []float64{0, 3600})
	warned(t, set, "same person")
	warned(t, set, "chb21_02.edf", "unlabelled")
	warned(t, set, "seizures for chb21_03.edf")
}

func TestSiena(t *testing.T) {
	set := scan(t, tree{
		"PN06/Seizures-list-PN06.txt": "PN06\nSeizure n 1:\nFile name: PNO6-1.edf\nRegistration start time: 23.59.00\nRegistration end time: 00:01:00\n" +
			"Seizure start time: 23:59.50\nSeizure end time: 00.00.10 opure 00.00.05\n\nSeizure n 2\nStart time: 0 0.00.40 (CLINICAL ONSET)\nEnd time: 01.00.50\n\n" +
			"File name: PN06-2.edf\nRegistration start time: 16.17.45\nSeizure start time: 19.18.00\nSeizure end time: 19.18.10\n",
		"PN06/PN06-1.edf": plainEDF(t, 120, "23:59:00", 0), "PN06/PN06-2.edf": plainEDF(t, 120, "19:17:45", 1),
		"PN11/Seizures-list-PN11.txt": "File name: PN11-.edf\nRegistration start time: 10.00.00\nSeizure start time: 10.00.05\nSeizure end time: 10.00.09\n",
		"PN11/PN11-1.edf":             plainEDF(t, 20, "12:00:00", 2),
	}.write(t), Options{})
	equal(t, "recordings", summary(set), []string{
		"PN06-2.edf PN06 continuous [{15 10}]", "PN06-1.edf PN06 continuous [{50 20} {100 20}]", "PN11-1.edf PN11 continuous [{5 4}]",
	})
	warned(t, set, "PN06-1.edf", "clipped")
	warned(t, set, "two times")
	warned(t, set, `"PNO6-1.edf" is taken to mean PN06-1.edf`)
	warned(t, set, "PN06-2.edf", "header's time is used")
	warned(t, set, "PN11-1.edf", "list's time is used")
}

func TestTUSZ(t *testing.T) {
	const dir, head = "edf/train/aaaaaaac/s001_2002/02_tcp_le/aaaaaaac_s001_", "# version = csv_v1.0.0\n# duration = 30.00 secs\n#\nchannel,start_time,stop_time,label,confidence\n"
	set := scan(t, tree{
		dir + "t000.edf": plainEDF(t, 30, "00:00:00", 0), dir + "t000.csv_bi": head + "TERM,0.0000,4.5000,bckg,1.0000\nTERM,4.5000,20.0000,seiz,1.0000\n",
		dir + "t000.csv": head + "FP1-F7,6.0,7.0,cpsz,1.0\n",
		dir + "t001.edf": plainEDF(t, 30, "00:00:00", 1), dir + "t001.csv_bi": head + "TERM,0.0000,30.0000,bckg,1.0000\n",
	}.write(t), Options{})
	equal(t, "recordings", summary(set), []string{"aaaaaaac_s001_t000.edf aaaaaaac continuous [{4.5 15.5}]", "aaaaaaac_s001_t001.edf aaaaaaac continuous"})
	equal(t, "starts that were wiped", starts(set), []float64(nil))
	warned(t, set)
}

func TestBIDS(t *testing.T) {
	const szcore = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"
	const a, b = "sub-01/ses-01/eeg/sub-01_ses-01_run-", "sub-02/eeg/sub-02_run-"
	root := tree{
		a + "1_eeg.edf": plainEDF(t, 60, "01:00:00", 0), a + "1_events.tsv": szcore + "5\t5\tsz_foc_ia\tn/a\tn/a\tn/a\t60\n20\t5\tsz-gen-m\tn/a\tn/a\tn/a\t60\n",
		a + "2_eeg.edf": plainEDF(t, 60, "02:00:00", 1), a + "2_events.tsv": szcore + "0\t60\tbckg\tn/a\tn/a\tn/a\t60\n",
		b + "1_eeg.edf": plainEDF(t, 60, "01:00:00", 2), b + "1_events.tsv": "\ufeffonset\tduration\ttrial_type\tvalue\n7.0\t3.0\tseizure\t1\n",
		b + "2_eeg.edf": plainEDF(t, 60, "02:00:00", 3), b + "2_channels.tsv": "name\ttype\nC3\tEEG\n", b + "2_eeg.json": "{}",
		"participants.tsv": "participant_id\tage\nsub-01\t3\n", "derivatives/sub-01/eeg/sub-01_eeg.edf": "not read",
	}.write(t)
	set := scan(t, root, Options{})
	equal(t, "recordings", summary(set), []string{
		"sub-01_ses-01_run-1_eeg.edf sub-01 continuous [{5 5} {20 5}]", "sub-01_ses-01_run-2_eeg.edf sub-01 continuous",
		"sub-02_run-1_eeg.edf sub-02 continuous [{7 3}]", "sub-02_run-2_eeg.edf sub-02 continuous",
	})
	warned(t, set)
	equal(t, "a subject without its prefix", summary(scan(t, root, Options{Subjects: []string{"02"}})), summary(set)[2:])
	equal(t, "one file", summary(scan(t, filepath.Join(root, b+"1_eeg.edf"), Options{})), summary(set)[2:3])
}

func TestFolderPerClass(t *testing.T) {
	root := tree{
		"rat 1/ictal/a.npy": npyFile(ramp(1, 5, 0)), "rat 1/ictal/second/b.csv": "ch1\n1\n2\n", "rat 1/Interictal/c.txt": "3\n4\n",
		"rat 1/preictal/d.mat": matFile(mat.Doubles("x", ramp(1, 5, 7)...)), "rat 1/test/e.npy": npyFile(ramp(1, 5, 8)),
		"weights.csv": "rat,grams\n1,310\n",
	}.write(t)
	want := []string{"c.txt rat 1 interictal", "a.npy rat 1 ictal", "b.csv rat 1 ictal ictal/second", "d.mat rat 1 preictal", "e.npy rat 1 unlabelled"}
	equal(t, "recordings", summary(scan(t, root, Options{Rate: 100})), want)
	equal(t, "one subject's folder", summary(scan(t, filepath.Join(root, "rat 1"), Options{Rate: 100})), want)
	_, err := Scan(t.Context(), root, Options{})
	refused(t, err, "5 files", "a.npy", "e.npy", "--rate")
}

func TestSeizureTimesWinOverTheNameOfAFolder(t *testing.T) {
	annotated := edfSpec{notes: []edf.Annotation{{Onset: 2, Duration: 3, Text: "sz"}}}.file(t)
	root := tree{"seizures/rat/seizure/a.edf": annotated, "seizures/rat/baseline/b.edf": edfSpec{offset: 1}.file(t), "seizures/c.edf": edfSpec{offset: 2}.file(t)}.write(t)
	equal(t, "recordings", summary(scan(t, filepath.Join(root, "seizures"), Options{})),
		[]string{"b.edf rat interictal", "a.edf rat continuous [{2 3}]", "c.edf seizures continuous unlabelled"})
}

func TestLabFolders(t *testing.T) {
	marks := []edf.Annotation{{Onset: 2, Text: "Seizure onset"}, {Onset: 3, Text: "lights off"}, {Onset: 6, Text: "SZ END"}}
	set := scan(t, tree{
		"a/1.edf": edfSpec{notes: marks}.file(t), "a/2.edf": edfSpec{plus: true, offset: 1}.file(t),
		"a/3.edf": edfSpec{notes: marks[:1], offset: 2}.file(t), "a/4_seizures.edf": edfSpec{offset: 3}.file(t),
		"b/seizures.csv": "Subject,File,Start (s),End (s),Label\nb,x.edf,1,3,sz\nb,x,0:05,0:06,sz\n", "b/x.edf": edfSpec{offset: 4}.file(t), "b/y.edf": edfSpec{offset: 5}.file(t),
		"c/rec.csv": "C3\n1\n2\n3\n4\n", "c/events.csv": "onset,duration\n0.25,0.5\n", "c/notes.txt": "The rat slept.\n",
		"d/rec.csv": "C3\n5\n6\n7\n8\n", "d/rec_events.txt": "onset duration\n0.5 0.25\n", "d/lost_events.tsv": "onset\tduration\n1\t2\n",
	}.write(t), Options{Rate: 4})
	equal(t, "recordings", summary(set), []string{
		"1.edf a continuous [{2 4}]", "2.edf a continuous", "3.edf a continuous unlabelled", "4_seizures.edf a continuous unlabelled",
		"x.edf b continuous [{1 2} {5 1}]", "y.edf b continuous", "rec.csv c continuous [{0.25 0.5}]", "rec.csv d continuous [{0.5 0.25}]",
	})
	warned(t, set, "a/3.edf", "has no end")
	warned(t, set, "d/lost_events.tsv", "no recording")
	warned(t, set, "passed over", "c/notes.txt")
}

func TestManifest(t *testing.T) {
	root := tree{
		"manifest.csv": "path,subject,label,group,rate,latency,events,unit,lable\nclips/1.npy,a,ictal,g,256 Hz,3,,mV,\nclips/2.npy,a,Non-seizure,g,256,,,,\n" +
			"clips/3.npy,a,test,,256,,,,\nx.edf,b,,,,,1-2; 4.5-6,,\ny.edf,b,,,,,notes/y.tsv,,\nz.edf,b,,,,,,,\n",
		"clips/1.npy": npyFile(ramp(1, 2, 1)), "clips/2.npy": npyFile(ramp(1, 2, 2)), "clips/3.npy": npyFile(ramp(1, 2, 3)), "unlisted.npy": "not read",
		"x.edf": edfSpec{}.file(t), "y.edf": edfSpec{offset: 1}.file(t), "z.edf": edfSpec{offset: 2}.file(t), "notes/y.tsv": "onset\tduration\n3\t4\n",
	}.write(t)
	for _, path := range []string{root, filepath.Join(root, "manifest.csv")} {
		set := scan(t, path, Options{})
		equal(t, "recordings", summary(set), []string{
			"1.npy a ictal g", "2.npy a interictal g", "3.npy a unlabelled", "x.edf b continuous [{1 1} {4.5 1.5}]", "y.edf b continuous [{3 4}]", "z.edf b continuous",
		})
		equal(t, "rate, latency and µV", []any{set.Recordings[0].Rate, *set.Recordings[0].Latency, samples(t, set, 0)}, []any{256.0, 3.0, [][]float64{{1000, 2000}}})
	}

	elsewhere := filepath.Join(t.TempDir(), "my list.tsv")
	put(t, elsewhere, fmt.Sprintf("file\tstart\tlable\n%s\t500\tictal\n%s\t100\tictal\n", filepath.Join(root, "x.edf"), filepath.Join(root, "y.edf")))
	set := scan(t, elsewhere, Options{})
	equal(t, "absolute paths, ordered by start", []any{starts(set), samples(t, set, 0)}, []any{[]float64{0, 400}, ramp(2, 40, 1)})
	warned(t, set, `"lable"`, `did you mean "label"?`)

	for content, want := range map[string][]string{
		"path,label\na.npy,ictl\n":           {"manifest.csv:2", `"ictl"`},
		"path,rate\na.npy,fast\n":            {"manifest.csv:2", `"fast"`},
		"path,rate\na.npy,1e9\n":             {"manifest.csv:2", "limits"},
		"path,rate\na.npy,1,5\n":             {"manifest.csv:2", "3 cells"},
		"path,events\na.npy,9-3\n":           {"manifest.csv:2", "start-end"},
		"path,subject\na.npy,s\nb.npy,\n":    {"manifest.csv:3", "no subject"},
		"path\na.npy\n./a.npy\n":             {"manifest.csv:3", "line 2"},
		"path\nmissing one.npy\n":            {"manifest.csv:2", "missing one.npy", "no such file"},
		"path,label,Label\na.npy,ictal,sz\n": {"two columns"},
		"name,label\na.npy,ictal\n":          {"manifest.csv:1", `"path"`},
		"path\n":                             {"no rows"},
	} {
		scanRefused(t, tree{"manifest.csv": content}, Options{}, want...)
	}
}

func TestFeatureTables(t *testing.T) {
	root := tree{
		"b.csv": ",subject,label,group,f1,clip,f2\n0,b,preictal,h1,1,x.mat,2\n1,a,interictal,h1,3,y.mat,4\n2,b,preictal,h1,5,z.mat,\n",
		"c.csv": "label,group,f1,f2\nictal,1,7,8\n,,9,10\n",
	}.write(t)
	set := scan(t, root, Options{})
	equal(t, "recordings", summary(set), []string{"b.csv a interictal h1", "b.csv b preictal h1", "c.csv c ictal 1", "c.csv c unlabelled"})
	r := set.Recordings[1]
	equal(t, "a group", fmt.Sprint(r.Table, r.Rate, r.Samples, r.Channels, samples(t, set, 1)), "true 1 2 [f1 f2] [[1 5] [2 NaN]]")
	equal(t, "pieces", pieces(t, root, &r), r.Pieces)
	equal(t, "one subject", summary(scan(t, filepath.Join(root, "b.csv"), Options{Subjects: []string{"a"}})), summary(set)[:1])

	scanRefused(t, tree{"t.csv": "subject,label,f1\na,ictal,1\n"}, Options{}, "t.csv:1", `"group"`)
	scanRefused(t, tree{"t.csv": "subject,label,group,f1\na,ictal,1,1\na,ictal,1,oops\n"}, Options{}, "t.csv:3", `"f1"`, `"oops"`)
	scanRefused(t, tree{"t.csv": "subject,label,group,f1,f2\na,ictal,1,1,2\na,ictal,1,1\n"}, Options{}, "t.csv:3", "4 cells")
}

func TestKeys(t *testing.T) {
	read := func(content string) (*Key, error) {
		return ReadKey(filepath.Join(tree{"key.csv": content}.write(t), "key.csv"))
	}
	for content, want := range map[string]Key{
		"clip, seizure, early \na.mat, -1, 0 \nb.mat, 1, 1 \n": {[]string{"seizure", "early"}, []string{"a.mat", "b.mat"}, map[string][]float64{"seizure": {0, 1}, "early": {0, 1}}},
		"File,Class\ntest\\a.mat,-1\nb.mat,-0.5\n":             {[]string{"preictal"}, []string{"a.mat", "b.mat"}, map[string][]float64{"preictal": {-1, -0.5}}},
	} {
		key, err := read(content)
		must(t, err)
		equal(t, content, *key, want)
	}
	for content, want := range map[string]string{"a,b\n1,2\n": "header", "clip,preictal\na,1\na,0\n": "line 2", "clip,preictal\na,\n": "no value", "clip,early\n": "no rows"} {
		_, err := read(content)
		refused(t, err, "key.csv:", want)
	}
}

func TestLinksAreFollowedWithoutLooping(t *testing.T) {
	elsewhere, root := tree{"ictal/a.npy": npyFile(ramp(1, 5, 0))}.write(t), t.TempDir()
	must(t, os.Symlink(elsewhere, filepath.Join(root, "rat")))
	must(t, os.Symlink(root, filepath.Join(elsewhere, "back")))
	equal(t, "recordings", summary(scan(t, root, Options{Rate: 1})), []string{"a.npy rat ictal"})
}
