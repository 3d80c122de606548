package dataset

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/data/format/mat"
	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
)

// checkFile checks that a file is either refused as the user's mistake, or described in a way
// that can be stored and that Open reads back to the same pieces.
func checkFile(t *testing.T, name string, content []byte) {
	must(t, os.WriteFile(name, content, 0o644))
	if format.IsText(name) && checkTable(t, name) == kindManifest { // its rows could name any file of this machine
		return
	}
	set, err := Scan(t.Context(), name, Options{Rate: 100, Survey: true})
	if err != nil {
		refused(t, err, filepath.Base(name))
		return
	}
	_, err = json.Marshal(set)
	must(t, err)
	for _, r := range set.Recordings {
		equal(t, "pieces", pieces(t, set.Root, &r), r.Pieces)
	}
}

// checkTable reads a file as a manifest and as a key, and returns what it looks like.
func checkTable(t *testing.T, name string) kind {
	s, only, err := newScanner(name, Options{})
	must(t, err)
	if _, err := s.readManifest(only); err != nil {
		refused(t, err, only)
	}
	if key, err := ReadKey(name); err != nil {
		refused(t, err, only)
	} else {
		for _, target := range key.Targets {
			equal(t, "values", len(key.Values[target]), len(key.Clips))
		}
	}
	k, _ := s.kindOf(only) // Scan meets the same error
	return k
}

func pieces(t testing.TB, root string, r *recording.Recording) (sums []digest.Sum) {
	t.Helper()
	reader, err := format.Open(root, r)
	must(t, err)
	defer reader.Close()
	for first := int64(0); first < r.Samples; first += r.PieceSamples() {
		x, err := reader.Read(first, int(r.PieceSamples()))
		must(t, err)
		sums = append(sums, digest.Bytes(recording.EncodePiece(x)))
	}
	return sums
}

// seeds returns small valid files, by extension.
func seeds(t testing.TB) map[string][]string {
	flat := matFile(mat.Doubles("data", ramp(2, 3, 0.5)...), mat.Scalar("freq", 400), mat.Texts("channels", []string{"C3", "é"}))
	nested := matFile(mat.Fields("s", mat.Doubles("data", ramp(2, 3, 0)...), mat.Scalar("sequence", 1), mat.Scalar("data_length_sec", 3)))
	notes := []edf.Annotation{{Onset: 1, Duration: 1, Text: "seizure"}, {Onset: 5, Text: "sz onset"}, {Onset: 6, Text: "sz end"}}
	return map[string][]string{
		".mat": {flat, nested, compressed(t, flat), mat4(binary.LittleEndian, "x", ramp(1, 3, 0)), mat4(binary.BigEndian, "x", ramp(3, 2, 0))},
		".edf": {
			plainEDF(t, 2, "10:00:00", 0),
			edfSpec{Header: edf.Header{Discontinuous: true, Signals: signals(2, "C3")}, stamps: []float64{0.5, 1.5, 7}, notes: notes}.file(t),
			edfSpec{Header: edf.Header{BDF: true, Records: 2, Signals: slices.Concat(signals(2, "C3"), signals(1, "C4"))}}.file(t),
			edfSpec{Header: edf.Header{Records: 1, Signals: []edf.Signal{}}, notes: notes}.file(t),
		},
		".npy": {npyFile(ramp(2, 3, 0)), npyHeader("'>i2'", true, "3, 1, 2") + "abcdefghijkl", npyHeader("'<f2'", false, "2,") + "abcd"},
		".csv": {
			"time,C3,C4 (mV)\n0,1,2\n0.01,3,\n0.02,5,6\n", "1\r\n-2\r\n3\r\n", "C3;1,5;2;3;4\nC4;5;6;7;8\n", "# a b\n0 1\n1 -5\n2 3\n", "t,a\ns,uV\n0:00,1\n0:01,2\n",
			"subject,label,group,f1,note\na,ictal,1,0.5,x\na,interictal,2,,y\na,ictal,1,2,z\n", "clip, seizure, early \na.mat, -1, 0 \n",
			"path,subject,label,rate,latency,events\na.npy,s,ictal,256 Hz,0,\nb\\c.edf,s,,,,1-2; 5-7\n", "file,onset,duration,type\na,1,2,sz\n",
		},
	}
}

func fuzzFile(f *testing.F, extension string) {
	for _, seed := range seeds(f)[extension] {
		f.Add([]byte(seed))
	}
	name := filepath.Join(f.TempDir(), "x"+extension)
	f.Fuzz(func(t *testing.T, content []byte) { checkFile(t, name, content) })
}

func FuzzMAT(f *testing.F) { fuzzFile(f, ".mat") }
func FuzzEDF(f *testing.F) { fuzzFile(f, ".edf") }
func FuzzNPY(f *testing.F) { fuzzFile(f, ".npy") }

// FuzzTextFile covers all that reads a table: signals, feature tables, manifests and keys.
func FuzzTextFile(f *testing.F) { fuzzFile(f, ".csv") }

func FuzzPiece(f *testing.F) {
	f.Add(recording.EncodePiece(ramp(2, 3, 0)))
	f.Add(recording.EncodePiece(nil))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if x, err := recording.DecodePiece(raw); err == nil && len(x) > 0 && !bytes.Equal(recording.EncodePiece(x), raw) {
			t.Errorf("%x decodes to %v", raw, x)
		}
	})
}

// FuzzLabelTables covers manifests, and the tables of BIDS and of the Melbourne contest.
func FuzzLabelTables(f *testing.F) {
	f.Add("path;animal;label;start;date;events;end\na.edf;s;1;22:00;05/03/2024;0:01-0:02;9\nb;S;;45356.4;;;\n")
	f.Add("name\ttype\tstatus\tfilename\tacq_time\nC3\tEEG\tbad\teeg/a.edf\t1920-01-01T10:00:00Z\n")
	f.Add("image,class,safe\n1_1_0.mat,0,1\n")
	name := filepath.Join(f.TempDir(), "x.tsv")
	f.Fuzz(func(t *testing.T, content string) {
		must(t, os.WriteFile(name, []byte(content), 0o644))
		s, only, err := newScanner(name, Options{})
		must(t, err)
		_, manifestErr := s.readManifest(only)
		_, channelsErr := (&bidsReader{scanner: s}).readChannels(only)
		_, scansErr := (&bidsReader{scanner: s}).readScans(only)
		var listErr error
		if k, _ := s.kindOf(only); k == kindSafeList {
			listErr = s.applySafeList(&folder{safeList: only})
		}
		for _, err := range []error{manifestErr, channelsErr, scansErr, listErr} {
			if err != nil {
				refused(t, err, only)
			}
		}
	})
}
