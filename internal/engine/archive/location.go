package archive

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/engine/archive/index"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/disk"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// location says where a store's index is kept for the user of a home.
type location struct {
	home string
	// storeID tells the store from others that are used with the home. It is "" for the home's own store, so that a home
	// can be moved.
	storeID string
	// dir holds the index's file, and indexID tells that file from the others there.
	dir, indexID string
}

// locate puts the index in the home if suitable accepts the home. SQLite needs a local disk that can be written, so for
// a home on a shared file system, or a read-only one, the index goes in the user's temporary folder on this machine.
func locate(home string, s *store.Store, suitable func(dir string) bool) (location, error) {
	home = resolve(home)
	at := location{home: home, storeID: s.String(), dir: home}
	if filepath.IsAbs(at.storeID) {
		at.storeID = resolve(at.storeID)
	}
	if at.storeID == resolve(filepath.Join(home, "store")) {
		at.storeID = ""
	}
	at.indexID = at.storeID
	// In a home that a group shares, the file may be another user's.
	err := disk.Writable(filepath.Join(home, index.FileName(at.indexID)))
	if suitable(home) && (err == nil || errors.Is(err, os.ErrNotExist)) {
		return at, nil
	}
	host, _ := os.Hostname() // The name only matters if no temporary folder is local.
	at.indexID = fmt.Sprintf("%q %q %q", host, home, at.storeID)
	if at.dir, err = disk.PrivateTemp(); err != nil {
		return at, fault.Inputf("the home %s is read-only or on a shared file system, so its index goes in a temporary "+
			"folder: %w; set TMPDIR to a folder on this machine's disk", home, err)
	}
	return at, nil
}

// resolve returns an absolute path with no symbolic link, or as much of that as can be found.
func resolve(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return path
}
