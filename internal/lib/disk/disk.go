// Package disk says what kind of file system a path is on, and finds a folder on this machine's own disk.
package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// Writable returns nil if this process may write to the file or folder at path, and otherwise the reason.
func Writable(path string) error { return unix.Access(path, unix.W_OK) }

// PrivateTemp returns a temporary folder that only this user can enter, and that later calls find again.
// It is on a local disk if any of the usual temporary folders is.
func PrivateTemp() (string, error) {
	parent := os.TempDir()
	for _, candidate := range []string{parent, "/tmp", "/var/tmp"} {
		if Writable(candidate) == nil && !Shared(candidate) {
			parent = candidate
			break
		}
	}
	dir := filepath.Join(parent, fmt.Sprintf("szsweep-%d", os.Getuid()))
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return "", err
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok || int(stat.Uid) != os.Getuid() || !info.IsDir() || info.Mode().Perm()&0o077 != 0 {
		return "", fmt.Errorf("%s is not a folder that belongs to this user alone", dir)
	}
	return dir, nil
}
