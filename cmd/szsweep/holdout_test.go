package main

import (
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/infra/api"
)

func TestAKeyGivesTheContestsScore(t *testing.T) {
	d := newDesk(t)
	clips := d.clips()
	key := d.path("clips/" + simulate.KeyFile)
	const source = "data: clips\nspace: {features: [line_length, mean], classifier: logistic}\n"
	o := d.sweep(source+"holdout: elsewhere.csv", "--holdout", key)
	for _, subject := range []string{"sim_dog_a", api.AllSubjects} {
		for _, features := range []string{"features line_length", "features mean"} {
			seizure, early := o.row(d, subject, "seizure", features), o.row(d, subject, "early", features)
			want := (seizure.Holdout["auc_pooled"] + early.Holdout["auc_pooled"]) / 2
			for _, r := range []api.Row{seizure, early} {
				if r.Contest == nil || *r.Contest != want || want == 0 || r.Interval == nil {
					t.Errorf("want the contest's score %g in %+v", want, r)
				}
			}
		}
	}
	d.contains(d.ok("leaderboard", "s"), "contest")
	d.contains(d.ok("leaderboard", "s", "--format", "csv"), ",contest_score\n")

	for _, without := range []string{"", "targets: [seizure]\nholdout: " + key} {
		d.sweep(source + without)
		if csv := d.ok("leaderboard", "s", "--format", "csv"); strings.Contains(csv, "contest") {
			t.Errorf("with %q:\n%s", without, csv)
		}
	}
	d.refused("or from the working folder with --holdout", "run", d.write("s.yaml", source+"holdout: "+simulate.KeyFile))
	d.refused("--holdout: cannot find the key", "run", clips, "--preset", "hills", "--holdout", d.path("absent.csv"))
}

func TestAPresetTakesAKey(t *testing.T) {
	d := newDesk(t)
	d.must(simulate.Clips(d.path("clips"), 1, simulate.Options{Seizures: 2, Seconds: 17, Background: 10, Test: 30, Channels: 2, Rate: 100}))
	o := decoded[outcome](d, "run", d.path("clips"), "--preset", "hills", "--holdout", d.path("clips/"+simulate.KeyFile))
	if r := o.row(d, api.AllSubjects, "seizure"); r.Contest == nil || r.Holdout["auc"] < 0.6 {
		t.Errorf("%+v", r)
	}
}
