package szsweep

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/disk"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func TestMatricesSpillToADiskAndNotToMemory(t *testing.T) {
	onDisk, memory := t.TempDir(), "/dev/shm"
	if disk.Local(onDisk) != onDisk || !disk.InMemory(memory) {
		t.Skip("this test needs /dev/shm, and a temporary folder on a local disk")
	}
	named := filepath.Join(onDisk, "named")
	for _, c := range []struct {
		home, temp string
		capacity   Capacity
		want       string
	}{
		{home: onDisk, temp: memory, want: onDisk},
		{home: "absent", temp: memory, capacity: Capacity{Cache: onDisk}, want: onDisk},
		{home: memory, temp: onDisk, capacity: Capacity{Cache: memory}, want: onDisk},
		{home: onDisk, temp: onDisk, capacity: Capacity{Scratch: named}, want: named},
	} {
		t.Setenv("TMPDIR", c.temp)
		if got, err := New(Config{Home: c.home}).scratch(c.capacity); got != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
	if _, err := New(Config{}).scratch(Capacity{Scratch: os.DevNull}); !fault.IsInput(err) {
		t.Errorf("a file as the scratch folder gives %v", err)
	}
}
