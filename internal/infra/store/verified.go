package store

import (
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// mostVerified bounds the files that a cache remembers, to about 10 MB.
const mostVerified = 1 << 16

// fileState identifies a file's content. Any write to a file moves its change time, which no program can set back.
type fileState struct {
	device, inode uint64
	size          int64
	changed       unix.Timespec
}

func stateOf(file *os.File) (fileState, error) {
	var stat unix.Stat_t
	if err := unix.Fstat(int(file.Fd()), &stat); err != nil {
		return fileState{}, &os.PathError{Op: "stat", Path: file.Name(), Err: err}
	}
	return fileState{uint64(stat.Dev), stat.Ino, stat.Size, stat.Ctim}, nil //nolint:unconvert // Dev's type varies.
}

// settled reports whether a write after now would give the file another change time. File systems keep that time in
// ticks of some milliseconds, or in whole seconds.
func (s fileState) settled(now time.Time) bool {
	tick := 50 * time.Millisecond
	if s.changed.Nsec == 0 {
		tick = 2 * time.Second
	}
	return now.Sub(time.Unix(s.changed.Unix())) > tick
}

// verifiedFiles remembers the state in which each object's file passed its checksum, so that a fit that reads a few
// columns of a large block does not read it all again. The zero value is empty, and is safe for concurrent use.
type verifiedFiles struct {
	mu     sync.Mutex
	states map[string]fileState // by key
}

func (v *verifiedFiles) has(key string, state fileState) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.states[key] == state
}

// add forgets an arbitrary file when it is full. Fits scan their blocks in a cycle, so the oldest is the next needed.
func (v *verifiedFiles) add(key string, state fileState) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.states == nil {
		v.states = map[string]fileState{}
	}
	for other := range v.states {
		if len(v.states) < mostVerified {
			break
		}
		delete(v.states, other)
	}
	v.states[key] = state
}
