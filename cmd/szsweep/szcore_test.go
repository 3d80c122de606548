package main

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
)

// The model is of a simulated rat, with the channels E1 to E4 at 200 Hz.
const ratModel = "../../model/testdata/format1.model"

func TestSzCOREAdaptsARecordingOrSaysWhyNot(t *testing.T) {
	d := newDesk(t)
	recording := func(name string, o simulate.Options) string {
		o.Subjects, o.Seizures, o.Background, o.Seconds = 1, 1, 1, 60
		d.must(simulate.Rats(d.path(name), 1, o))
		files, err := filepath.Glob(d.path(name + "/*/*seizure*.edf"))
		d.must(err)
		return files[0]
	}
	same := recording("same", simulate.Options{})
	got := d.ok("szcore", "--model", ratModel, same)
	want := d.ok("predict", "--model", ratModel, same, "--format", "events")
	if got != want || !strings.Contains(got, "\tsz\t") {
		t.Errorf("a recording that suits the model gave\n%s\nand predict\n%s", got, want)
	}
	faster := recording("faster", simulate.Options{Rate: 256})
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{faster}, 0, "resampled from 256 to 200 Hz"},
		{[]string{recording("fewer", simulate.Options{Channels: 3})}, 2, "E4 cannot be derived"},
		{[]string{same, "--subject", "nobody"}, 2, `no model for the subject "nobody"`},
		{[]string{d.path("absent.edf")}, 2, "absent.edf"},
	} {
		_, messages, status := d.try(append([]string{"szcore", "--model", ratModel}, c.args...)...)
		if status != c.status || !strings.Contains(messages, c.says) {
			t.Errorf("%v: exit %d, with %s", c.args, status, messages)
		}
	}
}
