package edf

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/numeric"
)

// batchBytes is about how much is read from the file at a time.
const batchBytes = 1 << 20

// Read fills dst[i] with the physical values of signals[i], from sample first on, at perRecord samples a record.
// A signal with fewer samples a record is interpolated linearly; none may have more.
func (f *File) Read(dst [][]float64, signals []int, perRecord int, first int64) error {
	per, end := int64(perRecord), first+int64(len(dst[0]))
	batch := max(1, batchBytes/int64(f.recordSize))
	for at := first; at < end; {
		record := at / per
		stop := min(end, (record+batch)*per)
		count := (stop-1)/per - record + 1
		if slices.ContainsFunc(signals, func(i int) bool { return f.Signals[i].PerRecord != perRecord }) {
			count = min(count+1, f.Records-record) // interpolation reaches into the next record
		}
		raw, err := f.bytes(f.dataOffset+record*int64(f.recordSize), int(count)*f.recordSize)
		if err != nil {
			return err
		}
		for i, index := range signals {
			out, skip := dst[i][at-first:stop-first], int(at-record*per)
			if s := f.Signals[index]; s.PerRecord == perRecord {
				f.decode(out, raw, s, skip)
			} else {
				f.interpolate(out, raw, s, skip, per)
			}
		}
		at = stop
	}
	return nil
}

func (f *File) bytes(offset int64, size int) ([]byte, error) {
	f.buffer = slices.Grow(f.buffer[:0], size)[:size]
	if n, err := f.r.ReadAt(f.buffer, offset); n < size {
		return nil, fmt.Errorf("reading a data record: %w", err)
	}
	return f.buffer, nil
}

// decode fills out with a signal's samples from the records in raw, after the first skip.
func (f *File) decode(out []float64, raw []byte, s Signal, skip int) {
	gain := s.gain()
	zero := s.PhysicalMin - float64(gain*s.DigitalMin)
	for record, skip := skip/s.PerRecord, skip%s.PerRecord; len(out) > 0; record, skip = record+1, 0 {
		part := out[:min(len(out), s.PerRecord-skip)]
		src := raw[record*f.recordSize+s.offset+skip*f.width():]
		switch {
		case f.Unsigned(s):
			for i := range part {
				var stored [4]byte
				copy(stored[:f.width()], src[i*f.width():])
				part[i] = float64(gain*float64(binary.LittleEndian.Uint32(stored[:]))) + zero
			}
		case f.BDF:
			for i := range part {
				b := src[3*i:][:3]
				part[i] = float64(gain*float64(int32(b[0])|int32(b[1])<<8|int32(int8(b[2]))<<16)) + zero
			}
		default:
			numeric.ScaleInt16(part, src, gain, zero)
		}
		out = out[len(part):]
	}
}

func (f *File) interpolate(out []float64, raw []byte, s Signal, skip int, per int64) {
	own := int64(s.PerRecord)
	from := int64(skip) * own / per
	last := min(int64(skip+len(out)-1)*own/per+1, int64(len(raw)/f.recordSize)*own-1)
	known := make([]float64, last-from+1)
	f.decode(known, raw, s, int(from))
	for i := range out {
		at := int64(skip+i) * own
		left, right := known[at/per-from], known[min(at/per+1, last)-from]
		out[i] = left + float64((right-left)*(float64(at%per)/float64(per)))
	}
}
