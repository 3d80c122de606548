//go:build slow

package tutorial

import (
	"bytes"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// TestTutorial installs the wheel, and runs the page's blocks in order in an empty folder.
func TestTutorial(t *testing.T) {
	testenv.Python(t, "matplotlib")
	bash, bin, dir := testenv.Tool(t, "bash"), testenv.InstallWheel(t), t.TempDir()
	run := func(program string, arguments ...string) string {
		cmd := exec.CommandContext(t.Context(), program, arguments...)
		cmd.Dir, cmd.Env = dir, []string{"PATH=" + bin + ":/usr/bin:/bin", "HOME=" + t.TempDir(), "MPLBACKEND=Agg"}
		return testenv.Run(t, cmd)
	}
	check := func(s step, output string) {
		if line := lacking(output, s.quoted); line != "" {
			t.Errorf("the page quotes %q, but\n%s\nprints\n%s", line, s.code, output)
		}
	}

	// The blocks of Python share one interpreter, as the cells of a notebook do.
	const mark = "-- end of a block --"
	var cells []step
	var script string
	for _, s := range readSteps(t) {
		if s.language == "sh" {
			check(s, run(bash, "-euo", "pipefail", "-c", s.code))
		} else {
			cells, script = append(cells, s), script+s.code+"print('"+mark+"')\n"
		}
	}
	script += "print('tasks run:', sweep.status()['tasks']['run'])\n"
	outputs := strings.Split(run(filepath.Join(bin, "python"), "-c", script), mark)
	for i, s := range cells {
		check(s, outputs[i])
	}
	if !strings.Contains(outputs[len(cells)], "tasks run: 0\n") {
		t.Errorf("the page says that Python computes nothing again, but: %s", outputs[len(cells)])
	}
	checkFiles(t, dir)
}

// checkFiles looks in the files for what the page says of them.
func checkFiles(t *testing.T, dir string) {
	read := func(name string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	for _, want := range []string{"Leading trials", "Seizures caught against false alarms", "seizure-log.csv", "Methods"} {
		if !bytes.Contains(read("rats.html"), []byte(want)) {
			t.Errorf("the report lacks %q", want)
		}
	}
	if _, err := png.Decode(bytes.NewReader(read("seizure.png"))); err != nil {
		t.Error(err)
	}
	found, _ := filepath.Glob(filepath.Join(dir, "found", "*", "*")) // the pattern is well formed
	withSeizure := slices.DeleteFunc(slices.Clone(found), func(name string) bool {
		return !bytes.Contains(read(strings.TrimPrefix(name, dir)), []byte("\tsz\t"))
	})
	inQuiet := slices.ContainsFunc(withSeizure, func(name string) bool { return strings.Contains(filepath.Base(name), "quiet") })
	if len(found) != 6 || len(withSeizure) != 3 || inQuiet {
		t.Errorf("of the events files %q, these have a seizure: %q", found, withSeizure)
	}
}
