package szsweep

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep/internal/lib/disk"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// defaultCache returns the folder for copies of blocks. A copy on a shared file system would be as far away as the block.
func (c *Client) defaultCache() string {
	shared := disk.Shared(c.config.Home) || disk.Writable(c.config.Home) != nil && disk.Shared(filepath.Dir(c.config.Home))
	if parent := disk.Local(); shared && parent != "" {
		if dir, err := disk.Private(parent); err == nil {
			return filepath.Join(dir, "cache")
		}
	}
	return c.inHome("cache")
}

// scratch returns the folder for matrices that do not fit in memory. It warns if it finds none on a local disk.
func (c *Client) scratch(capacity Capacity) (string, error) {
	if dir := capacity.Scratch; dir != "" {
		if err := cmp.Or(os.MkdirAll(dir, 0o700), disk.Writable(dir)); err != nil {
			return "", fault.Inputf("--scratch %s: %w; give a folder that you can write to", dir, err)
		}
		return dir, nil
	}
	if dir := disk.Local(capacity.Cache, c.config.Home); dir != "" {
		return dir, nil
	}
	dir := os.TempDir()
	for _, shared := range []string{c.config.Home, capacity.Cache} {
		if disk.Writable(shared) == nil && !disk.InMemory(shared) {
			dir = shared
		}
	}
	c.warn("no folder on this machine's own disk was found, so a matrix that does not fit in --memory goes to " + dir +
		", which is shared or held in memory; name a better one with --scratch")
	return dir, nil
}
