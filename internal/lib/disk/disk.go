// Package disk says what kind of file system a path is on, and finds a folder on this machine's own disk.
package disk

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"
)

// Writable returns nil if this process may write to the file or folder at path, and otherwise the reason.
func Writable(path string) error { return unix.Access(path, unix.W_OK) }

// Local returns the first of the folders that can be written and is on this machine's own disk: neither shared, nor held
// in memory. Failing those it tries the usual temporary folders. It returns "" if there is none.
func Local(folders ...string) string {
	return firstWritable(slices.Concat(folders, tempFolders()), func(dir string) bool {
		return !Shared(dir) && !InMemory(dir)
	})
}

func tempFolders() []string { return []string{os.TempDir(), "/tmp", "/var/tmp"} }

func firstWritable(folders []string, suits func(dir string) bool) string {
	for _, dir := range folders {
		if Writable(dir) == nil && suits(dir) {
			return dir
		}
	}
	return ""
}

// PrivateTemp returns a temporary folder that only this user can enter, and that later calls find again.
// It is not on a shared file system, unless all the usual temporary folders are.
func PrivateTemp() (string, error) {
	parent := firstWritable(tempFolders(), func(dir string) bool { return !Shared(dir) })
	return Private(cmp.Or(parent, os.TempDir()))
}

// Private returns a folder in parent that only this user can enter, and that later calls find again.
func Private(parent string) (string, error) {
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
