// Package simulate writes simulated recordings in the layouts that package dataset reads.
//
// The same seed and options give the same bytes. The signals are for demonstrations, tests and benchmarks:
// they are no model of a brain, and a score on them says nothing about real recordings.
package simulate

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Options set the size of a data set. A zero field takes the default that each function states.
type Options struct {
	Subjects   int
	Seizures   int     // for each subject; in Forecast, preictal hours
	Background int     // for each subject: quiet segments in Rats, interictal clips in Clips, interictal hours in Forecast
	Test       int     // unlabelled clips for each subject, in Clips and Forecast; negative for none
	Seconds    float64 // the length of a file; in Clips, whose files last a second, that of a seizure
	Channels   int
	Rate       int // Hz
	First      int // in Clips and Forecast, the first subject's number from 0, so that subjects of other shapes can be added
}

// Limits on Options.
const (
	maxSubjects = 26
	maxCount    = 1_000_000
	maxSeconds  = 366 * 24 * 3600
	maxChannels = 256
	maxRate     = 20_000
)

// filled returns o with the defaults filled in, or an error if it is out of range.
func (o Options) filled(d Options, shortest, longest float64) (Options, error) {
	o = Options{
		cmp.Or(o.Subjects, d.Subjects), cmp.Or(o.Seizures, d.Seizures), cmp.Or(o.Background, d.Background), max(0, cmp.Or(o.Test, d.Test)),
		cmp.Or(o.Seconds, d.Seconds), cmp.Or(o.Channels, d.Channels), cmp.Or(o.Rate, d.Rate), o.First,
	}
	for _, field := range []struct {
		name             string
		value, low, high float64
	}{
		{"subjects", float64(o.Subjects), 1, float64(maxSubjects - o.First)},
		{"seizures", float64(o.Seizures), 0, maxCount},
		{"background", float64(o.Background), 0, maxCount},
		{"test clips", float64(o.Test), 0, maxCount},
		{"seconds", o.Seconds, shortest, longest},
		{"channels", float64(o.Channels), 1, maxChannels},
		{"rate", float64(o.Rate), 32, maxRate},
	} {
		if !(field.value >= field.low && field.value <= field.high) {
			return o, fault.Inputf("cannot simulate with %s = %g; give a value from %.0f to %.0f", field.name, field.value, field.low, field.high)
		}
	}
	return o, nil
}

func subjectName(kind string, index int) string { return fmt.Sprintf("sim_%s_%c", kind, 'a'+index) }

// newGroup returns a group that writes files on all processors.
func newGroup() *errgroup.Group {
	group := new(errgroup.Group)
	group.SetLimit(runtime.GOMAXPROCS(0))
	return group
}

// create makes a file and its folder.
func create(name string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return nil, fault.Inputf("%w; give a folder that can be written to", err)
	}
	f, err := os.Create(name)
	if err != nil {
		return nil, fault.Inputf("%w; give a folder that can be written to", err)
	}
	return f, nil
}

func numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i+1)
	}
	return names
}
