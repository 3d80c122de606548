package store

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/szsweep/szsweep/internal/lib/digest"
)

// IsFolder reports whether the store is a folder, and not a bucket.
func (s *Store) IsFolder() bool {
	_, ok := s.backend.(*folder)
	return ok
}

// TryLock takes the lock of a name until unlock is called or the process ends, and reports false if it is taken.
// A bucket has no locks, nor have some file systems; there TryLock always succeeds.
func (s *Store) TryLock(name string) (unlock func(), ok bool) {
	f, isFolder := s.backend.(*folder)
	if !isFolder {
		return func() {}, true
	}
	dir := filepath.Join(f.root, ".locks")
	_ = os.Mkdir(dir, 0o777) // Usually it is there.
	file, err := os.OpenFile(filepath.Join(dir, digest.Of(name).String()), os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return func() {}, true
	}
	unlock = func() { _ = file.Close() } // Nothing was written.
	if errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		unlock()
		return nil, false
	}
	return unlock, true
}
