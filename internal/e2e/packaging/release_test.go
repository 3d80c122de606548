//go:build slow

package packaging

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/lib/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// in runs a program in a folder, and returns all that it printed.
func in(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...) // It also serves in cleanups, when the test's context has ended.
	cmd.Dir = dir
	return testenv.Run(t, cmd)
}

// withoutGo runs an environment's Python in a new folder, with only the environment's own programs and ps on the path.
func withoutGo(t *testing.T, bin string, args ...string) string {
	t.Helper()
	tools := t.TempDir()
	must(t, os.Symlink(testenv.Tool(t, "ps"), filepath.Join(tools, "ps")))
	cmd := exec.CommandContext(t.Context(), filepath.Join(bin, "python"), append([]string{"-B"}, args...)...)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "PATH="+bin+":"+tools)
	return testenv.Run(t, cmd)
}

func checkVersion(t *testing.T, program string) {
	t.Helper()
	if got, want := in(t, "", program, "--version"), "szsweep version "+szsweep.Version()+"\n"; got != want {
		t.Errorf("%s says %q, want %q", program, got, want)
	}
}

// TestRelease builds this platform's part of a release once, and uses each of its files as a user would.
func TestRelease(t *testing.T) {
	checkout, dist := testenv.Checkout(t), t.TempDir()
	python := testenv.Python(t, "build", "hatchling", "mne", "sklearn", "grpc", "ipykernel")
	in(t, checkout, python, "tools/release.py", dist, "--platform", runtime.GOOS+"/"+runtime.GOARCH)
	checked := in(t, dist, testenv.Tool(t, "sha256sum"), "--check", "SHA256SUMS")
	if strings.Count(checked, ": OK") != 2 {
		t.Errorf("the checksums cover\n%s", checked)
	}

	name := strings.Join([]string{"szsweep", szsweep.Version(), runtime.GOOS, runtime.GOARCH}, "-")
	in(t, dist, testenv.Tool(t, "tar"), "xzf", name+".tar.gz")
	program := filepath.Join(dist, name, "szsweep")
	checkVersion(t, program)
	t.Run("SzCORE", func(t *testing.T) { testImage(t, checkout, program) })

	bin := testenv.Install(t, "--find-links", dist, "szsweep=="+szsweep.Version())
	t.Run("Python", func(t *testing.T) {
		t.Parallel()
		out := withoutGo(t, bin, "-m", "unittest", "discover", "-s", filepath.Join(checkout, "python", "tests"))
		if !strings.HasSuffix(out, "\nOK\n") || strings.Contains(out, "Ran 0 tests") {
			t.Errorf("not all of the package's tests ran:\n%s", out)
		}
	})
	t.Run("Dog_1", func(t *testing.T) {
		t.Parallel()
		withoutGo(t, bin, "-c", dogStudy, testenv.Data(t, "kaggle-detection", "Dog_1"))
	})
}

// dogStudy is the first example of docs/python.md. scikit-learn's forest on se has an AUC of 0.989 on these folds.
const dogStudy = `
import sys, szsweep
sweep = szsweep.run(sys.argv[1], targets=["seizure"], space={"features": ["se", "plv"]})
board = sweep.leaderboard()
assert list(board.features) == ["se", "plv"] and board.auc[0] > 0.97, board
assert len(sweep.scores(board.iloc[0]["trial"])) == 596
assert sweep.compare().empty
assert sweep.predict(sys.argv[1]).score.between(0, 1).sum() == 1000
assert "Dog_1" in sweep.report("report.html").read_text()
assert szsweep.open("Dog_1").leaderboard().equals(board)
`

func TestPipInstallsFromAGitURL(t *testing.T) {
	t.Parallel()
	testenv.Python(t, "hatchling")
	git, repository := testenv.Tool(t, "git"), t.TempDir()
	in(t, repository, git, "init", "--quiet")
	in(t, repository, git, "--work-tree", testenv.Checkout(t), "add", "--all")
	in(t, repository, git, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy")
	bin := testenv.Install(t, "--no-build-isolation", "git+file://"+repository+"#subdirectory=python")
	checkVersion(t, filepath.Join(bin, "szsweep"))
}
