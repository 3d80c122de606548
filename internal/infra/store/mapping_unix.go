//go:build unix

package store

import (
	"os"
	"sync"
	"syscall"
)

// mapFile maps a file for reading. It returns nil where the file system cannot.
func mapFile(file *os.File, size int) (raw []byte, release func()) {
	raw, err := syscall.Mmap(int(file.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_SHARED)
	if err != nil {
		return nil, nil
	}
	return raw, sync.OnceFunc(func() { _ = syscall.Munmap(raw) }) // fails only for what is not mapped
}
