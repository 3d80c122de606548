package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// scratchName is the folder in which files are written before they are renamed into place.
const scratchName = ".partial"

// folder keeps each object in a file whose path is its key.
type folder struct{ root, scratch string }

func openFolder(dir string, create bool) (*folder, error) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if create {
		if err := os.MkdirAll(root, 0o777); err != nil {
			return nil, fault.Inputf("cannot make the store: %w; choose a folder that you can write to", err)
		}
	}
	switch info, err := os.Stat(root); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.Inputf("there is no store at %s; check the path, or make the folder", dir)
	case err != nil:
		return nil, fault.Inputf("cannot open the store: %w", err)
	case !info.IsDir():
		return nil, fault.Inputf("the store %s is a file; give a folder or s3://bucket/prefix", dir)
	}
	f := &folder{root: root, scratch: filepath.Join(root, scratchName)}
	removeAbandoned(f.scratch)
	return f, nil
}

func (f *folder) String() string { return f.root }

func (f *folder) close() {}

func (f *folder) path(key string) string {
	return f.root + string(filepath.Separator) + filepath.FromSlash(key)
}

func (f *folder) put(_ context.Context, key string, data, trailer []byte, durable bool) error {
	name := f.path(key)
	if err := writeFile(f.scratch, name, data, trailer, durable); err != nil {
		return f.explain(key, err)
	}
	// The folders above may be new as well.
	for durable && name != f.root {
		name = filepath.Dir(name)
		if err := syncDir(name); err != nil {
			return f.explain(key, err)
		}
	}
	return nil
}

func (f *folder) get(_ context.Context, key string) ([]byte, error) {
	raw, err := os.ReadFile(f.path(key))
	return raw, f.explain(key, err)
}

func (f *folder) size(_ context.Context, key string) (int64, error) {
	info, err := os.Stat(f.path(key))
	if err == nil && info.IsDir() {
		err = fs.ErrNotExist
	}
	if err != nil {
		return 0, f.explain(key, err)
	}
	return info.Size(), nil
}

func (f *folder) remove(_ context.Context, key string) error {
	return f.explain(key, os.Remove(f.path(key)))
}

func (f *folder) list(ctx context.Context, prefix string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		dir, start := path.Split(prefix)
		f.walk(ctx, dir, start, yield)
	}
}

// walk yields what is under dir, which is empty or ends in a slash, in entries whose names begin with start.
func (f *folder) walk(ctx context.Context, dir, start string, yield func(Info, error) bool) bool {
	entries, err := os.ReadDir(f.path(dir))
	if err = f.explain(dir, err); err != nil {
		return errors.Is(err, ErrNotFound) || yield(Info{}, err)
	}
	names := make([]string, 0, len(entries))
	for _, e := range entries {
		if name := e.Name(); strings.HasPrefix(name, start) && validKey(name) && name != "lost+found" {
			if e.IsDir() {
				name += "/"
			}
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return yield(Info{}, err)
		}
		key := dir + name
		if strings.HasSuffix(name, "/") {
			if !f.walk(ctx, key, "", yield) {
				return false
			}
			continue
		}
		info, err := os.Stat(f.path(key))
		switch err = f.explain(key, err); {
		case errors.Is(err, ErrNotFound): // removed meanwhile
		case err != nil:
			return yield(Info{}, err)
		case !yield(Info{Key: key, Size: info.Size(), Modified: info.ModTime()}, nil):
			return false
		}
	}
	return true
}

// explain sorts an error of the file system into the store's kinds.
func (f *folder) explain(key string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.EISDIR):
		// A share that is not mounted must not pass for an empty store.
		if _, gone := os.Stat(f.path(formatKey)); gone != nil && key != formatKey {
			return fmt.Errorf("%w: %w", ErrUnavailable, gone)
		}
		return fmt.Errorf("%s is %w", key, ErrNotFound)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return fault.Inputf("%w: %w; check the permissions of %s", ErrRefused, err, f.root)
	default:
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
}

// writeFile writes data and trailer in the folder scratch, and renames the file to name. It makes missing folders,
// but not the parent of scratch.
func writeFile(scratch, name string, data, trailer []byte, durable bool) (err error) {
	temp := filepath.Join(scratch, rand.Text())
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	file, err := os.OpenFile(temp, flags, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		if err := os.Mkdir(scratch, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
			return err
		}
		file, err = os.OpenFile(temp, flags, 0o666)
	}
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = os.Remove(temp) // removeAbandoned takes it otherwise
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
	if err = os.Rename(temp, name); errors.Is(err, fs.ErrNotExist) {
		if err = os.MkdirAll(filepath.Dir(name), 0o777); err == nil {
			err = os.Rename(temp, name)
		}
	}
	return err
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

// removeAbandoned removes the files that killed processes left half written. Nothing depends on its success.
func removeAbandoned(scratch string) {
	entries, _ := os.ReadDir(scratch)
	for _, e := range entries {
		if info, err := e.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(scratch, e.Name()))
		}
	}
}
