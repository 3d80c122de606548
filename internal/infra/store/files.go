package store

import (
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// partialPrefix starts the name of a file that is being written. Stores of format 1 may also have a folder of that name.
const partialPrefix = ".partial"

// writeFile writes data and trailer to a new file, and renames that to name. The file is made in name's own folder,
// because a rename between folders takes a lock of the whole file system on Lustre, and on Linux of the whole mount.
func writeFile(name string, data, trailer []byte, durable bool) (err error) {
	temp := filepath.Join(filepath.Dir(name), partialPrefix+"-"+rand.Text())
	file, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = os.Remove(temp) // Otherwise removeAbandoned takes it.
		}
	}()
	if len(data) <= 4096 {
		data, trailer = slices.Concat(data, trailer), nil
	}
	if _, err = file.Write(data); err == nil && len(trailer) > 0 {
		_, err = file.Write(trailer)
	}
	if err == nil && durable {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(temp, name)
}

func syncDir(name string) error {
	dir, err := os.Open(name)
	if err != nil {
		return err
	}
	defer dir.Close()
	// Some file systems cannot flush a folder.
	if err := dir.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// RemoveAbandoned removes the files that killed processes left half written in a folder. Nothing depends on its success.
func (s *Store) RemoveAbandoned(ctx context.Context) {
	f, ok := s.backend.(*folder)
	if !ok {
		return
	}
	var visit func(dir string, depth int)
	visit = func(dir string, depth int) {
		entries, _ := os.ReadDir(dir)
		removeAbandoned(dir, entries)
		for _, e := range entries {
			if e.IsDir() && depth > 0 && ctx.Err() == nil {
				visit(filepath.Join(dir, e.Name()), depth-1)
			}
		}
	}
	visit(f.root, 2)
}

// removeAbandoned removes those entries of a folder that were being written more than an hour ago.
func removeAbandoned(dir string, entries []fs.DirEntry) {
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), partialPrefix+"-") && filepath.Base(dir) != partialPrefix {
			continue
		}
		if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}
