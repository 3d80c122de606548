package events

import (
	"fmt"
	"io"
	"strings"
	"testing"
)

func TestWhichAnnotationsAreSeizures(t *testing.T) {
	for want, texts := range map[[2]bool][]string{
		{true, false}:  {"Seizure", "sz_foc_ia", "sz-gen", "seiz", "fnsz", "ICTAL", "SeizureOnset", "sz2 start", "non-convulsive seizure"},
		{true, true}:   {"Seizure end", "sz offset", "End of seizure", "SzEnd"},
		{false, false}: {"bckg", "interictal", "pre-ictal", "Post ictal", "non-seizure", "no seizure", "seizure-free", "size", "Recording ends"},
	} {
		for _, text := range texts {
			if seizure, ends := classify(text); [2]bool{seizure, ends} != want {
				t.Errorf("%q: seizure %v, ends %v", text, seizure, ends)
			}
		}
	}
}

func TestReading(t *testing.T) {
	for _, c := range []struct {
		read          func(string, io.Reader) (*File, error)
		content, want string
	}{
		{ReadTable, "onset,duration,trial_type\n5,0,sz onset\n6,n/a,sz spreads\n9,0,sz offset\n", "[{5 4}]"},
		{ReadTable, "onset,duration,type\n5,10,seizure\n15,0,seizure end\n20,1,artifact\n", "[{5 10}]"},
		{ReadTable, "Start,End,label\n1:00:01,1:00:03.5,1\n5 s,6 s,0\n", "[{3601 2.5}]"},
		{ReadTable, "onset\tduration\n", "[]"},
		{ReadTable, "onset,duration\n5,n/a\n", "x: the seizure at 5 s has no end"},
		{ReadTable, "onset,duration,type\n5,0,sz\n2000,0,sz\n2010,0,sz end\n", "the seizure at 5 s has no end"},
		{ReadTable, "onset,duration,type\n5,0,sz end\n", "has no start"},
		{ReadTable, "start,end\n5,3\n", "x:2: the seizure at 5 s ends before it starts"},
		{ReadTable, "onset,duration\n,3\n", "x:2: the seizure has no onset"},
		{ReadTable, "onset,duration\ninf,3\n", "impossible"},
		{ReadTable, "onset,duration,type\n5,3,\n", "x:2: the event has no type"},
		{ReadTable, "when,what\n5,3\n", "onset and duration"},
		{ReadSummary, "File Name: a.edf\nSeizure Start Time: 5 seconds\nFile Name: b.edf\n", "x:3: the last seizure of a.edf has no end"},
		{ReadSummary, "File Name: a.edf\nSeizure Start Time: soon\n", `x:2: "soon" is not a time`},
		{ReadSummary, "File Name: a.edf\nNumber of Seizures in File: 2\n", "said to have 2 seizures"},
		{ReadSiena, "File name: a.edf\nSeizure start time: 10.00.00\n", "x:2: a.edf has no line \"Registration start time:\""},
		{ReadSiena, "File name: a.edf\nRegistration start time: 10.00.00\nStart time: 10.00.09\nEnd time: 10.00.05\n", "x:4"},
	} {
		file, err := c.read("x", strings.NewReader(c.content))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(file.Lists[0].Events)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q gives %s, want %s", c.content, got, c.want)
		}
	}
}
