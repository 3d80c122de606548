package main

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/data/contest"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/engine/detector"
)

func (d *desk) detectors(args ...string) []szsweep.DetectorSummary {
	d.Helper()
	return decoded[[]szsweep.DetectorSummary](d, append([]string{"model"}, args...)...)
}

func TestTheDefaultModelOfClips(t *testing.T) {
	d := newDesk(t)
	clips := d.clips() + "/sim_dog_a"
	o := decoded[outcome](d, "run", clips, "--name", "s")
	found := d.detectors("s")
	if len(found) != 2 || len(found[0].Members) != 4 || len(found[1].Members) != 5 || len(o.Skipped) > 0 {
		t.Fatalf("%+v, with %+v skipped", found, o.Skipped)
	}
	// Each weight follows from the prior and from the pooled AUC that the leaderboard shows.
	priors := map[string]float64{"logistic": 4, "gradient_boosting": 3, "random_forest": 3, "extra_trees": 1}
	var ratios []float64
	for _, m := range found[0].Members {
		auc := o.row(d, "sim_dog_a", "seizure", "classifier "+m.Params["classifier"]).Metrics["auc_pooled"]
		name, _, _ := strings.Cut(m.Params["classifier"], "(")
		mistakes := 1 - auc + 0.25/3
		ratios = append(ratios, m.Share*mistakes*mistakes/priors[name])
	}
	if slices.Max(ratios)/slices.Min(ratios) > 1+1e-6 {
		t.Errorf("the shares are not in proportion to the weights: %v", ratios)
	}
	if extra := found[1].Members[4]; extra.Target != "seizure" || math.Abs(extra.Share-0.2) > 1e-9 {
		t.Errorf("the last member for early is %+v", extra)
	}
	d.near("the threshold", found[0].Threshold, 0.5, 1e-3)
	d.contains(d.ok("model", "s"), "logistic on band_covariance, fitted for seizure", "Together: AUC", "on 3 seizures")

	submission := d.write("s.csv", d.ok("predict", "s", clips, "--format", "kaggle"))
	if r := decoded[contest.Result](d, "score", d.path("clips/"+simulate.KeyFile), submission); *r.Mean < 0.85 {
		t.Errorf("the simulated test clips score %g", *r.Mean)
	}
	d.ok("export", "s", "-o", d.path("s.model"))
	if stored := d.detectors("--model", d.path("s.model")); !reflect.DeepEqual(stored, found) {
		t.Errorf("the file holds %+v", stored)
	}
	winner, two := d.detectors("s", "--members", "1")[0].Members, d.detectors("s", "--members", "2")[1].Members
	if len(winner) != 1 || winner[0].Trial != o.Leaderboard[0].Trial || len(two) != 2 || two[0].Trial != found[1].Members[0].Trial {
		t.Errorf("one member is %+v, and two are %+v", winner, two)
	}
	d.refused("szsweep model NAME", "model")

	d.sweep("ensemble: {adapt: 0}", "--data", clips, "--name", "fixed")
	d.near("the first member's fixed share", d.detectors("fixed")[0].Members[0].Share, 4.0/11, 1e-9)
	d.refused(`no trial of the space has "plv"`, "run", d.write("s.yaml", "ensemble: {members: [plv]}"), "--data", clips)
}

func TestAMemberThatCannotServeIsNamed(t *testing.T) {
	d := newDesk(t)
	d.clips()
	const source = "data: clips\nsubjects: [sim_dog_a]\ntargets: [seizure]\nspace: {features: [line_length, mean], classifier: logistic}\n"
	o := d.sweep(source + "ensemble: {members: [mean, line_length], weights: [3, 1], adapt: 0}")
	if members := d.detectors("s")[0].Members; members[0].Params["features"] != "mean" || members[0].Share != 0.75 {
		t.Errorf("fixed weights give %+v", members)
	}
	between := (o.Leaderboard[0].Metrics["auc"] + o.Leaderboard[1].Metrics["auc"]) / 2
	constrained := source + fmt.Sprintf("constraints: {auc: {min: %g}}\n", between)
	d.sweep(constrained + "ensemble: {members: [mean, line_length]}")
	d.contains(d.ok("model", "s"), "1 member", `"mean" is left out`)
	d.sweep(constrained + "ensemble: {members: [mean]}")
	d.contains(d.ok("model", "s"), "logistic on line_length", "the leaderboard chose the members instead")
}

func TestASubjectThatIsLeftOutDoesNotChooseItsWeights(t *testing.T) {
	d := newDesk(t)
	d.clips()
	o := d.sweep(`
data: clips
targets: [seizure]
space: {features: [line_length, kurtosis], classifier: logistic, scope: leave_subject_out}
ensemble: {members: [line_length, kurtosis]}`)
	ratioOn := func(subject string) float64 {
		weight := func(features string) float64 {
			return detector.Weight(1, o.row(d, subject, "seizure", "features "+features).Metrics["auc_pooled"], 3, 2)
		}
		return weight("line_length") / weight("kurtosis")
	}
	shares := map[string]float64{}
	for _, m := range d.detectors("s", "--subject", "sim_dog_a")[0].Members {
		shares[m.Params["features"]] = m.Share
	}
	got := shares["line_length"] / shares["kurtosis"]
	if math.Abs(got-ratioOn("sim_dog_b")) > 1e-6 || math.Abs(got-ratioOn("sim_dog_a")) < 1e-3 {
		t.Errorf("the ratio of the weights is %g; the subject's own scores give %g, and the other's %g",
			got, ratioOn("sim_dog_a"), ratioOn("sim_dog_b"))
	}
}

func TestAnEnsembleRankedByF1LearnsItsThreshold(t *testing.T) {
	d := newDesk(t)
	d.rats()
	// A threshold of 0 keeps the alarm on throughout, which no threshold learned for the best F1 does.
	const source = "data: rats\nsubjects: [sim_rat_a]\nspace: {features: [se, log_band_power], classifier: extra_trees, threshold: 0}\n"
	d.sweep(source + "rank_by: seizure_f1")
	learned, alone := d.detectors("s")[0].HeldOut, d.detectors("s", "--members", "1")[0].HeldOut
	if learned["detected"] != 3 || learned["seizure_f1"] < 0.85 || alone["seizure_f1"] >= learned["seizure_f1"] {
		t.Errorf("the default model has %v, and the winner alone %v", learned, alone)
	}
	d.sweep(source + "rank_by: auc")
	if kept := d.detectors("s")[0].HeldOut; kept["false_alarms"] != alone["false_alarms"] {
		t.Errorf("ranked by auc, the default model has %v, and the winner alone %v", kept, alone)
	}
	d.sweep(source + "rank_by: seizure_f1\nconstraints: {sensitivity: {min: 1}, specificity: {max: 0}}")
	d.contains(d.ok("model", "s"), "breaks a constraint")
}
