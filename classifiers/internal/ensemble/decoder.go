package ensemble

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
)

// Decoder reads the numbers of a stored model and checks the range of each.
// It keeps the first error, after which every read gives the least value allowed.
type Decoder struct {
	kind string
	rest []byte
	err  error
}

// NewDecoder starts to read data, which must open with magic and a varint that equals format.
// Errors call the model by kind, such as "forest".
func NewDecoder(kind, magic string, format int, data []byte) *Decoder {
	rest, ok := bytes.CutPrefix(data, []byte(magic))
	if !ok {
		return &Decoder{err: fmt.Errorf("the model is not a %s", kind)}
	}
	d := &Decoder{kind: kind, rest: rest}
	if version := d.Number(0, math.MaxInt32); d.err == nil && version != format {
		const message = "the %s has format %d, and this release reads format %d; use a newer szsweep"
		return &Decoder{err: fmt.Errorf(message, kind, version, format)}
	}
	return d
}

// Fail records that the model is damaged, unless an error is already recorded.
func (d *Decoder) Fail(cause string) {
	if d.err == nil {
		d.err = fmt.Errorf("the %s is damaged: %s; fit or export it again", d.kind, cause)
	}
	d.rest = nil
}

// Failed reports whether an error is recorded.
func (d *Decoder) Failed() bool { return d.err != nil }

// Finish returns the first error. Bytes that were not read are an error too.
func (d *Decoder) Finish() error {
	if len(d.rest) > 0 {
		d.Fail("bytes follow its last tree")
	}
	return d.err
}

// Number reads an unsigned varint that lies from least to most.
func (d *Decoder) Number(least, most int) int {
	n, size := binary.Uvarint(d.rest)
	switch {
	case size <= 0:
		d.Fail("it ends early")
	case n < uint64(least) || n > uint64(most):
		d.Fail("a count, class or column is out of range")
	default:
		d.rest = d.rest[size:]
		return int(n)
	}
	return least
}

// Float reads a little-endian float32 that lies from least to most.
func (d *Decoder) Float(least, most float32) float32 {
	if len(d.rest) < 4 {
		d.Fail("it ends early")
		return least
	}
	v := math.Float32frombits(binary.LittleEndian.Uint32(d.rest))
	d.rest = d.rest[4:]
	if !(v >= least && v <= most) {
		d.Fail("a cut or score is out of range")
		return least
	}
	return v
}
