package store

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// mapFrom is the size from which mapping a file costs less than reading it.
const mapFrom = 256 << 10

func noRelease() {}

// mapObject returns the verified data of the object in the named file. A mapped file is verified only once for as long
// as it does not change.
func (c *Cache) mapObject(name, key string) (data []byte, release func(), err error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	opened := time.Now()
	state, err := stateOf(file)
	if err != nil {
		return nil, nil, err
	}
	var raw []byte
	if state.size >= mapFrom {
		raw, release = mapFile(file, int(state.size))
	}
	mapped := raw != nil
	if mapped && c.verified.has(key, state) {
		n := len(raw) - trailerSize
		return raw[:n:n], release, nil
	}
	if !mapped {
		raw, release = make([]byte, state.size), noRelease
		if _, err := io.ReadFull(file, raw); err != nil {
			return nil, nil, err
		}
	}
	c.count(&c.stats.Verified)
	if data, err = verifyMapped(key, raw); err != nil {
		release()
		return nil, nil, err
	}
	if mapped && state.settled(opened) {
		c.verified.add(key, state)
	}
	return data, release, nil
}

// mapFile maps a file for reading. It returns nil where the file system cannot.
func mapFile(file *os.File, size int) (raw []byte, release func()) {
	raw, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, nil
	}
	return raw, sync.OnceFunc(func() { _ = unix.Munmap(raw) }) // It fails only for what is not mapped.
}

// verifyMapped is verify for memory that faults where its file was cut short or cannot be read.
func verifyMapped(key string, raw []byte) (data []byte, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("%s is %w: its file cannot be read to the end", key, ErrDamaged)
		}
	}()
	return verify(key, raw)
}
