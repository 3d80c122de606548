package disk

import "golang.org/x/sys/unix"

// Shared reports whether path is on a file system that other machines may have mounted too.
func Shared(path string) bool {
	var stat unix.Statfs_t
	return unix.Statfs(path, &stat) == nil && stat.Flags&unix.MNT_LOCAL == 0
}

// InMemory reports whether the files at path take up memory. On this system that is not known, and it returns false.
func InMemory(string) bool { return false }
