package release

import (
	"compress/gzip"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// call is a line of calls.txt, which explains the checks.
type call struct {
	section, check, text string
}

func (c call) String() string { return c.section + " | " + c.text }

// readCalls returns the calls of each section.
func readCalls(t *testing.T, release string) [][]call {
	var sections [][]call
	section := ""
	for _, line := range readLines(t, filepath.Join(release, "calls.txt")) {
		check, text, _ := strings.Cut(line, " ")
		switch {
		case line[0] == '[':
			section, sections = strings.Trim(line, "[]"), append(sections, nil)
		case section != "" && slices.Contains([]string{"values", "keys", "ends"}, check):
			last := len(sections) - 1
			sections[last] = append(sections[last], call{section, check, strings.TrimSpace(text)})
		default:
			t.Fatalf("calls.txt: %q is neither a section nor a call in one", line)
		}
	}
	return sections
}

// perform makes a section's calls in turn, on a fresh copy of the fixture.
func perform(t *testing.T, release string, calls []call, visit func(call, answer)) {
	w := unpack(t, release)
	coordinator := sync.OnceValue(func() server {
		s, _ := w.cluster()
		return s
	})
	for _, c := range calls {
		switch words := strings.Fields(c.text); words[0] {
		case http.MethodGet, http.MethodPost, http.MethodDelete:
			visit(c, coordinator().request(words[0], words[1], strings.Join(words[2:], " ")))
		default:
			visit(c, w.run(words...))
		}
	}
}

func TestCallsGiveTheirRecordedAnswers(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		if *record != "" {
			recordAnswers(t, release)
			return
		}
		answers, sections := readAnswers(t, release), readCalls(t, release)
		if n := len(slices.Concat(sections...)); n == 0 || n != len(answers) {
			t.Fatalf("calls.txt has %d calls, and %d answers are recorded", n, len(answers))
		}
		corrections := readLines(t, filepath.Join(release, "corrections.txt"))
		for _, calls := range sections {
			t.Run(calls[0].section, func(t *testing.T) {
				t.Parallel()
				perform(t, release, calls, func(c call, got answer) {
					want, ok := answers[c.String()]
					if !ok {
						t.Fatalf("%s: no answer is recorded", c.text)
					}
					checkAnswer(t, c, want, got, corrections)
				})
			})
		}
	})
}

func checkAnswer(t *testing.T, c call, want, got answer, corrections []string) {
	if got.Status != want.Status {
		t.Errorf("%s: the status is %d, and was %d\n%s%.300s", c.text, got.Status, want.Status, got.stderr, got.Body)
		return
	}
	differences, err := compare(c.check, want.Body, got.Body)
	if err != nil {
		t.Errorf("%s: %v", c.text, err)
	}
	for _, line := range corrections {
		if rest, ok := strings.CutPrefix(line, c.String()+" | "); ok {
			key, _, _ := strings.Cut(rest, " | ")
			before := len(differences)
			differences = slices.DeleteFunc(differences, func(d difference) bool { return d.key == key && !d.gone })
			if len(differences) == before {
				t.Errorf("corrections.txt: %q excuses no difference", line)
			}
		}
	}
	const mostShown = 8
	for _, d := range differences[:min(len(differences), mostShown)] {
		t.Errorf("%s: %s", c.text, d.text)
	}
	if len(differences) > mostShown {
		t.Errorf("%s: and %d more differences", c.text, len(differences)-mostShown)
	}
}

func readAnswers(t *testing.T, release string) (answers map[string]answer) {
	rig.Must(t, json.NewDecoder(gunzip(t, filepath.Join(release, "answers.json.gz"))).Decode(&answers))
	return answers
}

// recordAnswers refuses an answer that a broken program could also give: a failed command, or an absent route.
func recordAnswers(t *testing.T, release string) {
	answers := map[string]answer{}
	for _, calls := range readCalls(t, release) {
		perform(t, release, calls, func(c call, a answer) {
			_, err := compare(c.check, a.Body, a.Body)
			failed := a.Status != 0 && a.Status < http.StatusOK
			absent := a.Status == http.StatusMethodNotAllowed || (a.Status == http.StatusNotFound && c.check == "ends")
			if err != nil || failed || absent {
				t.Errorf("%s: status %d, %v\n%s%.300s", c, a.Status, err, a.stderr, a.Body)
			}
			switch c.check {
			case "ends":
				a.Body = ""
			case "keys":
				a.Body = withoutValues(a.Body)
			}
			answers[c.String()] = a
		})
	}
	f, err := os.Create(filepath.Join(release, "answers.json.gz"))
	rig.Must(t, err)
	packed := gzip.NewWriter(f)
	rig.Must(t, json.NewEncoder(packed).Encode(answers))
	rig.Must(t, packed.Close())
	rig.Must(t, f.Close())
}
