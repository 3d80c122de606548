package store

import (
	"context"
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

	"github.com/szsweep/szsweep/internal/lib/fault"
	"github.com/szsweep/szsweep/internal/lib/parallel"
)

// filesAtOnce is how many files are removed at a time, which hides the round trips of a shared file system.
const filesAtOnce = 16

// folder keeps each object in a file.
type folder struct {
	root string
	// opened is set once the folder is known to hold a store.
	opened bool
}

func newFolder(dir string) (*folder, error) {
	root, err := filepath.Abs(dir)
	return &folder{root: root}, err
}

func (f *folder) open(_ context.Context, create bool, readLayout func() error) error {
	if create {
		if err := os.MkdirAll(f.root, 0o777); err != nil {
			return fault.Inputf("cannot make the store: %w; choose a folder that you can write to", err)
		}
	}
	switch info, err := os.Stat(f.root); {
	case errors.Is(err, fs.ErrNotExist):
		return noStore(f.root, "the folder does not exist")
	case err != nil:
		return fault.Inputf("cannot open the store: %w", err)
	case !info.IsDir():
		return fault.Inputf("the store %s is a file; give a folder or s3://bucket/prefix", f.root)
	}
	err := readLayout()
	f.opened = true
	return err
}

func (f *folder) String() string { return f.root }

func (f *folder) close() {}

func (f *folder) path(key string) string {
	return f.root + string(filepath.Separator) + filepath.FromSlash(key)
}

func (f *folder) put(_ context.Context, key string, data, trailer []byte, durable bool) error {
	name := f.path(key)
	err := writeFile(name, data, trailer, durable)
	if errors.Is(err, fs.ErrNotExist) {
		if err := f.checkMounted(); err != nil {
			return err
		}
		if err = os.MkdirAll(filepath.Dir(name), 0o777); err == nil {
			err = writeFile(name, data, trailer, durable)
		}
	}
	switch {
	case errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.EISDIR), errors.Is(err, fs.ErrExist):
		return fmt.Errorf("%w: %w; move away what stands in the place of that file or its folder", ErrRejected, err)
	case errors.Is(err, fs.ErrNotExist): // A shared file system may not show the new folder yet.
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	case err != nil:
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

func (f *folder) remove(ctx context.Context, keys []string) error {
	return parallel.Limit(len(keys), filesAtOnce, func(i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := f.explain(keys[i], os.Remove(f.path(keys[i]))); !errors.Is(err, ErrNotFound) {
			return err
		}
		return nil
	})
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
		if err := f.checkMounted(); err != nil {
			return err
		}
		return fmt.Errorf("%s is %w", key, ErrNotFound)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return fault.Inputf("%w: %w; check the permissions of %s", ErrRefused, err, f.root)
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fullError{f.root, err}
	case errors.Is(err, syscall.EFBIG), errors.Is(err, syscall.ENAMETOOLONG), errors.Is(err, syscall.ELOOP),
		errors.Is(err, errors.ErrUnsupported):
		return fmt.Errorf("%w: %w; keep the store in another folder, or on another file system", ErrRejected, err)
	default:
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
}

// checkMounted returns an error if an open store has vanished, so that an empty mount point is not taken for it.
func (f *folder) checkMounted() error {
	if !f.opened {
		return nil
	}
	if _, err := os.Stat(f.path(formatKey)); err != nil {
		return fmt.Errorf("%w: %w; is its file system mounted?", ErrUnavailable, err)
	}
	return nil
}
