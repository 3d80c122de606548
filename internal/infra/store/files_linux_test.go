package store

import (
	"bytes"
	"encoding/binary"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// A rename within a folder shows there as two events, of which the first names the temporary file.
func TestAnObjectIsRenamedWithinItsFolder(t *testing.T) {
	s := folderSite(t)
	rig.Must(t, s.Put(t.Context(), "a/first", nil))
	watcher, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	rig.Must(t, err)
	defer unix.Close(watcher)
	_, err = unix.InotifyAddWatch(watcher, filepath.Join(s.config.URL, "a"), unix.IN_MOVE)
	rig.Must(t, err)
	rig.Must(t, s.Put(t.Context(), "a/second", nil))
	events := make([]byte, 4096)
	_, err = unix.Read(watcher, events)
	rig.Must(t, err)
	if first := binary.NativeEndian.Uint32(events[4:]); first != unix.IN_MOVED_FROM || !bytes.Contains(events, []byte("second")) {
		t.Errorf("the first event is %#x, so the file came from another folder", first)
	}
}
