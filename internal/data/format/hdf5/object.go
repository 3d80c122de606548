package hdf5

import (
	"bytes"
	"cmp"
	"math"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

// The types of the messages in an object's header.
const (
	dataspaceMessage    = 0x01
	linkInfoMessage     = 0x02
	datatypeMessage     = 0x03
	fillValueMessage    = 0x05
	externalMessage     = 0x07
	layoutMessage       = 0x08
	filtersMessage      = 0x0b
	attributeMessage    = 0x0c
	continuationMessage = 0x10
	symbolTableMessage  = 0x11

	sharedFlag = 2 // the message's body lies elsewhere
)

// Class is the family of a data set's or an attribute's elements.
type Class int

// The classes. Other is any class whose elements are not read.
const (
	Other Class = iota
	Number
	String
	Compound
	Reference // the address of an object, in eight bytes
	Sequence  // of variable length, kept in a global heap
)

// Type says how one element is stored.
type Type struct {
	Class  Class
	Size   int64        // in bytes
	Number numeric.Type // of the class Number
}

// Object is a group or a data set.
type Object struct {
	Dataset *Dataset // nil for a group

	file       *File
	attributes map[string]attribute
	tree, heap uint64 // of a group's symbol table
}

type attribute struct {
	Type
	count int64
	data  []byte
}

// Object reads the header of the object at an address.
func (f *File) Object(address uint64) (*Object, error) {
	prefix, err := f.metadata(address, 16)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(prefix.rest, []byte("OHDR")) {
		return nil, unsupported("object headers of version 2")
	}
	if prefix.uint(1) != 1 {
		return nil, ErrDamaged
	}
	prefix.skip(7)
	o := &Object{file: f, attributes: map[string]attribute{}, tree: undefined}
	d := &Dataset{file: f}
	for blocks := [][2]uint64{{address + 16, prefix.uint(4)}}; len(blocks) > 0; blocks = blocks[1:] {
		block, err := f.metadata(blocks[0][0], blocks[0][1])
		for err == nil && len(block.rest) >= 8 {
			kind, size, flags := block.uint(2), block.uint(2), block.uint(4)
			body := &cursor{rest: block.bytes(size)}
			if kind == continuationMessage {
				blocks = append(blocks, [2]uint64{body.uint(8), body.uint(8)})
			} else if flags&sharedFlag == 0 {
				err = o.readMessage(kind, body, d)
			}
			err = cmp.Or(err, block.err(), body.err())
		}
		if err != nil {
			return nil, err
		}
	}
	if o.tree != undefined {
		return o, nil
	}
	o.Dataset = d
	return o, d.check()
}

func (o *Object) readMessage(kind uint64, c *cursor, d *Dataset) (err error) {
	switch kind {
	case dataspaceMessage:
		d.Dims, d.Len, err = readDataspace(c)
	case datatypeMessage:
		d.Type = readType(c)
	case fillValueMessage:
		d.readFillValue(c)
	case layoutMessage:
		err = d.readLayout(c)
	case filtersMessage:
		d.readFilters(c)
	case attributeMessage:
		err = o.readAttribute(c)
	case symbolTableMessage:
		o.tree, o.heap = c.uint(8), c.uint(8)
	case linkInfoMessage:
		err = unsupported("the groups of HDF5 1.8")
	case externalMessage:
		err = unsupported("data kept in other files")
	}
	return err
}

// readDataspace returns the lengths of the axes, and their product.
func readDataspace(c *cursor) (dims []int64, count int64, err error) {
	version, rank := c.uint(1), c.uint(1)
	c.skip(1)
	const null = 2
	if version == 1 {
		c.skip(5)
	} else if c.uint(1) == null {
		return []int64{0}, 0, c.err()
	}
	if rank > maxRank {
		return nil, 0, ErrDamaged
	}
	const most = 1 << 48 // leaves room to multiply by the size of a number
	count = 1
	for range rank {
		n := c.uint(8)
		if n > most || n > 0 && uint64(count) > most/n {
			return nil, 0, ErrDamaged
		}
		dims, count = append(dims, int64(n)), count*int64(n)
	}
	return dims, count, c.err()
}

func readType(c *cursor) Type {
	const integer, float, text, compound, reference, sequence = 0, 1, 3, 6, 7, 9
	class, bits := c.uint(1)&15, c.uint(3)
	t := Type{Size: int64(c.uint(4))}
	number := numeric.Type{Kind: numeric.Unsigned, Size: int(t.Size), BigEndian: bits&1 != 0}
	wide := t.Size == 2 || t.Size == 4 || t.Size == 8
	switch {
	case class == integer && (wide || t.Size == 1):
		if bits&8 != 0 {
			number.Kind = numeric.Signed
		}
		t.Class, t.Number = Number, number
	case class == float && wide:
		number.Kind = numeric.Float
		t.Class, t.Number = Number, number
	case class == text:
		t.Class = String
	case class == compound:
		t.Class = Compound
	case class == reference && t.Size == 8:
		t.Class = Reference
	case class == sequence && t.Size == 16:
		t.Class = Sequence
	}
	return t
}

func (o *Object) readAttribute(c *cursor) (err error) {
	version, flags := c.uint(1), c.uint(1)
	nameSize, typeSize, spaceSize := c.uint(2), c.uint(2), c.uint(2)
	take := c.bytes
	switch {
	case version == 1:
		take = c.padded
	case flags != 0: // its type or shape is shared, as those of MATLAB's attributes never are
		return nil
	case version == 3:
		c.skip(1)
	}
	name := terminated(take(nameSize))
	a := attribute{Type: readType(&cursor{rest: take(typeSize)})}
	if _, a.count, err = readDataspace(&cursor{rest: take(spaceSize)}); err != nil {
		return err
	}
	if a.count > math.MaxUint16 {
		return ErrDamaged
	}
	a.data = c.bytes(uint64(a.count * a.Size))
	o.attributes[name] = a
	return nil
}

func terminated(raw []byte) string {
	raw, _, _ = bytes.Cut(raw, []byte{0})
	return string(bytes.ToValidUTF8(raw, []byte("?")))
}

// Has reports whether the object has an attribute.
func (o *Object) Has(name string) bool {
	_, ok := o.attributes[name]
	return ok
}

// Number returns the first number in an attribute, or 0 if it has none.
func (o *Object) Number(name string) float64 {
	var v [1]float64
	if a := o.attributes[name]; a.Class == Number && a.count > 0 {
		a.Number.Gather(v[:], a.data, 1)
	}
	return v[0]
}

// Texts returns the strings in an attribute, of fixed or variable length. It returns nil for any other attribute.
func (o *Object) Texts(name string) (texts []string, err error) {
	a := o.attributes[name]
	c := &cursor{rest: a.data}
	for range a.count {
		switch a.Class {
		case String:
			texts = append(texts, terminated(c.bytes(uint64(a.Size))))
		case Sequence:
			length, address, index := c.uint(4), c.uint(8), c.uint(4)
			var raw []byte
			if length > 0 {
				if raw, err = o.file.heapObject(address, index); err != nil {
					return nil, err
				}
			}
			texts = append(texts, terminated(raw[:min(length, uint64(len(raw)), maxName)]))
		}
	}
	return texts, nil
}

// heapObject returns an object of the global heap at an address.
func (f *File) heapObject(address, index uint64) ([]byte, error) {
	if address != f.heapAddress {
		head, err := f.signed("GCOL", address, 16)
		if err != nil {
			return nil, err
		}
		head.skip(4)
		c, err := f.metadata(address+16, head.uint(8)-16)
		if err != nil {
			return nil, err
		}
		f.heapAddress, f.heap = address, map[uint64][]byte{}
		for number := c.uint(2); number != 0; number = c.uint(2) { // the free space at the end has the number 0
			c.skip(6)
			f.heap[number] = c.padded(c.uint(8))
		}
	}
	raw, ok := f.heap[index]
	if !ok {
		return nil, ErrDamaged
	}
	return raw, nil
}
