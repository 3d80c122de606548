package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// millivolts writes a trace as a CSV file of millivolts, with a third channel that is no EEG.
func (d *desk) millivolts(name string, s trace) (path, content string) {
	var b strings.Builder
	b.WriteString("a,b,wheel\n")
	for i, line := range s.lines {
		first, second, _ := strings.Cut(line, ",")
		fmt.Fprintf(&b, "%se-3,%se-3,%d\n", first, second, i*i%97)
	}
	return d.write(name, b.String()), b.String()
}

func TestNewFilesAreReadAsTheSweepsWere(t *testing.T) {
	const space = "space: {window: 2s, features: line_length, classifier: logistic}\n"
	for name, c := range map[string]struct {
		source, manifest string
		flags            []string
	}{
		"from the sweep file": {"read: {unit: mV, rate: 32, channels: [a, b]}\n", "path,events\nold.csv,", nil},
		"from flags":          {"", "path,events\nold.csv,", []string{"--unit", "mV", "--rate", "32", "--channels", "a,b"}},
		"from the manifest":   {"", "path,unit,rate,events\nold.csv,mV,32,", []string{"--unit", "V", "--channels", "a,b"}},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			old, _ := d.millivolts("data/old.csv", newTrace(1, 300, 40, 140, 240))
			d.write("data/manifest.csv", c.manifest+"40-56;140-156;240-256\n")
			later, samples := d.millivolts("later.csv", newTrace(2, 80, 30))
			d.sweep("data: data\n"+c.source+space, c.flags...)
			model := d.path("s.model")
			d.ok("export", "s", "-o", model)

			want, messages, _ := d.try("predict", "s", later, "--unit", "mV", "--rate", "32", "--channels", "a,b")
			if alarms := strings.Count(want, "true"); alarms < 8 || alarms > 16 || strings.Contains(messages, "learned from") {
				t.Fatalf("%d alarms in a seizure of 8 windows; %s", alarms, messages)
			}
			for _, from := range [][]string{{"s"}, {"--model", model}} {
				got, messages, _ := d.try(slices.Concat([]string{"predict"}, from, []string{later})...)
				if d.contains(messages, "--rate 32 --unit mV --channels a,b"); got != want {
					t.Errorf("predict %q gives\n%s\nwant\n%s", from, got, want)
				}
			}
			if got := d.ok("predict", "s", later, "--unit", "uV"); strings.Contains(got, "true") {
				t.Errorf("--unit does not take precedence:\n%s", got)
			}
			d.stdin = samples
			file, live := d.ok("detect", model, later), d.ok("detect", model)
			if d.contains(file, ",on,"); live != file {
				t.Errorf("detect gives\n%s\non a file, and on standard input\n%s", file, live)
			}
			other := d.write("other.csv", strings.Replace(samples, "a,b", "a,c", 1))
			d.refused("as the sweep's data was", "predict", "--model", model, other)

			for _, args := range [][]string{{"predict", "s", old}, {"predict", "--model", model, old}, {"detect", model, old}} {
				_, messages, _ := d.try(args...)
				d.contains(messages, "the model learned from old.csv", "szsweep scores s")
			}
		})
	}
}

func TestOnlyAModelThatLearnedFromASubjectWarnsOfItsRecordings(t *testing.T) {
	d := newDesk(t)
	d.rats()
	o := d.sweep("data: rats\nspace: {features: line_length, classifier: logistic}", "--scope", "generalized,leave_subject_out")
	for _, scope := range []string{"generalized", "leave_subject_out"} {
		trial := o.row(d, "sim_rat_a", "seizure", "scope "+scope).Trial
		for _, subject := range []string{"sim_rat_a", "sim_rat_b"} {
			_, messages, status := d.try("predict", "s", d.path("rats/"+subject), "--trial", trial, "--subject", "sim_rat_a")
			want := scope == "generalized" || subject != "sim_rat_a"
			if status != 0 || strings.Contains(messages, "the model learned from") != want {
				t.Errorf("the %s model of sim_rat_a, on %s: exit %d\n%s", scope, subject, status, messages)
			}
		}
	}
	for _, r := range decoded[[]api.Row](d, "leaderboard", "s") {
		if r.Scope == "personalized" {
			t.Errorf("--scope did not replace the default: %+v", r)
		}
	}
	d.refused(`did you mean "generalized"`, "run", d.path("rats"), "--scope", "generalised_")
}
