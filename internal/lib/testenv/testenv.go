// Package testenv finds what some tests need beyond Go: real data, programs and Python modules.
//
// A test whose need is not met is skipped with a message, or fails when SZSWEEP_TEST_REQUIRE is set, as in CI.
package testenv

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing skips the test, or fails it where nothing may be skipped.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("SZSWEEP_TEST_REQUIRE") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Data returns the folder of real recordings, joined with the given path.
func Data(t testing.TB, path ...string) string {
	t.Helper()
	root := os.Getenv("SZSWEEP_TEST_DATA")
	if root == "" {
		Missing(t, "set SZSWEEP_TEST_DATA to the folder of real recordings to run this test")
	}
	return filepath.Join(append([]string{root}, path...)...)
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "put %s on PATH to run this test", name)
	}
	return path
}

// Python returns an interpreter that has the given modules: SZSWEEP_TEST_PYTHON, or the system's.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	python := cmp.Or(os.Getenv("SZSWEEP_TEST_PYTHON"), "/usr/bin/python3")
	const probe = "import importlib.util as u, sys; sys.exit(not all(u.find_spec(m) for m in sys.argv[1:]))"
	if err := exec.CommandContext(t.Context(), python, append([]string{"-c", probe}, modules...)...).Run(); err != nil {
		Missing(t, "this test needs %s with the modules: %s", python, strings.Join(modules, ", "))
	}
	return python
}
