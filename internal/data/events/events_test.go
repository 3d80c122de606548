package events

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/clock"
)

// at describes a recording at 256 Hz that starts at a moment such as "2024-03-05 09:00:00", or "" for an unknown one.
func at(path, moment string, seconds float64) Recording {
	r := Recording{Path: path, Subject: "s", Rate: 256, End: seconds}
	if t, ok := clock.Parse(moment); ok {
		r.Date, r.Clock = format.Known(t.Date[0]+t.Seconds), format.Known(t.Seconds)
	}
	return r
}

var (
	hour  = at("a.edf", "2024-03-05 09:00:00", 3600)
	night = at("a.edf", "2024-03-05 22:00:00", 10*3600)
	day   = at("a.edf", "2024-03-05 09:00:00", clock.Day)
)

// place reads a text log, and returns each recording's seizures followed by the doubts, or the error.
func place(name, content string, rules Rules, recordings ...Recording) string {
	r, err := NewReader(rules)
	if err != nil {
		return err.Error()
	}
	s, err := sheet.ReadText(name, strings.NewReader(content))
	if err != nil {
		return err.Error()
	}
	l, err := r.ReadTable(s)
	if err != nil {
		return err.Error()
	}
	placed, err := l.Place(recordings, len(recordings) == 1)
	if err != nil {
		return err.Error()
	}
	return strings.Join(append(append([]string{fmt.Sprint(placed.Seizures)}, l.Doubts...), placed.Doubts...), " ! ")
}

// logCase is a log with what it must give. A want that starts with "[" is the seizures, which must come with no doubt
// unless a part of one follows a "!". Any other want is a part of the error.
type logCase struct {
	content, want string
	rules         Rules
}

func check(t *testing.T, cases []logCase, recordings ...Recording) {
	t.Helper()
	for _, c := range cases {
		got := place("x", c.content, c.rules, recordings...)
		seizures, doubt, doubted := strings.Cut(c.want, " ! ")
		ok := got == c.want
		if doubted {
			ok = strings.HasPrefix(got, seizures+" ! ") && strings.Contains(got, doubt)
		} else if c.want[0] != '[' {
			ok = got[0] != '[' && strings.Contains(got, c.want)
		}
		if !ok {
			t.Errorf("%q\n gives %s\n  want %s", c.content, got, c.want)
		}
	}
}

func TestWhichTextsAreSeizures(t *testing.T) {
	for want, texts := range map[Verdict][]string{
		Seizure: {
			"Seizure", "sz_foc_ia", "sz-gen", "seiz", "fnsz", "ICTAL", "SeizureOnset", "sz2 start", "non-convulsive seizure",
			"seizure, postictal slowing after", "GTCS", "tonic-clonic", "SWD", "absence", "Racine 4", "Anfall", "focal",
			"seizure with no clinical signs", "seizure with muscle artifact", "seizure, lights off", "Seizure no 3",
			"seizure (post-ictal suppression)", "Seizure #2", "status epilepticus", "seizure, probably left temporal",
		},
		SeizureEnd: {"Seizure end", "sz offset", "End of seizure", "SzEnd", "seizure: end", "SWD end"},
		Other: {
			"bckg", "interictal", "pre-ictal", "Post ictal", "non-seizure", "no seizure", "seizure-free", "Recording ends",
			"not a seizure", "seizure-like artifact", "seizure ruled out", "psychogenic non-epileptic seizure", "PNES",
			"anti-seizure medication", "after seizure", "eyes_closed", "false positive", "no evidence of seizure",
			"artifact, not seizure", "kein Anfall", "pseudoseizure",
		},
		Doubtful: {
			"possible seizure", "seizure?", "?sz", "seizure-like activity", "seizure button", "siezure", "seizure (unsure)",
			"no clinical seizure", "seizure or artifact", "probably not a seizure", "absence?",
		},
		Unknown: {"size", "A", "focal slowing", "absence of alpha", "42", "event"},
	} {
		for _, text := range texts {
			if got := judge(text).verdict; got != want {
				t.Errorf("%q is judged %q, want %q", text, got, want)
			}
		}
	}
}

func TestMarksAndMistakes(t *testing.T) {
	check(t, []logCase{
		{content: "onset,duration,trial_type\n5,0,sz onset\n6,n/a,sz spreads\n9,0,sz offset\n", want: "[[{5 4}]]"},
		{content: "onset,duration,type\n5,10,seizure\n15,0,seizure end\n20,1,artifact\n", want: "[[{5 10}]]"},
		{content: "time,event\n5,seizure start\n9,seizure end\n", want: "[[{5 4}]]"},
		{content: "Start,End,label\n0:50:01,0:50:03.5,1\n5 s,6 s,0\n", want: "[[{3001 2.5}]]"},
		{content: "onset\tduration\n", want: "[[]]"},
		{content: "", want: "x:1: the file is empty"},
		{content: "onset,duration\n5,n/a\n", want: "x: the seizure at 5 s has no end"},
		{content: "onset,duration,type\n5,0,sz\n2000,0,sz\n2010,0,sz end\n", want: "the seizure at 5 s has no end"},
		{content: "onset,duration,type\n5,0,sz end\n", want: "has no start"},
		{content: "start,end\n5,3\n", want: "x:2: the seizure at 5 s ends before it starts"},
		{content: "onset,duration\n,3\n", want: "x:2: the seizure has no onset"},
		{content: "onset,duration\nsoon,3\n", want: `x:2: the column "onset" holds "soon"`},
		{content: "onset,duration\ninf,3\n", want: "impossible"},
		{content: "onset,duration,type\n5,3,\n", want: "x:2: the event has no type"},
		{content: "when,what\n5,3\n", want: "onset and duration"},
		{content: "start,end\n5,5,9\n", want: "x:2: the row has 3 cells"},
		{content: "start,end,Start\n5,9,6\n", want: "two columns are called"},
		{content: "start,end\n5,9\nTotal,4\n", want: "[[{5 4}]] ! sum up"},
		{content: "start,end\n5,900\n20,25\n30,35\n40,45\n", want: "[[{5 895} {20 5} {30 5} {40 5}]] ! row 2 lasts 895 s and swallows the next 3"},
		{content: "start,end,duration\n5,9,4\n20,52,5\n60,65,5\n", want: "[[{5 4} {20 5} {60 5}]] ! in rows 3 the duration"},
		{content: "start,end,duration\n5,9,14\n", want: "x:2: the duration is not the end less the start"},
		{content: "start,end,duration\n5,35,0.5\n60,120,1\n", want: "[[{5 30} {60 60}]] ! another unit"},
	}, hour)
}

func TestWhichRowsAreSeizures(t *testing.T) {
	const one = "[[{20 10}]]"
	check(t, []logCase{
		{content: "start,end,is_seizure\n2,5,0\n20,30,1\n", want: one},
		{content: "start,end,Seizure?\n2,5,no\n20,30,Yes\n", want: one},
		{content: "start,end,seizure\n2,5,\n20,30,x\n", want: one},
		{content: "start,end,artifact\n2,5,TRUE\n20,30,FALSE\n", want: one},
		{content: "start,end,type,confirmed\n2,5,sz,0\n20,30,sz,1\n40,45,sleep,\n", want: one},
		{content: "start,end,confirmed\n2,5,maybe\n20,30,yes\n", want: `"maybe", which is neither yes nor no`},
		{content: "start,end,seizure\n2,5,1\n20,30,2\n", want: "[[{2 3} {20 10}]]"},
		{content: "start,end,seizure\n2,5,0\n20,30,2\n", want: "holds other numbers than 0 and 1"},
		{content: "start,end,seizure\n2,5,0.1\n20,30,0.9\n", want: "holds other numbers than 0 and 1"},
		{content: "start,end,seizure\n2,5,0.00E+00\n２０,30,1.00E+00\n", want: one},
		{content: "start,end,is_seizure\n2,5,\n", want: "neither yes nor no"},
		{content: "start,end,ok\n2,5,0\n20,30,1\n", want: "--column flag=ok"},
		{content: "start,end,ok\n2,5,0\n20,30,1\n", want: one, rules: Rules{Columns: map[string]string{"flag": "OK"}}},
		{content: "start,end,ok\n2,5,0\n20,30,1\n", want: "[[{2 3} {20 10}]]", rules: Rules{Ignore: []string{"ok"}}},

		{content: "onset\tduration\tvalue\n2\t3\teyes_closed\n20\t10\tseizure\n", want: one},
		{content: "onset\tduration\ttrial_type\tvalue\n2\t3\tn/a\tblink\n20\t10\tn/a\tseizure\n", want: one},
		{content: "start,end,what\n2,5,lever press\n20,30,seizure\n", want: one},
		{content: "start,end,type,description\n2,5,event,blink\n20,30,event,seizure\n", want: one + ` ! "type"`},
		{content: "start,end,code\n2,5,1\n20,30,3\n", want: `not clear whether these texts mean a seizure: "1" (1)`},
		{content: "start,end,code\n2,5,1\n20,30,3\n", want: one, rules: Rules{Seizures: []string{"3"}}},
		{content: "start,end,seizure type\n2,5,artefact\n20,30,B\n", want: one},
		{content: "seizure start,seizure end,type\n20,30,B\n", want: `none of the texts in the column "type"`},
		{content: "start,end,type\n2,5,possible seizure\n20,30,sz\n", want: `x:2: it is not clear whether these texts mean a seizure`},
		{content: "start,end,type\n2,5,possible seizure\n20,30,sz\n", want: one, rules: Rules{Others: []string{"POSSIBLE *"}}},
		{content: "start,end,type\n22,22,sz button\n20,30,sz\n", want: one},

		{content: "start,end,comment\n2,5,chewing artefact\n20,30,seizure\n", want: one},
		{content: "start,end,comment\n2,5,long one\n20,30,seizure\n", want: `"long one" (1)`},
		{content: "start,end,comment\n2,5,during sleep\n20,30,a big seizure\n", want: "[[{2 3} {20 10}]]"},
		{content: "start,end,notes\n2,5,not a seizure\n20,30,\n", want: one},
		{content: "start,end,notes\n2,5,unsure\n20,30,\n", want: `"unsure" (1)`},
		{content: "start,end,type,notes\n2,5,sz,false positive\n", want: `"false positive" (1)`},
		{content: "start,end,notes\n2,5,eyes closed\n20,30,chewing artefact\n", want: "no row is clearly a seizure"},
		{content: "start,end,notes\n2,5,grooming\n20,30,\n", want: `[[{2 3} {20 10}]] ! "grooming" (1)`},
		{content: "start,end,stage\n2,5,wake\n20,30,ictal\n", want: one},
		{content: "start,end,cage\n20,30,7\n", want: one + ` ! columns that are not read: "cage"`},
	}, hour)
}

func TestUnits(t *testing.T) {
	const want = "[[{30 30}]]"
	check(t, []logCase{
		{content: "onset (min),duration (min)\n0.5,0.5\n", want: want},
		{content: "onset_ms,offset_ms\n30000,60000\n", want: want},
		{content: "StartSample,EndSample\n7680,15360\n", want: want},
		{content: "Start [min],Duration [s]\n0.5,30\n", want: want},
		{content: "start,end\nmin,min\n0.5,1\n", want: want},
		{content: "start,end\n30 s,1 min\n", want: want},
		{content: "start,end,unit\n0.5,1,min\n", want: want},
		{content: "Beginn;Dauer\n30;30\n", want: want},
		{content: "a,b\n0.5,1\n", want: want, rules: Rules{Times: "minutes", Columns: map[string]string{"onset": "a", "end": "2"}}},
		{content: "onset (min),duration\n0.5,30\n", want: "the duration states no unit"},
		{content: "start,end\n30000,60000\n", want: "as samples or milliseconds they would"},
		{content: "start,end\n0.5,0.7\n", want: "[[{0.5 0.19999999999999996}]] ! typically last 0.2 s"},
		{content: "start,end\n0.000347222,0.000694444\n", want: want + " ! shorter than one sample"},
		{content: "start,end\n0.375347222,0.375694444\n", want: want + " ! fractions of a day"},
		{content: "start,duration\n0.375347222,30\n", want: want + " ! fractions of a day"},
		{content: "start,end\n45356.375347222,45356.375694444\n", want: want + " ! fractions of a day"},
		{content: "start,duration\n45356.375347222,30\n", want: want},
		{content: "start,end\n1709629230,1709629260\n", want: want + " ! time zone"},
		{content: "start,end\n30,60\n", want: `did you mean "minutes"?`, rules: Rules{Times: "minuts"}},
	}, hour)
}

func TestClockTimes(t *testing.T) {
	const want = "[[{30 20}]]"
	check(t, []logCase{
		{content: "start,end\n22:00:30,22:00:50\n", want: want},
		{content: "start,end\n10:00:30 PM,10:00:50 PM\n", want: want},
		{content: "start,duration\n22.00.30,0:20\n", want: want},
		{content: "start,end\n2024-03-05T22:00:30,22:00:50\n", want: want},
		{content: "start,end\n05/03/2024 22:00:30,05/03/2024 22:00:50\n", want: want},
		{content: "start,end\n3/5/24 10:00:30 PM,3/5/24 10:00:50 PM\n", want: want},
		{content: "start date,start time,end time\n5 Mar 2024,22:00:30,22:00:50\n", want: want},
		{content: "start,end\n23:59:50,00:00:10\n03:00:00,03:00:05\n", want: "[[{7190 20} {18000 5}]]"},
		{content: "date,start,end\n2024-03-06,03:00:00,03:00:05\n", want: "[[{18000 5}]]"},
		{content: "start,end\n03:00:00,03:00:05\n", want: "--times clock or --times elapsed"},
		{content: "start,end\n03:00:00,03:00:05\n", want: "[[{18000 5}]]", rules: Rules{Times: "clock"}},
		{content: "start,end\n03:00:00,03:00:05\n", want: "[[{10800 5}]]", rules: Rules{Times: "elapsed"}},
		{content: "start,end\n09:00:00,09:00:05\n", want: "[[{32400 5}]]"},
		{content: "start,end\n0:30:00,0:30:05\n", want: "[[{1800 5}]] ! would also fit as clock times"},
		{content: "start,end\n2:30,2:50\n", want: "[[{150 20}]]"},
		{content: "start,end\n22:00:30,22:00:50\n15:00:00,15:00:09\n", want: want + " ! rows 3 lie in no recording"},
		{content: "start,end\n2023-03-05 22:00:30,2023-03-05 22:00:50\n", want: "a.edf starts at 2024-03-05 22:00:00"},
		{content: "start,end\n15:00:00,15:00:09\n", want: "no seizure lies in a recording"},
		{content: "start,end\n22:00:50,22:00:30\n", want: "ends before it starts"},
	}, night)
	check(t, []logCase{
		{content: "start,end\n14:30:00,14:31:00\n", want: "--times clock or --times elapsed"},
		{content: "date,start,end\n2024-03-05,14:30:00,14:31:00\n", want: "[[{19800 60}]]"},
		{content: "start (clock),end\n14:30:00,14:31:00\n", want: "[[{19800 60}]]"},
		{content: "start,duration\n14:30:00,9\n23:00:00,9\n02:00:00,9\n", want: "[[{19800 9} {50400 9} {61200 9}]] ! in order"},
	}, day)
	check(t, []logCase{
		{content: "start,end\n2:30:00 PM,2:31:00 PM\n", want: "more than one day"},
		{content: "start,end\n14:30:00,14:31:00\n", want: "--times clock or --times elapsed"},
	}, at("a.edf", "2024-03-05 09:00:00", 3*clock.Day))
	check(t, []logCase{
		{content: "start,end\n10:00:30 PM,10:00:50 PM\n", want: "does not say when it starts"},
		{content: "start,end\n22:00:30,22:00:50\n", want: "does not say when it starts"},
		{content: "recording start,start,end\n22:00:00,22:00:30,22:00:50\n", want: want},
	}, at("a.npy", "", 600))
	check(t, []logCase{
		{content: "start,end\n2024-03-05 22:00:30,2024-03-05 22:00:50\n", want: want + " ! only the times of day are used"},
	}, at("a.edf", "1985-01-01 22:00:00", 600))
}

func TestALogOfSeveralRecordings(t *testing.T) {
	check(t, []logCase{
		{content: "start,end\n09:00:30,09:00:50\n10:00:05,10:00:06\n", want: "[[{30 20}] [{5 1}]]"},
		{content: "start,end\n2024-03-05 09:59:50,2024-03-05 10:00:05\n", want: "[[{3590 10}] [{0 5}]]"},
		{content: "start,end\n30,50\n", want: "does not say which recording"},
		{content: "file,start,end\nB.EDF,30,50\na,,\n", want: "[[] [{30 20}]]"},
		{content: "which,start,end\nb.edf,30,50\n", want: "[[] [{30 20}]]"},
		{content: "file,start,end\nc.edf,30,50\n", want: "[[] []] ! c.edf, which is not among the recordings"},
		{content: "rat,start,end\nR7,10:00:30,10:00:50\n", want: `[[] [{30 20}]] ! calls its subject "R7"`},
		{content: "rat,start,end\nb,30,50\n", want: "[[] [{30 20}]]"},
	}, hour, at("b.edf", "2024-03-05 10:00:00", 3600))
	check(t, []logCase{
		{content: "start,end\n9:00:30 AM,9:00:50 AM\n", want: "could be in a.edf or in b.edf"},
		{content: "start,duration\n05/03/2024 09:00:30,20\n", want: "--dates day_first"},
		{content: "start,duration\n05/03/2024 09:00:30,20\n", want: "[[] [{30 20}]]", rules: Rules{Dates: "month_first"}},
	}, hour, at("b.edf", "2024-05-03 09:00:00", 3600))
	check(t, []logCase{
		{content: "file,start,end\nr2\\day.edf,30,50\n", want: "[[] [{30 20}]]"},
		{content: "animal,file,start,end\nr2,day.edf,30,50\n", want: "[[] [{30 20}]]"},
		{content: "file,start,end\nday.edf,30,50\n", want: "could be r1/day.edf or r2/day.edf"},
	}, Recording{Path: "r1/day.edf", Subject: "r1", End: 99}, Recording{Path: "r2/day.edf", Subject: "r2", End: 99})
}

func TestLogsWithNoHeader(t *testing.T) {
	const want = "[[{20.5 5.5} {41.25 2.75}]]"
	check(t, []logCase{
		{content: "09:00:20.5;09:00:26;5,5\n09:00:41.25;09:00:44;2,75\n", want: want},
		{content: "Rat 7\n1,20.5,5.5,26\n2,41.25,2.75,44\n", want: want + ` ! "column 1"`},
		{content: "9:00:20.5,9:00:26\n9:00:41.25,9:00:44\n", want: want},
		{content: "20.5\t26\tseizure\n41.25\t44\tseizure\n50\t55\tgrooming\n", want: want},
		{content: "20.5 5.5\n41.25 2.75\n", want: want},
		{content: "başla,bitir,süre\n20.5,26,5.5\n41.25,44,2.75\n", want: want},
		{content: "20,30\n", want: "not clear which columns hold the times"},
		{content: "20,30\n", want: "[[{20 10}]]", rules: Rules{Columns: map[string]string{"onset": "1", "end": "2"}}},
		{content: "9:00:2o,9:00:26,6\n9:00:41,9:00:44,3\n9:00:51,9:00:54,3\n", want: `x:1: column 1 holds "9:00:2o"`},
	}, hour)
}

func TestFilesOfOtherPrograms(t *testing.T) {
	const want, mne = "[[{10 7}]]", "# MNE-Annotations\n# orig_time : 2024-03-05 09:00:0%d\n# onset, duration, description\n%d,7.0,seizure\n"
	check(t, []logCase{
		{content: fmt.Sprintf(mne, 0, 10), want: want},
		{content: fmt.Sprintf(mne, 4, 6), want: want + " ! +4 s"},
		{content: "onset,duration,description\n2024-03-05 09:00:10,7.0,seizure\n", want: want},
		{content: "onset,duration,description\n1970-01-01 00:00:10,7.0,seizure\n", want: want},
		{content: "version = tse_v1.0.0\n\n0.0000 10.0000 bckg 1.0000\n10.0000 17.0000 cpsz 1.0000\n", want: want},
	}, hour)
	got := place("annotations_2017_A.csv", "1,2\n0,1\n1,0\n1,NaN\n0,\n", Rules{}, at("eeg1.edf", "", 4), at("eeg2.edf", "", 2))
	if got != "[[{1 2}] [{0 1}]]" {
		t.Errorf("a table of labels a second gives %s", got)
	}
}

// wfdbSeed has a note of the rate, 32 Hz, and a seizure from sample 640 to 960.
const wfdbSeed = "\x00\x58\x16\xfc## time resolution: 32" + "\x00\xec\x00\x00\x80\x02\x00\x80" + "\x40\x85" + "\x00\x00"

func TestWFDB(t *testing.T) {
	l, err := readWFDB("x", strings.NewReader(wfdbSeed))
	if err != nil {
		t.Fatal(err)
	}
	if placed, err := l.Place([]Recording{hour}, true); err != nil || fmt.Sprint(placed.Seizures) != "[[{20 10}]]" {
		t.Errorf("placed as %v, %v", placed, err)
	}
	for want, content := range map[string]string{"cut short": wfdbSeed[:30], "limit": strings.Repeat("\x01\x04", MaxWFDB)} {
		if _, err := readWFDB("x", strings.NewReader(content)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestListings(t *testing.T) {
	for _, c := range []struct {
		read          func(string, io.Reader) (*Listing, error)
		content, want string
	}{
		{ReadSummary, "File Name: a.edf\nSeizure Start Time: 5 seconds\nFile Name: b.edf\n", "x:3: the last seizure of a.edf has no end"},
		{ReadSummary, "File Name: a.edf\nSeizure Start Time: soon\n", `x:2: "soon" is not a time`},
		{ReadSummary, "File Name: a.edf\nNumber of Seizures in File: 2\n", "said to have 2 seizures"},
		{ReadSiena, "File name: a.edf\nSeizure start time: 10.00.00\n", "x:2: a.edf has no line \"Registration start time:\""},
		{ReadSiena, "File name: a.edf\nRegistration start time: 10.00.00\nStart time: 10.00.09\nEnd time: 10.00.05\n", "x:4"},
	} {
		if _, err := c.read("x", strings.NewReader(c.content)); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%q gives %v, want %s", c.content, err, c.want)
		}
	}
}

func TestTooManyEventsAreRefused(t *testing.T) {
	s := &sheet.Sheet{File: "x", Rows: make([]sheet.Row, MaxEvents+2)}
	cells := []string{"1", "2"}
	for i := range s.Rows {
		s.Rows[i] = sheet.Row{Line: i + 1, Cells: cells}
	}
	s.Rows[0].Cells = []string{"start", "end"}
	r, _ := NewReader(Rules{})
	if _, err := r.ReadTable(s); !strings.Contains(fmt.Sprint(err), "more than the limit of 1048576 events") {
		t.Errorf("got %v", err)
	}
}

// checkPlaced checks that a log is either refused as the user's mistake, or gives seizures that fit its recordings.
func checkPlaced(t *testing.T, l *Log, err error) {
	t.Helper()
	for _, recordings := range [][]Recording{{hour}, {day, at("b.npy", "", 1000)}} {
		var placed *Placed
		failure := err
		if err == nil {
			placed, failure = l.Place(recordings, len(recordings) == 1)
		}
		if failure != nil {
			checkBlames(t, failure)
			continue
		}
		for _, seizures := range placed.Seizures {
			checkFits(t, seizures)
		}
	}
	if err == nil {
		if _, _, err := l.Alone(); err != nil {
			checkBlames(t, err)
		}
	}
}

func checkFits(t *testing.T, seizures []Event) {
	t.Helper()
	fitted, _ := Fit(seizures, 1000)
	end := 0.0
	for _, e := range fitted {
		if !(e.Onset >= end && e.Duration > 0 && e.End() <= 1000.001) || math.IsInf(e.Onset, 0) {
			t.Errorf("%v fitted as %v", seizures, fitted)
		}
		end = e.End()
	}
}
