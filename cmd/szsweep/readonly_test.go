package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// restricted runs the command in a process that file permissions bind, which they do not for root.
func (d *desk) restricted(args ...string) (output string, status int) {
	program, err := exec.LookPath("szsweep") // TestMain puts this test's own program there.
	d.must(err)
	cmd := exec.CommandContext(d.Context(), program, append(args, "--home", d.path("home"))...)
	if os.Getuid() == 0 {
		content, err := os.ReadFile(program)
		d.must(err)
		cmd.Path = d.path("szsweep")
		if _, err := os.Stat(cmd.Path); err != nil {
			d.must(os.WriteFile(cmd.Path, content, 0o755))
		}
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	cmd.Env = append(os.Environ(), "TMPDIR="+d.path("tmp"))
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		d.Fatal(err)
	}
	return string(out), cmd.ProcessState.ExitCode()
}

// permit sets the permissions of every folder and file under root.
func (d *desk) permit(root string, mode fs.FileMode) {
	d.must(filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		d.must(err)
		return os.Chmod(path, mode)
	}))
}

func TestAReadOnlyHomeCanBeRead(t *testing.T) {
	d := &desk{T: t, dir: t.TempDir()} // Not parallel: a program cannot be run while another test's child holds it open.
	table := d.write("t.csv", timedTable("ictal", true))
	trial := d.sweep(tableSweep).Leaderboard[0].Trial
	d.must(os.Mkdir(d.path("tmp"), 0o777))
	d.permit(filepath.Dir(d.dir), 0o777)
	d.permit(d.path("home"), 0o555)
	t.Cleanup(func() { d.permit(d.path("home"), 0o755) })

	for want, args := range map[string][]string{
		"rat, seizure": {"leaderboard", "s"}, "logistic": {"show", "s", trial}, "t.csv#g4": {"scores", "s", trial},
		"</html>": {"report", "s", "-o", "-"}, "Would remove": {"gc", "--dry-run"}, "t.csv#g0,rat": {"predict", "s", table},
	} {
		if output, status := d.restricted(args...); status != 0 || !strings.Contains(output, want) {
			t.Errorf("%s: exit %d\n%.500s", args[0], status, output)
		}
	}
	for _, args := range [][]string{{"run", d.path("s.yaml")}, {"delete", "s"}, {"gc"}} {
		if output, status := d.restricted(args...); status != 2 || !strings.Contains(output, "is read-only") {
			t.Errorf("%s: exit %d\n%s", args[0], status, output)
		}
	}
}
