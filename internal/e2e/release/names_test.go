package release

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// checkNames requires every line of one of a release's lists to be among the names found today, which may be more.
// When recording, it writes the list.
func checkNames(t *testing.T, release, list string, found []string) {
	t.Helper()
	slices.Sort(found)
	found = slices.Compact(found)
	for _, name := range recordedNames(t, release, list, found) {
		if _, ok := slices.BinarySearch(found, name); !ok {
			t.Errorf("gone or changed since the release: %s", name)
		}
	}
}

// recordedNames returns one of a release's lists, which is never empty. When recording, it first writes found to it.
func recordedNames(t *testing.T, release, list string, found []string) []string {
	t.Helper()
	path := filepath.Join(release, list)
	if *record != "" {
		rig.Must(t, os.WriteFile(path, []byte(strings.Join(found, "\n")+"\n"), 0o644))
	}
	names := readLines(t, path)
	if len(names) == 0 {
		t.Fatalf("%s is empty", path)
	}
	return names
}

// flagLine matches a line of help that declares a flag: its short name, its name, and any choices that it lists.
var flagLine = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)(?: (\w+(?:\|\w+)+))?`)

// commandNames lists a command, its flags with their choices, and the same of the commands below it.
func commandNames(w workspace, path ...string) []string {
	command := strings.Join(append([]string{"szsweep"}, path...), " ")
	help := w.output(slices.Concat(path, []string{"--help"})...)
	names := []string{command}
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		flag := command + " " + match[2]
		names = append(names, flag)
		if match[1] != "" {
			names = append(names, flag+" "+match[1])
		}
		for choice := range strings.FieldsFuncSeq(match[3], func(r rune) bool { return r == '|' }) {
			names = append(names, flag+"="+choice)
		}
	}
	if strings.Contains(help, command+" [command]") {
		for line := range strings.Lines(w.output(slices.Concat([]string{"__complete"}, path, []string{""})...)) {
			if name, _, ok := strings.Cut(line, "\t"); ok && name != "completion" {
				names = append(names, commandNames(w, slices.Concat(path, []string{name})...)...)
			}
		}
	}
	return names
}

func TestCommandsAndFlagsRemain(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		checkNames(t, release, "commands.txt", commandNames(workspace{t, t.TempDir()}))
	})
}

// listedNames gathers the name of each object in a JSON value, after the names of the objects that hold it.
// An object's default comes with it, since a sweep file that omits a parameter depends on that.
func listedNames(prefix string, value any) (names []string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			names = append(names, listedNames(prefix, item)...)
		}
	case map[string]any:
		if name, ok := value["name"].(string); ok {
			prefix = strings.TrimSpace(prefix + " " + name)
			names = append(names, prefix)
			if fallback, ok := value["default"]; ok {
				text, _ := json.Marshal(fallback)
				names = append(names, prefix+" = "+string(text))
			}
		}
		for _, item := range value {
			names = append(names, listedNames(prefix, item)...)
		}
	}
	return names
}

func TestStepsSettingsAndMetricsRemain(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		var listed any
		rig.Must(t, json.Unmarshal([]byte(workspace{t, t.TempDir()}.output("list", "--format", "json")), &listed))
		checkNames(t, release, "steps-and-metrics.txt", listedNames("", listed))
	})
}

var (
	seriesType  = regexp.MustCompile(`(?m)^# TYPE (szsweep_\w+ \w+)$`)
	seriesLabel = regexp.MustCompile(`(?m)^(szsweep_\w+)\{(\w+)=`)
)

func TestPrometheusMetricsRemain(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		coordinator, worker := workspace{t, t.TempDir()}.cluster()
		var names []string
		for role, s := range map[string]server{"coordinator": coordinator, "worker": worker} {
			page := s.request("GET", "/metrics", "").Body
			for _, match := range seriesType.FindAllStringSubmatch(page, -1) {
				names = append(names, role+" "+match[1])
			}
			for _, match := range seriesLabel.FindAllStringSubmatch(page, -1) {
				names = append(names, role+" "+match[1]+"{"+match[2]+"}")
			}
		}
		checkNames(t, release, "prometheus.txt", names)
	})
}
