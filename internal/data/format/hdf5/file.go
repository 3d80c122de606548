// Package hdf5 reads the part of HDF5 that MATLAB writes in its files of version 7.3.
//
// That part is the oldest form of each structure in the HDF5 File Format Specification: superblocks of versions 0 and
// 1, object headers of version 1, groups kept in symbol tables, and data sets that are compact, contiguous or chunked.
// Anything else is refused by name. Data sets are read in pieces, so memory does not grow with the file.
package hdf5

import (
	"errors"
	"fmt"
	"io"
)

// Limits on one file.
const (
	MaxChunk    = 256 << 20 // bytes in a chunk, after decompression
	MaxMetadata = 512 << 20 // bytes of headers, groups and heaps
	maxRank     = 32
	maxRatio    = 1100 // of a data set's size to the file's; deflate cannot shrink data further
)

// Signature starts the superblock, which lies at byte 0, 512, 1024, and so on.
const Signature = "\x89HDF\r\n\x1a\n"

// undefined is the address of something that has not been written.
const undefined = ^uint64(0)

// ErrDamaged is the error for bytes that do not follow the specification.
var ErrDamaged = errors.New("its HDF5 structure is damaged or cut short")

func unsupported(what string) error {
	return fmt.Errorf("it uses %s, which MATLAB does not write", what)
}

// File is an open file. Neither it nor its objects are safe for concurrent use.
type File struct {
	Root     uint64 // the address of the root group
	Trailing int64  // how many bytes follow the end that the superblock states

	r          io.ReaderAt
	base, size int64
	budget     int64 // bytes of metadata that may still be read, which bounds the work on a file with cycles

	heapAddress uint64 // of the global heap that was read last
	heap        map[uint64][]byte
	chunks      chunkCache
}

// Open reads the superblock of a file of the given size.
func Open(r io.ReaderAt, size int64) (*File, error) {
	raw := make([]byte, 80)
	for base := int64(0); base < size; base = max(512, 2*base) {
		if _, err := r.ReadAt(raw, base); err != nil {
			break
		}
		if string(raw[:len(Signature)]) == Signature {
			f := &File{r: r, base: base, size: size, budget: min(MaxMetadata, 1<<20+64*size), heapAddress: undefined}
			return f, f.readSuperblock(&cursor{rest: raw[len(Signature):]})
		}
	}
	return nil, ErrDamaged
}

func (f *File) readSuperblock(c *cursor) error {
	version := c.uint(1)
	if version > 1 {
		return unsupported("the newer layout of HDF5 1.8 or later")
	}
	c.skip(4)
	if offsets, lengths := c.uint(1), c.uint(1); offsets != 8 || lengths != 8 {
		return unsupported("addresses of other than 64 bits")
	}
	c.skip(9 + 4*version)
	statedBase := c.uint(8)
	c.skip(8)
	length := c.uint(8) - statedBase
	c.skip(16)
	f.Root = c.uint(8)
	if length > uint64(f.size-f.base) {
		return ErrDamaged
	}
	f.Trailing = f.size - f.base - int64(length)
	return c.err()
}

// holds reports whether n bytes from an address on lie within the file.
func (f *File) holds(address, n uint64) bool {
	room := uint64(f.size - f.base)
	return address <= room && n <= room-address
}

func (f *File) readAt(dst []byte, address uint64) error {
	if !f.holds(address, uint64(len(dst))) {
		return ErrDamaged
	}
	if n, err := f.r.ReadAt(dst, f.base+int64(address)); n < len(dst) {
		return fmt.Errorf("reading it failed: %w", err)
	}
	return nil
}

// metadata reads n bytes of a header, a group or a heap.
func (f *File) metadata(address, n uint64) (*cursor, error) {
	if !f.holds(address, n) {
		return nil, ErrDamaged
	}
	if f.budget -= int64(n) + 64; f.budget < 0 {
		return nil, fmt.Errorf("its structure is circular, or larger than the limit of %d MiB", MaxMetadata>>20)
	}
	raw := make([]byte, n)
	return &cursor{rest: raw}, f.readAt(raw, address)
}

// signed is metadata for a structure that starts with a signature. The cursor stands after the signature.
func (f *File) signed(signature string, address, n uint64) (*cursor, error) {
	c, err := f.metadata(address, n)
	if err == nil && string(c.bytes(uint64(len(signature)))) != signature {
		err = ErrDamaged
	}
	return c, err
}

// cursor takes little-endian fields off a slice. Past the end it returns zeros, and err reports the damage.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) bytes(n uint64) []byte {
	if n > uint64(len(c.rest)) {
		c.rest, c.short = nil, true
		return nil
	}
	taken := c.rest[:n]
	c.rest = c.rest[n:]
	return taken
}

func (c *cursor) skip(n uint64) { c.bytes(n) }

// padded takes n bytes, and the padding that makes them a multiple of eight.
func (c *cursor) padded(n uint64) []byte {
	taken := c.bytes(n)
	c.skip(min(-n&7, uint64(len(c.rest))))
	return taken
}

func (c *cursor) uint(size uint64) (v uint64) {
	for i, b := range c.bytes(size) {
		v |= uint64(b) << (8 * i)
	}
	return v
}

func (c *cursor) err() error {
	if c.short {
		return ErrDamaged
	}
	return nil
}
