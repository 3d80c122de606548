package main

import (
	"bytes"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/szsweep/szsweep/internal/infra/api"
)

// fullDisk fails every write.
type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

const tableSweep = "data: t.csv\nspace: {classifier: logistic}"

func TestLostOutputIsAFailure(t *testing.T) {
	d := newDesk(t)
	table := d.write("t.csv", timedTable("ictal", true))
	trial := d.sweep(tableSweep).Leaderboard[0].Trial
	events := d.write("events.tsv", "onset\tduration\teventType\n5\t20\tsz\n")
	for _, args := range [][]string{
		{"run", d.path("s.yaml")}, {"leaderboard", "s"}, {"show", "s", trial}, {"scores", "s", trial}, {"status"},
		{"inspect", table}, {"predict", "s", table, "--summary", "day"}, {"score", events, events, "--duration", "60"},
		{"list"}, {"gc"}, {"run", "--help"},
	} {
		var messages bytes.Buffer
		status := execute(t.Context(), append(args, "--home", d.path("home")), nil, fullDisk{}, &messages)
		if status != 1 || !strings.Contains(messages.String(), "no space left on device") {
			t.Errorf("%s: exit %d, %q", args[0], status, &messages)
		}
	}
}

func TestSettingsIgnoreLetterCase(t *testing.T) {
	d := newDesk(t)
	table := d.write("t.csv", timedTable("ictal", true))
	want := d.ok("inspect", table, "--format", "csv")
	for name, content := range map[string]string{"c.TOML": `format = "csv"`, "c.Json": `{"Format": "Csv"}`, "c.yaml": "format: CSV"} {
		if got := d.ok("inspect", table, "--config", d.write(name, content)); got != want {
			t.Errorf("%s gives\n%s", name, got)
		}
	}
}

func TestRunTakesEveryFileThatInspectDoes(t *testing.T) {
	d := newDesk(t)
	edf, err := os.ReadFile(d.rats() + "/sim_rat_a/sim_rat_a_seizure_01.edf")
	d.must(err)
	for name, content := range map[string]string{
		"one.rec": string(edf), "one.EDF": string(edf), "table.txt": timedTable("ictal", true),
	} {
		path := d.write("alone/"+name, content)
		d.ok("inspect", path)
		// One seizure is too few to validate on, which is found only once the file has been read as data.
		out, messages, _ := d.try("run", path, "--dry-run")
		if !regexp.MustCompile(`one seizure|rat `).MatchString(out + messages) {
			t.Errorf("%s: %s%s", name, out, messages)
		}
	}
	d.write("t.csv", timedTable("ictal", true))
	d.ok("run", d.write("sweep.txt", tableSweep), "--dry-run")
}

func TestANameOnOtherDataKeepsBothResults(t *testing.T) {
	d := newDesk(t)
	table := timedTable("ictal", true)
	d.write("t.csv", table)
	first := d.sweep(tableSweep).Leaderboard[0]
	other := d.write("other/t.csv", strings.ReplaceAll(strings.ReplaceAll(table, "\nrat,", "\nmouse,"), ",10.", ",0."))
	_, messages, _ := d.try("run", d.path("s.yaml"), "--data", other)
	kept := regexp.MustCompile(`kept as "(.*?)"`).FindStringSubmatch(messages)
	if kept == nil {
		t.Fatal(messages)
	}
	d.ok("gc", "--keep", "0s")
	d.checkScores(decoded[[]api.Score](d, "scores", kept[1], first.Trial), first)
	d.contains(d.ok("predict", kept[1], d.path("t.csv")), ",rat,")
	d.contains(d.ok("leaderboard", "s"), "mouse")
}
