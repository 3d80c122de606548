package disk

import (
	"path/filepath"
	"testing"
)

func TestLocalPassesOverMemoryAndWhatCannotBeWritten(t *testing.T) {
	onDisk, err := filepath.Abs(".")
	if err != nil || !InMemory("/dev/shm") || InMemory(onDisk) || Shared(onDisk) || Writable(onDisk) != nil {
		t.Skip("this test needs /dev/shm, and the source on a local disk that can be written")
	}
	if got := Local("", filepath.Join(onDisk, "absent"), "/dev/shm", onDisk); got != onDisk {
		t.Errorf("got %q, want %q", got, onDisk)
	}
	t.Setenv("TMPDIR", "/dev/shm")
	if got := Local(); InMemory(got) {
		t.Errorf("%s is held in memory", got)
	}
}
