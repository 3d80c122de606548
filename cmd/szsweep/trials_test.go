package main

import (
	"os"
	"strings"
	"testing"
)

func TestTrialsAreCountedAlikeEverywhere(t *testing.T) {
	d := newDesk(t)
	d.clips()
	const space = "name: s\ndata: clips\nspace:\n  features: [line_length, variance]\n  classifier: logistic\n" +
		"  scope: [personalized, generalized, leave_subject_out]\n"
	file := d.write("s.yaml", space)
	oneLine := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	d.contains(oneLine(d.ok("run", file, "--dry-run")), "has 6 trials for each subject and target",
		"a leaderboard for each of personalized, generalized, leave_subject_out")
	ids := map[string]bool{}
	for _, r := range decoded[outcome](d, "run", file).Leaderboard {
		ids[r.Trial] = true
	}
	if len(ids) != 6 {
		t.Errorf("the leaderboards have %d trial ids", len(ids))
	}
	d.contains(oneLine(d.ok("leaderboard", "s", "--scope", "generalized")), ", 2 of the 6 trials")
	d.ok("report", "s", "-o", d.path("s.html"))
	report, err := os.ReadFile(d.path("s.html"))
	d.must(err)
	d.contains(string(report), "<dd>6<small>for each subject and target", "<dd>2 of 6<", "made 6 trials for each subject")
}
