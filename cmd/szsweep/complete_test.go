package main

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestCompletionKnowsSweepsTrialsAndPresets(t *testing.T) {
	d := newDesk(t)
	offers := func(words ...string) string {
		var values []string
		for line := range strings.Lines(d.ok(append([]string{"__complete"}, words...)...)) {
			value, _, _ := strings.Cut(strings.TrimSpace(line), "\t")
			values = append(values, value)
		}
		slices.Sort(values)
		return strings.Join(values, "|") // :4 tells the shell to offer no files, and :0 to offer them.
	}
	if got := offers("leaderboard", ""); got != ":4" {
		t.Errorf("with no home, the offers are %s", got)
	}
	if _, err := os.Stat(d.path("home")); err == nil {
		t.Error("completion made a home")
	}
	d.stdin = "{targets: [seizure], space: {features: line_length, classifier: logistic}}"
	clips := d.clips()
	d.ok("run", clips, "--keys", "-", "--name", "night one")
	d.ok("run", clips, "--keys", "-", "--name", "day")
	trial := strings.Split(strings.Split(d.ok("leaderboard", "day", "--format", "csv"), "\n")[1], ",")[4]
	for line, want := range map[string]string{
		"leaderboard ":        ":4|day|night one",
		"status n":            ":4|night one",
		"predict d":           ":4|day",
		"predict day ":        ":0",
		"predict --model m ":  ":0",
		"report day ":         ":4",
		"scores day ":         trial,
		"export day --trial ": trial,
		"run x --preset co":   ":4|course|course-cnn",
		"init --preset hi":    ":4|hills",
	} {
		got := offers(strings.Split(line, " ")...)
		if want == trial {
			got = strings.Trim(strings.Replace(got, ":4", "", 1), "|")
		}
		if got != want {
			t.Errorf("%q offers %s, want %s", line, got, want)
		}
	}
}
