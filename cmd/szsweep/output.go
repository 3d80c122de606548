package main

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"golang.org/x/term"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// checkedWriter remembers its first failure, so that no command succeeds after losing some of its output.
type checkedWriter struct {
	w   io.Writer
	err error
}

func (c *checkedWriter) Write(data []byte) (int, error) {
	n, err := c.w.Write(data)
	if c.err == nil {
		c.err = err
	}
	return n, err
}

// Columns implements [render.Terminal]. The variable COLUMNS overrides the terminal's own width.
func (c *checkedWriter) Columns() int {
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil {
		return columns
	}
	if f, ok := c.w.(*os.File); ok {
		columns, _, err := term.GetSize(int(f.Fd()))
		if err == nil {
			return columns
		}
	}
	return 0
}

// deliver writes to the file at path, or to standard output if path is "" or "-". An earlier file is replaced only once
// the new one is whole.
func (a *app) deliver(path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(a.out)
	}
	const flags = os.O_WRONLY | os.O_CREATE | os.O_TRUNC
	// A device, a pipe or a link is written in place, and so is a file in a folder that takes no new one.
	partial := filepath.Join(filepath.Dir(path), ".szsweep-"+rand.Text()+".partial")
	mode := fs.FileMode(0o644)
	info, err := os.Lstat(path)
	if err == nil {
		mode = info.Mode()
	}
	var f *os.File
	if mode.IsRegular() && mode&0o200 != 0 {
		if f, err = os.OpenFile(partial, flags, mode); err == nil {
			defer os.Remove(partial)
		}
	}
	if f == nil {
		if f, err = os.OpenFile(path, flags, 0o644); err != nil {
			return fault.Inputf("%w; name another file with -o", err)
		}
	}
	buffered := bufio.NewWriter(f)
	err = cmp.Or(write(buffered), buffered.Flush(), f.Close())
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == partial {
		failure.Path = path
	}
	if err != nil || f.Name() == path {
		return err
	}
	return os.Rename(partial, path)
}
