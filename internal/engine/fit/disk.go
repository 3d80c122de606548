package fit

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/szsweep/szsweep/classifiers"
)

// disk holds the matrices that are too large for the memory budget, in unlinked files that are mapped.
type disk struct {
	dir    string // the system's temporary folder if empty
	budget int

	mu     sync.Mutex
	mapped map[*byte][]byte
	size   int
}

// matrix returns zeroed columns with room for their order. The file goes once no column is reachable.
func (d *disk) matrix(rows, count int) (classifiers.Matrix, error) {
	data, err := d.mapFile(8 * rows * count)
	if err != nil {
		return nil, fmt.Errorf("holding a matrix larger than the memory budget on disk: %w; free some space, or raise --memory", err)
	}
	values := unsafe.Slice((*float32)(unsafe.Pointer(&data[0])), rows*count)
	orders := unsafe.Slice((*int32)(unsafe.Pointer(&data[4*rows*count])), rows*count)
	x := cutColumns(values, count)
	for i, c := range x {
		c.Room = orders[i*rows:][:rows:rows]
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.mapped[&data[0]], d.size = data, d.size+len(data)
	runtime.AddCleanup(x[0], d.unmap, data)
	return x, nil
}

func (d *disk) unmap(data []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.mapped, &data[0])
	d.size -= len(data)
	_ = unix.Munmap(data) // it fails only for what is not a mapping
}

// unnamedFile returns an empty file in dir that leaves nothing behind, however the process ends.
func unnamedFile(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, "szsweep-matrix-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (d *disk) mapFile(size int) ([]byte, error) {
	f, err := unnamedFile(d.dir)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	// Writing the file out makes a full disk an error here, not a fault at some later store. Small writes
	// keep the kernel's pages small, so that touching one cell of every column does not map the whole file.
	zeros := make([]byte, 16<<10)
	for left := size; left > 0; left -= len(zeros) {
		if _, err := f.Write(zeros[:min(left, len(zeros))]); err != nil {
			return nil, err
		}
	}
	return unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
}

// pass keeps the files from staying resident during work that goes through them once, until done is called.
// Their pages go back to the system's cache, and lose nothing.
func (d *disk) pass() (done func()) {
	if !d.shed() {
		return func() {}
	}
	stop := make(chan struct{})
	go func() {
		for tick := time.Tick(20 * time.Millisecond); d.shed(); {
			select {
			case <-tick:
			case <-stop:
				return
			}
		}
	}()
	return func() { close(stop) }
}

// shed gives the mapped pages back if all of them would pass the budget, and reports whether they would.
func (d *disk) shed() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.size <= d.budget {
		return false
	}
	for _, data := range d.mapped {
		_ = unix.Madvise(data, unix.MADV_DONTNEED) // only advice
	}
	return true
}
