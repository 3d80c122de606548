package format

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/format/edf"
)

func edfSignal(label, unit string, perRecord int) edf.Signal {
	return edf.Signal{Label: label, Unit: unit, PerRecord: perRecord,
		PhysicalMin: -32768, PhysicalMax: 32767, DigitalMin: -32768, DigitalMax: 32767}
}

// edfFile has ten records of a second. Sample j of every signal is j + offset.
func edfFile(t testing.TB, offset float64, notes []edf.Annotation, signals ...edf.Signal) files {
	h := edf.Header{Duration: 1, Records: 10, Signals: signals}
	if notes != nil {
		h.Signals = append(h.Signals, edf.AnnotationSignal(200))
	}
	var out bytes.Buffer
	w, err := edf.NewWriter(&out, h, "test")
	must(t, err)
	for record := range 10 {
		x := make([][]float64, len(signals))
		for c, s := range signals {
			for j := range s.PerRecord {
				x[c] = append(x[c], offset+float64(record*s.PerRecord+j))
			}
		}
		must(t, w.Record(float64(record), x, notes...))
		notes = nil
	}
	return files{"a.edf", out.String()}
}

func TestADigitalRangeBeyondSignedSamples(t *testing.T) {
	s := edfSignal("C3", "uV", 2)
	s.DigitalMin, s.DigitalMax = 0, 65535
	d, x := edfFile(t, -2, nil, s).read(t, Hints{})
	prints(t, "[-2 -1 0 1]", x[0][:4])
	doubted(t, d, "C3", "unsigned")
	s.DigitalMin, s.DigitalMax = -8388608, 8388607
	d, _ = edfFile(t, 0, nil, s).read(t, Hints{})
	doubted(t, d, "C3", "wider than the samples")
}

func TestAnEDFHeaderThatGrew(t *testing.T) {
	good := edfFile(t, 0, nil, edfSignal("C3", "uV", 2), edfSignal("C4", "uV", 2))
	for _, all := range []files{good.with("uV", "µV"), good.with("X X X X", "X X X é", "uV", "μV")} {
		d, x := all.read(t, Hints{})
		equal(t, "values", x[1], ramp(1, 20)[0])
		doubted(t, d, "saved as UTF-8")
	}
	files{"a.edf", good[1][:760] + "  " + good[1][760:]}.refused(t, Hints{}, "2 bytes longer than it says")
	d, x := files{"a.edf", good[1] + "\n"}.read(t, Hints{})
	equal(t, "values", x[1], ramp(1, 20)[0])
	doubted(t, d, "1 byte after the last record")
}

func TestTheRateOfTheEEGWins(t *testing.T) {
	eeg := edfSignal("Left", "uV", 64)
	for name, others := range map[string][]edf.Signal{
		"other units":    {edfSignal("Temp", "degC", 32), edfSignal("X", "g", 32), edfSignal("Z", "g", 32)},
		"blank units":    {edfSignal("A", "", 128), edfSignal("B", "", 128)},
		"slow voltages":  {edfSignal("A", "mV", 1), edfSignal("B", "mV", 1)},
		"faster muscles": {edfSignal("EMG1", "uV", 128), edfSignal("EMG2", "uV", 128)},
		"acceleration":   {edfSignal("AccX", "mV", 32), edfSignal("Accel Y", "mV", 32)},
	} {
		d, _ := edfFile(t, 0, nil, append(others, eeg)...).read(t, Hints{})
		equal(t, name, []any{d.Rate, d.Channels, len(d.Unused)}, []any{64.0, []string{"Left"}, len(others)})
	}
	d, _ := edfFile(t, 0, nil, eeg, edfSignal("EMG", "uV", 64), edfSignal("Temp", "degC", 64)).read(t, Hints{})
	prints(t, "[Left EMG] [channel:Temp]", d.Channels, unusedNames(d))
	doubted(t, d, "EMG", "--channels")
}

func TestStretchesMarkedAsNotRecorded(t *testing.T) {
	skip := func(onset, duration float64) edf.Annotation {
		return edf.Annotation{Onset: onset, Duration: duration, Text: "BAD_ACQ_SKIP"}
	}
	notes := []edf.Annotation{skip(8, 5), {Onset: 1, Duration: 1, Text: "sz"}, skip(3, 2), skip(4, 0.5)}
	d, _ := edfFile(t, 0, notes, edfSignal("C3", "uV", 2)).read(t, Hints{})
	prints(t, "[{0 0 6} {5 10 6}] [{1 1 sz}]", d.Segments, d.Annotations)
	doubted(t, d, "4 s are marked as not recorded")
	edfFile(t, 0, []edf.Annotation{skip(0, 10)}, edfSignal("C3", "uV", 2)).refused(t, Hints{}, "whole recording")
}

const lfsPointer = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 100\n"

func TestFilesThatWereNotFetched(t *testing.T) {
	for _, name := range []string{"a.edf", "a.mat", "a.npy", "a.csv", "a.set", "a.vhdr"} {
		files{name, lfsPointer}.refused(t, Hints{}, "git lfs pull")
		files{name, "/annex/objects/MD5E-s100--01.edf\n"}.refused(t, Hints{}, "datalad get")
	}
	for target, want := range map[string]string{"../.git/annex/objects/aa/b.edf": "git annex get", "gone.edf": `to "gone.edf"`} {
		link := filepath.Join(t.TempDir(), "a.edf")
		must(t, os.Symlink(target, link))
		if _, err := OpenFile(link, Hints{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("a link to %s: %v", target, err)
		}
	}
}
