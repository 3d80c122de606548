package events

import (
	"io"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/sheet"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func checkBlames(t *testing.T, err error) {
	t.Helper()
	if !fault.IsInput(err) || !strings.HasPrefix(err.Error(), "annotations_2017.csv") {
		t.Errorf("the error %q does not blame the file", err)
	}
}

const fuzzName = "annotations_2017.csv" // under this name, every kind of table is recognised

// FuzzEvents covers tables of every kind, and a manifest's cell of seizures.
func FuzzEvents(f *testing.F) {
	for _, seed := range []string{
		"onset\tduration\teventType\trecordingDuration\n5\t10\tsz\t60\n20\tn/a\tseizure onset\t60\n0:30\t0\tseizure end\t60\n",
		"# duration = 30.00 secs\nchannel,start_time,stop_time,label,confidence\nTERM,1.5,9,seiz,1\n",
		"file;start;end\na.edf;1,5;2\nb.edf;;\n", "09:00:20.5;09:00:26;5,5\n09:00:41.25;09:00:44;2,75\nTotal;;8\n",
		"rat,date,start (clock),end,is_seizure,notes\ns,05/03/2024,9:00:30 AM,9:01 AM,1,unsure\n",
		"# orig_time : 2024-03-05 09:00:04\n# onset, duration, description\n1,7,possible seizure\n",
		"version = tse_v1.0.0\n0 10 bckg 1\n10 17 cpsz 1\n", "start,end\nmin,ms\n0.375347222,45356.4\n", "1,2\n0,1\n1,\n",
		"30-50; 0:01:00 to 0:01:10, 2024-03-05 09:10:00-09:10:05",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		r, _ := NewReader(Rules{})
		s, err := sheet.ReadText(fuzzName, strings.NewReader(content))
		if err != nil {
			checkBlames(t, err)
			return
		}
		r.Sniff(s)
		l, err := r.ReadTable(s)
		checkPlaced(t, l, err)
		l, err = r.Spans(s, 1, content)
		checkPlaced(t, l, err)
	})
}

func FuzzWFDB(f *testing.F) {
	f.Add(wfdbSeed)
	f.Fuzz(func(t *testing.T, content string) {
		if l, err := readWFDB(fuzzName, strings.NewReader(content)); err == nil {
			checkPlaced(t, l, nil)
		}
	})
}

func FuzzListings(f *testing.F) {
	f.Add("File Name: a.edf\nFile Start Time: 23:00:00\nFile End Time: 24:00:00\nNumber of Seizures in File: 1\n" +
		"Seizure 1 Start Time: 5 seconds\nSeizure 1 End Time: 9 seconds\nFile Name: b.edf\nFile Start Time: 22:00:00\n")
	f.Add("File name: a.edf\nRegistration start time: 23.00.00\nRegistration end time: 01.00.00\n" +
		"Seizure start time: 23.59.50\nSeizure end time: 00:00:10\n")
	f.Fuzz(func(t *testing.T, content string) {
		for _, read := range []func(string, io.Reader) (*Listing, error){ReadSummary, ReadSiena} {
			listing, err := read(fuzzName, strings.NewReader(content))
			if err != nil {
				checkBlames(t, err)
				continue
			}
			for _, list := range listing.Lists {
				checkFits(t, list.Events)
			}
		}
	})
}
