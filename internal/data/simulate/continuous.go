package simulate

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"github.com/szsweep/szsweep/internal/data/format/edf"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

var epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// Rats writes EDF+ segments in a folder for each subject, in the shape of Saulnier and Pineau's study. By default
// there are three rats with 7, 6 and 14 seizures and as many quiet segments, of 300 s, four channels and 200 Hz.
// A seizure lies near the middle of its segment and lasts about a quarter of it.
func Rats(dir string, seed uint64, o Options) error {
	o, err := o.filled(Options{Subjects: 3, Seconds: 300, Channels: 4, Rate: 200}, 10, 24*3600)
	if err != nil {
		return err
	}
	group := newGroup()
	for index := range o.Subjects {
		s := newSubject("rat", index, seed, o)
		seizures := cmp.Or(o.Seizures, []int{7, 6, 14}[index%3])
		quiet := cmp.Or(o.Background, seizures)
		for i := range seizures + quiet {
			// The two kinds alternate in time, evenly, with hours between the segments.
			before, kind := i*seizures/(seizures+quiet), "seizure"
			number := before + 1
			if (i+1)*seizures/(seizures+quiet) == before {
				kind, number = "quiet", i-before+1
			}
			group.Go(func() error {
				g := s.generator(kind, number)
				if kind == "seizure" {
					length := math.Round(o.Seconds * between(g.r, 0.12, 0.41)) // 79 ± 25 s in 300
					g.seizures = []seizure{newSeizure(g.r, math.Round((o.Seconds-length)*between(g.r, 0.42, 0.58)), length)}
				}
				start := epoch.Add(time.Duration(i) * (6*time.Hour + time.Duration(o.Seconds)*time.Second))
				name := filepath.Join(dir, s.name, fmt.Sprintf("%s_%s_%02d.edf", s.name, kind, number))
				return writeEDF(name, g, numbered("E", o.Channels), start, int64(o.Seconds))
			})
		}
	}
	return group.Wait()
}

// scalp is a bipolar montage of 23 channels.
var scalp = []string{
	"Fp1-F7", "F7-T7", "T7-P7", "P7-O1", "Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fp2-F4", "F4-C4", "C4-P4", "P4-O2",
	"Fp2-F8", "F8-T8", "T8-P8", "P8-O2", "Fz-Cz", "Cz-Pz", "T7-FT9", "FT9-FT10", "FT10-T8", "T7-C3", "C4-T8",
}

// Long writes one EDF+ file for each subject, as sim_patient_a/sim_patient_a.edf, in constant memory.
// By default there is one subject, with 24 h of 23 channels at 256 Hz and six seizures.
func Long(dir string, seed uint64, o Options) error {
	o, err := o.filled(Options{Subjects: 1, Seizures: 6, Seconds: 24 * 3600, Channels: 23, Rate: 256}, 10, maxSeconds)
	if err != nil {
		return err
	}
	room := math.Floor(o.Seconds) / float64(o.Seizures)
	if room < 10 {
		return fault.Inputf("%d seizures do not fit in %g s; allow 10 s for each", o.Seizures, o.Seconds)
	}
	names := numbered("E", o.Channels)
	copy(names, scalp)
	group := newGroup()
	for index := range o.Subjects {
		group.Go(func() error {
			g := newSubject("patient", index, seed, o).generator()
			for i := range o.Seizures {
				length := math.Round(min(room/4, 70) * between(g.r, 0.6, 1.2))
				g.seizures = append(g.seizures, newSeizure(g.r, math.Round(room*(float64(i)+between(g.r, 0.3, 0.55))), length))
			}
			return writeEDF(filepath.Join(dir, g.name, g.name+".edf"), g, names, epoch, int64(o.Seconds))
		})
	}
	return group.Wait()
}

func writeEDF(name string, g *generator, channels []string, start time.Time, seconds int64) (err error) {
	f, err := create(name)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	header := edf.Header{Start: start, Duration: 1, Records: seconds}
	for _, label := range channels {
		header.Signals = append(header.Signals, edf.Signal{
			Label: label, Unit: "uV", PhysicalMin: -3276.8, PhysicalMax: 3276.7, DigitalMin: -32768, DigitalMax: 32767, PerRecord: g.rate,
		})
	}
	header.Signals = append(header.Signals, edf.AnnotationSignal(64))
	out := bufio.NewWriterSize(f, 1<<18)
	w, err := edf.NewWriter(out, header, "simulated")
	if err != nil {
		return err
	}
	var x [][]float64
	coming := g.seizures
	for second := range seconds {
		var notes []edf.Annotation
		if len(coming) > 0 && coming[0].onset < float64(second+1) {
			notes, coming = []edf.Annotation{{Onset: coming[0].onset, Duration: coming[0].duration, Text: "simulated seizure"}}, coming[1:]
		}
		x = g.next(x, g.rate)
		if err := w.Record(float64(second), x, notes...); err != nil {
			return err
		}
	}
	return out.Flush()
}
