package events

import (
	"io"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

func FuzzEvents(f *testing.F) {
	f.Add("onset\tduration\teventType\trecordingDuration\n5\t10\tsz\t60\n20\tn/a\tseizure onset\t60\n0:30\t0\tseizure end\t60\n")
	f.Add("# duration = 30.00 secs\nchannel,start_time,stop_time,label,confidence\nTERM,1.5,9,seiz,1\n")
	f.Add("file;start;end\na.edf;1,5;2\nb.edf;;\n")
	f.Add("File Name: a.edf\nFile Start Time: 23:00:00\nFile End Time: 24:00:00\nNumber of Seizures in File: 1\nSeizure 1 Start Time: 5 seconds\nSeizure 1 End Time: 9 seconds\n")
	f.Add("File name: a.edf\nRegistration start time: 23.00.00\nRegistration end time: 01.00.00\nSeizure start time: 23.59.50\nSeizure end time: 00:00:10\n")
	f.Fuzz(func(t *testing.T, content string) {
		for _, read := range []func(string, io.Reader) (*File, error){ReadTable, ReadSummary, ReadSiena} {
			file, err := read("x.txt", strings.NewReader(content))
			if err != nil {
				if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), "x.txt") {
					t.Errorf("the error %q does not blame the file", err)
				}
				continue
			}
			for _, list := range file.Lists {
				fitted, _ := Fit(list.Events, 1000)
				end := 0.0
				for _, e := range fitted {
					if !(e.Onset >= end && e.Duration > 0 && e.End() <= 1000.001) {
						t.Errorf("%v fitted as %v", list.Events, fitted)
					}
					end = e.End()
				}
			}
		}
	})
}
