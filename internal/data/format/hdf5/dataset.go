package hdf5

import (
	"fmt"
	"slices"
)

// The layouts of a data set.
const (
	compact    = 0
	contiguous = 1
	chunked    = 2
)

// Dataset is an array whose last index varies fastest.
type Dataset struct {
	Dims []int64
	Len  int64 // the product of Dims
	Type Type

	file      *File
	hasLayout bool
	layout    uint64
	address   uint64  // of the contiguous data, or of the chunks' B-tree
	inline    []byte  // the compact data
	chunk     []int64 // the lengths of a chunk's axes, and then the size of an element
	filters   []uint64
	fill      []byte // the element that stands where nothing was written; nil for zeros
}

func (d *Dataset) readLayout(c *cursor) error {
	var axes uint64
	switch version := c.uint(1); version {
	case 1, 2:
		axes, d.layout = c.uint(1), c.uint(1)
		c.skip(5)
		if d.layout == compact {
			c.skip(4 * axes)
			d.inline = c.bytes(c.uint(4))
		}
	case 3:
		switch d.layout = c.uint(1); d.layout {
		case compact:
			d.inline = c.bytes(c.uint(2))
		case chunked:
			axes = c.uint(1)
		}
	default:
		return unsupported("the data layout of HDF5 1.10")
	}
	if d.layout != compact {
		d.address = c.uint(8)
	}
	d.hasLayout, d.chunk = d.layout <= chunked, nil
	for ; d.layout == chunked && axes > 0; axes-- {
		d.chunk = append(d.chunk, int64(c.uint(4)))
	}
	return nil
}

func (d *Dataset) readFillValue(c *cursor) {
	var defined bool
	if version := c.uint(1); version < 3 {
		c.skip(2)
		defined = c.uint(1) != 0
	} else {
		defined = c.uint(1)&0x20 != 0
	}
	if defined {
		d.fill = c.bytes(c.uint(4))
	}
}

func (d *Dataset) readFilters(c *cursor) {
	version, count := c.uint(1), c.uint(1)
	if version == 1 {
		c.skip(6)
	}
	d.filters = nil
	for range count {
		id, nameSize := c.uint(2), uint64(0)
		if version == 1 || id >= 256 {
			nameSize = c.uint(2)
		}
		c.skip(2)
		values := c.uint(2)
		if version == 1 {
			values += values % 2
		}
		c.skip(nameSize + 4*values)
		d.filters = append(d.filters, id)
	}
}

// check verifies that the messages agree, so that Read can trust them.
func (d *Dataset) check() error {
	if !d.hasLayout {
		return ErrDamaged
	}
	if d.Len == 0 || d.Type.Class != Number && d.Type.Class != Reference {
		return nil
	}
	size := d.Len * d.Type.Size
	switch {
	case size > 1<<20+maxRatio*d.file.size:
		return fmt.Errorf("an array of the shape %v is far larger than the file could hold", d.Dims)
	case d.layout == compact && int64(len(d.inline)) < size:
		return ErrDamaged
	case d.layout == contiguous && d.address != undefined && !d.file.holds(d.address, uint64(size)):
		return ErrDamaged
	case d.layout != chunked:
		return nil
	case len(d.Dims) == 0 || len(d.chunk) != len(d.Dims)+1 || d.chunk[len(d.Dims)] != d.Type.Size:
		return ErrDamaged
	}
	chunkSize := int64(1)
	for _, n := range d.chunk {
		if chunkSize *= n; chunkSize > MaxChunk {
			return fmt.Errorf("a chunk of an array is larger than the limit of %d MiB", MaxChunk>>20)
		}
	}
	if chunkSize == 0 {
		return ErrDamaged
	}
	return nil
}

// Read fills dst with elements from the first-th on. Only numbers and references can be read.
func (d *Dataset) Read(dst []byte, first int64) error {
	size := d.Type.Size
	if d.Type.Class != Number && d.Type.Class != Reference || first < 0 || int64(len(dst))/size > d.Len-first {
		return ErrDamaged
	}
	switch {
	case len(dst) == 0:
	case d.layout == compact:
		copy(dst, d.inline[first*size:])
	case d.address == undefined:
		d.blank(dst)
	case d.layout == contiguous:
		return d.file.readAt(dst, d.address+uint64(first*size))
	default:
		return d.readChunked(dst, first)
	}
	return nil
}

// blank fills dst with the fill value.
func (d *Dataset) blank(dst []byte) {
	if int64(len(d.fill)) != d.Type.Size {
		clear(dst)
		return
	}
	for element := range slices.Chunk(dst, len(d.fill)) {
		copy(element, d.fill)
	}
}

// readChunked takes the array as rows along its last axis. Each turn of its loop copies a part of one row, or all the
// whole rows that lie in the same chunks.
func (d *Dataset) readChunked(dst []byte, first int64) error {
	size, last := d.Type.Size, len(d.Dims)-1
	width, chunkWidth := d.Dims[last], d.chunk[last]
	index, corner := make([]int64, len(d.Dims)), make([]int64, len(d.Dims))
	for left := int64(len(dst)) / size; left > 0; {
		rest := first
		for axis := last; axis >= 0; axis-- {
			index[axis], rest = rest%d.Dims[axis], rest/d.Dims[axis]
			corner[axis] = index[axis] - index[axis]%d.chunk[axis]
		}
		rowInChunk := int64(0)
		for axis := range last {
			rowInChunk = rowInChunk*d.chunk[axis] + index[axis] - corner[axis]
		}
		rows, from, to := int64(1), index[last], min(width, index[last]+left)
		if to-from == width && last > 0 {
			rows = min(left/width, min(corner[last-1]+d.chunk[last-1], d.Dims[last-1])-index[last-1])
		}
		for ; corner[last] < to; corner[last] += chunkWidth {
			chunk, err := d.chunkAt(corner)
			if err != nil {
				return err
			}
			start, end := max(from, corner[last]), min(to, corner[last]+chunkWidth)
			for row := range rows {
				out := dst[(row*width+start-from)*size:][:(end-start)*size]
				if chunk == nil {
					d.blank(out)
				} else {
					copy(out, chunk[((rowInChunk+row)*chunkWidth+start-corner[last])*size:])
				}
			}
		}
		done := rows * (to - from)
		dst, first, left = dst[done*size:], first+done, left-done
	}
	return nil
}
