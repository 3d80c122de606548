package testenv

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Checkout returns the root of the source tree.
func Checkout(t testing.TB) string {
	t.Helper()
	return filepath.Dir(strings.TrimSpace(Run(t, exec.CommandContext(t.Context(), Tool(t, "go"), "env", "GOMOD"))))
}

// Run runs a command and returns all that it printed. If the command fails, so does the test.
func Run(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

// InstallWheel builds the Python package's wheel and installs it with [Install].
func InstallWheel(t testing.TB) (bin string) {
	t.Helper()
	dir := t.TempDir()
	Run(t, exec.CommandContext(t.Context(), Python(t, "build", "hatchling"),
		"-B", "-m", "build", "--wheel", "--no-isolation", "--outdir", dir, filepath.Join(Checkout(t), "python")))
	return Install(t, "--find-links", dir, "szsweep")
}

// Install runs pip install, offline, in a new virtual environment that also sees the system's packages. It returns
// the folder of the environment's programs, python among them.
func Install(t testing.TB, arguments ...string) (bin string) {
	t.Helper()
	dir := t.TempDir()
	Run(t, exec.CommandContext(t.Context(), Python(t, "pip", "pandas"),
		"-m", "venv", "--system-site-packages", "--without-pip", dir))
	bin = filepath.Join(dir, "bin")
	install := []string{"-m", "pip", "install", "--no-index", "--no-cache-dir", "--disable-pip-version-check"}
	Run(t, exec.CommandContext(t.Context(), filepath.Join(bin, "python"), append(install, arguments...)...))
	return bin
}
