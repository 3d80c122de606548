//go:build slow

package szsweep_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestProgramsInAnotherModule builds the programs in testdata/outside as a module of their own, which cannot import
// anything internal. The first is also the one that docs/go.md shows.
func TestProgramsInAnotherModule(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	read := func(path string) string {
		content, err := os.ReadFile(path)
		must(err)
		return string(content)
	}
	dir := t.TempDir()
	here, err := os.Getwd()
	must(err)
	must(os.CopyFS(dir, os.DirFS("testdata/outside")))
	// It has this module's requirements, so the build downloads nothing.
	const module = "github.com/szsweep/szsweep"
	requirements := strings.Replace(read("go.mod"), "module "+module, "module example.com/outside", 1) +
		fmt.Sprintf("\nrequire %s v0.0.0\nreplace %s => %q\n", module, module, here)
	must(os.WriteFile(filepath.Join(dir, "go.mod"), []byte(requirements), 0o644))
	must(os.WriteFile(filepath.Join(dir, "go.sum"), []byte(read("go.sum")), 0o644))

	run := func(program string) string {
		var messages strings.Builder
		cmd := exec.CommandContext(t.Context(), "go", "run", "./"+program)
		cmd.Dir, cmd.Stderr, cmd.Env = dir, &messages, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%s", program, err, &messages)
		}
		return string(out)
	}
	alone, cluster := run("sweep"), run("cluster")
	if !strings.HasPrefix(alone, "1 sim_rat_a ") || strings.Count(alone, "\n") != 3 || cluster != alone {
		t.Errorf("on one machine:\n%s\non a cluster:\n%s", alone, cluster)
	}
	_, program, _ := strings.Cut(read("testdata/outside/sweep/main.go"), "\n")
	if !strings.Contains(read("docs/go.md"), program) {
		t.Error("docs/go.md does not show testdata/outside/sweep/main.go as it is")
	}
}
