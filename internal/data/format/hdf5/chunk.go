package hdf5

import (
	"bytes"
	"cmp"
	"container/list"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"

	"github.com/klauspost/compress/zlib"
)

// The filters that a chunk may have passed through.
const (
	deflateFilter  = 1
	shuffleFilter  = 2
	fletcherFilter = 3
)

// chunkCache keeps the decoded chunks that were used last, of all of a file's data sets.
type chunkCache struct {
	recent list.List // of *cachedChunk, the latest first
	byKey  map[chunkKey]*list.Element
	bytes  int64
	packed []byte // the chunk being decoded, as it is in the file
	zlib   io.ReadCloser
}

type chunkKey struct {
	dataset *Dataset
	corner  int64 // the number of the chunk's first element
}

type cachedChunk struct {
	key  chunkKey
	data []byte // nil if the chunk was never written
}

// entryCost stands for the memory that the cache spends on a chunk besides its data.
const entryCost = 128

func (d *Dataset) chunkSize() int64 {
	size := int64(1)
	for _, n := range d.chunk {
		size *= n
	}
	return size
}

// cacheRoom is enough bytes to read along the longest axis, which is time, and decode each chunk once.
func (d *Dataset) cacheRoom() int64 {
	longest := slices.Index(d.Dims, slices.Max(d.Dims))
	across := float64(d.chunkSize())
	for axis, n := range d.Dims {
		if axis != longest {
			across *= float64((n + d.chunk[axis] - 1) / d.chunk[axis])
		}
	}
	return int64(min(16<<20+2*across, MaxChunk))
}

// chunkAt returns the chunk whose first element has the given index, or nil if it was never written.
// The bytes are valid until the next call.
func (d *Dataset) chunkAt(corner []int64) ([]byte, error) {
	cache, key := &d.file.chunks, chunkKey{dataset: d}
	for axis, i := range corner {
		key.corner = key.corner*d.Dims[axis] + i
	}
	if element := cache.byKey[key]; element != nil {
		cache.recent.MoveToFront(element)
		return element.Value.(*cachedChunk).data, nil
	}
	var spare []byte
	for room := d.cacheRoom() - d.chunkSize(); cache.bytes > room && cache.recent.Len() > 0; {
		oldest := cache.recent.Remove(cache.recent.Back()).(*cachedChunk)
		delete(cache.byKey, oldest.key)
		cache.bytes -= int64(len(oldest.data)) + entryCost
		spare = oldest.data
	}
	stored, err := d.findChunk(corner)
	if err != nil {
		return nil, err
	}
	var data []byte
	if stored.address != undefined {
		if data, err = d.decode(stored, spare); err != nil {
			return nil, err
		}
	}
	if cache.byKey == nil {
		cache.byKey = map[chunkKey]*list.Element{}
	}
	cache.byKey[key] = cache.recent.PushFront(&cachedChunk{key, data})
	cache.bytes += int64(len(data)) + entryCost
	return data, nil
}

// storedChunk says where a chunk lies in the file.
type storedChunk struct {
	address, size uint64
	skipped       uint64 // has a bit for each filter that was not applied
}

// findChunk descends the B-tree, whose keys are the chunks' corners in order.
func (d *Dataset) findChunk(corner []int64) (storedChunk, error) {
	keySize := 8 + 8*len(d.chunk)
	entrySize := keySize + 8
	var entries []byte
	compare := func(i int) int {
		for axis, want := range corner {
			if have := binary.LittleEndian.Uint64(entries[i*entrySize+8+8*axis:]); have != uint64(want) {
				return cmp.Compare(have, uint64(want))
			}
		}
		return 0
	}
	head := make([]byte, treeNodeHeader)
	for address, parentLevel := d.address, uint64(anyLevel); ; {
		if err := d.file.readAt(head, address); err != nil {
			return storedChunk{}, err
		}
		level, children, err := treeNode(&cursor{rest: head}, parentLevel)
		size := int(children) * entrySize
		if err != nil || !d.file.holds(address+treeNodeHeader, uint64(size)) {
			return storedChunk{}, ErrDamaged
		}
		entries = slices.Grow(entries[:0], size)[:size]
		if err := d.file.readAt(entries, address+treeNodeHeader); err != nil {
			return storedChunk{}, err
		}
		i := sort.Search(int(children), func(i int) bool { return compare(i) > 0 }) - 1
		if i < 0 || level == 0 && compare(i) != 0 {
			return storedChunk{address: undefined}, nil
		}
		key := &cursor{rest: entries[i*entrySize:]}
		address, parentLevel = binary.LittleEndian.Uint64(key.rest[keySize:]), level
		if level == 0 {
			return storedChunk{address: address, size: key.uint(4), skipped: key.uint(4)}, nil
		}
	}
}

// decode reads a chunk and undoes its filters. It may use the memory of spare.
func (d *Dataset) decode(stored storedChunk, spare []byte) ([]byte, error) {
	cache, size := &d.file.chunks, int(d.chunkSize())
	if !d.file.holds(stored.address, stored.size) || stored.size > 2*MaxChunk || uint64(size) > maxRatio*stored.size {
		return nil, ErrDamaged
	}
	cache.packed = slices.Grow(cache.packed[:0], int(stored.size))[:stored.size]
	data, owned := cache.packed, false
	err := d.file.readAt(data, stored.address)
	for i := len(d.filters) - 1; i >= 0 && err == nil; i-- {
		switch filter := d.filters[i]; {
		case stored.skipped>>i&1 != 0:
		case filter == deflateFilter:
			const checksum = 4 // which may have been added before the chunk was compressed
			data, err = cache.inflate(data, slices.Grow(spare[:0], size+checksum+1)[:size+checksum+1])
			spare, owned = nil, true
		case filter == shuffleFilter:
			data, owned = unshuffle(data, int(d.Type.Size)), true
		case filter == fletcherFilter:
			data, err = verifyFletcher(data)
		default:
			err = unsupported(fmt.Sprint("the compression filter ", filter))
		}
	}
	if err == nil && len(data) != size {
		err = ErrDamaged
	}
	if !owned {
		data = append(spare[:0], data...)
	}
	return data, err
}

// inflate decompresses into room, which must be longer than the result so that the stream's checksum is reached.
func (c *chunkCache) inflate(packed, room []byte) (_ []byte, err error) {
	if c.zlib == nil {
		c.zlib, err = zlib.NewReader(bytes.NewReader(packed))
	} else {
		err = c.zlib.(zlib.Resetter).Reset(bytes.NewReader(packed), nil)
	}
	if err != nil {
		c.zlib = nil
	}
	n := 0
	for err == nil && n < len(room) {
		var more int
		more, err = c.zlib.Read(room[n:])
		n += more
	}
	if !errors.Is(err, io.EOF) {
		return nil, ErrDamaged
	}
	return room[:n], nil
}

// unshuffle undoes the filter that stores the first bytes of all elements, then their second bytes, and so on.
func unshuffle(data []byte, size int) []byte {
	out, count := bytes.Clone(data), len(data)/size
	for place := range size {
		for i, b := range data[place*count:][:count] {
			out[i*size+place] = b
		}
	}
	return out
}

// verifyFletcher checks and removes the Fletcher-32 sum at the end of data.
func verifyFletcher(data []byte) ([]byte, error) {
	if len(data) < 4 {
		return nil, ErrDamaged
	}
	const modulus = 65535
	data, sum := data[:len(data)-4], binary.LittleEndian.Uint32(data[len(data)-4:])
	var low, high uint32
	for pair := range slices.Chunk(data, 2) {
		low += uint32(pair[0]) << 8
		if len(pair) == 2 {
			low += uint32(pair[1])
		}
		low %= modulus
		high = (high + low) % modulus
	}
	if low != sum&0xffff%modulus || high != sum>>16%modulus {
		return nil, ErrDamaged
	}
	return data, nil
}
