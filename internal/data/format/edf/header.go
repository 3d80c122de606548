// Package edf reads EDF, EDF+ and BDF files in pieces, and writes them.
package edf

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// MaxRecord is the size of the largest data record, in bytes.
const MaxRecord = 256 << 20

// Signal describes one channel.
type Signal struct {
	Label, Unit              string
	PhysicalMin, PhysicalMax float64
	DigitalMin, DigitalMax   float64
	PerRecord                int // samples in each data record

	offset int // of its first byte within a record
}

// Annotations reports whether the signal holds annotations rather than samples.
func (s Signal) Annotations() bool {
	return strings.EqualFold(s.Label, "EDF Annotations") || strings.EqualFold(s.Label, "BDF Annotations")
}

// Calibrated reports whether the header says how to turn the signal's integers into physical values.
func (s Signal) Calibrated() bool {
	gain := s.gain()
	return gain != 0 && !math.IsNaN(gain) && !math.IsInf(gain, 0)
}

// gain is negative where the physical minimum is above the maximum.
func (s Signal) gain() float64 {
	return (s.PhysicalMax - s.PhysicalMin) / (s.DigitalMax - s.DigitalMin)
}

// Header describes a file. The fields that name the patient and the hospital are never read.
type Header struct {
	Start         time.Time // zero if the date or time is unreadable
	Duration      float64   // of a data record, in seconds
	Records       int64     // whole records
	BDF           bool      // samples have 24 bits, not 16
	Discontinuous bool      // EDF+D
	Signals       []Signal
}

func (h *Header) width() int {
	if h.BDF {
		return 3
	}
	return 2
}

// signedLimit is the first integer that a sample cannot hold.
func (h *Header) signedLimit() float64 { return float64(int(1) << (8*h.width() - 1)) }

// Unsigned reports whether a signal's digital range fits its samples only if they have no sign. They are then read so.
func (h *Header) Unsigned(s Signal) bool {
	return s.DigitalMin >= 0 && s.DigitalMax > h.signedLimit() && s.DigitalMax <= 2*h.signedLimit()
}

// Overflows reports whether a signal's digital range is wider than signed samples can be, by more than one step.
func (h *Header) Overflows(s Signal) bool {
	return max(math.Abs(s.DigitalMin), math.Abs(s.DigitalMax)) > h.signedLimit()
}

// File is an open file. It is not safe for concurrent use.
type File struct {
	Header
	Clock float64 // the time of day at the start, in seconds, or NaN; it is known even where the date is not
	Loss  string  // how the file's size disagrees with its header, if it does
	// Mended says what was wrong with a header that could be read all the same.
	Mended string
	// Trailing counts the bytes, fewer than a record, that follow the records that the header counts.
	Trailing int64

	r          io.ReaderAt
	dataOffset int64
	recordSize int
	exact      bool // the file has the size that its header gives
	shifted    bool // a count of samples does not start at its field's first byte
	buffer     []byte
}

var errHeader = errors.New("this is not an EDF or BDF file, or its header is damaged or cut short; " +
	"copy or export it again")

// Open reads the header of a file of the given size.
func Open(r io.ReaderAt, size int64) (*File, error) {
	f, err := readHeader(r, size)
	if err == nil && f.exact {
		return f, nil
	}
	if mended := openReencoded(r, size); mended != nil {
		return mended, nil
	}
	if err == nil && f.grown() {
		return nil, fmt.Errorf("the header is %s longer than it says, as after editing it as text, "+
			"so every sample would be misread; export the file again", text.Count(f.Trailing, "byte"))
	}
	return f, err
}

// readHeader takes every field of the header at its proper place.
func readHeader(r io.ReaderAt, size int64) (*File, error) {
	fixed := make([]byte, 256)
	if _, err := r.ReadAt(fixed, 0); err != nil {
		return nil, errHeader
	}
	count, duration, stated := number(fixed[252:256]), number(fixed[244:252]), number(fixed[236:244])
	if !(count >= 1 && count == math.Trunc(count) && 256*(count+1) <= float64(size) && duration >= 0) {
		return nil, errHeader
	}
	f := &File{r: r, dataOffset: 256 * int64(count+1)}
	f.Duration, f.BDF, f.Discontinuous = duration, fixed[0] == 0xff, string(fixed[193:197]) == "DF+D"
	f.Start, f.Clock = start(fixed[168:176], fixed[176:184])
	if err := f.readSignals(int(count)); err != nil {
		return nil, err
	}
	// Some writers pad the header, and others miscount it. The size of the file tells which.
	padded := number(fixed[184:192])
	if padded > float64(f.dataOffset) && padded+stated*float64(f.recordSize) == float64(size) && stated >= 1 {
		f.dataOffset = int64(padded)
	}
	present, rest := (size-f.dataOffset)/int64(f.recordSize), (size-f.dataOffset)%int64(f.recordSize)
	f.Records = present
	switch {
	case stated > float64(present):
		f.Loss = fmt.Sprintf("the file is cut short: it holds %d of %.0f records, so %.6g s are lost",
			present, stated, (stated-float64(present))*duration)
	case stated >= 1 && int64(stated) < present:
		f.Records = int64(stated)
		f.Loss = fmt.Sprintf("%d records follow the %d that the header counts, and are not read",
			present-f.Records, f.Records)
	case !(stated >= 1) && rest > 0:
		f.Loss = fmt.Sprintf("the header does not count the records; %d whole ones are read, and part of one more is lost",
			present)
	case !(stated >= 1):
		f.Loss = fmt.Sprintf("the header does not count the records; the %d present are read", present)
	default:
		f.Trailing, f.exact = rest, rest == 0
	}
	return f, nil
}

// The widths of the fields of a signal's header: label, transducer, unit, four limits, filters, samples, reserved.
var fieldWidths = [...]int{16, 80, 8, 8, 8, 8, 8, 80, 8, 32}

func (f *File) readSignals(count int) error {
	raw := make([]byte, 256*count)
	if _, err := f.r.ReadAt(raw, 256); err != nil {
		return errHeader
	}
	for i := range count {
		var fields [len(fieldWidths)][]byte
		at := 0
		for j, width := range fieldWidths {
			fields[j], at = raw[at+i*width:][:width], at+count*width
		}
		samples := number(fields[8])
		f.shifted = f.shifted || fields[8][0] == ' '
		if !(samples >= 0 && samples == math.Trunc(samples)) {
			return errHeader
		}
		if float64(f.recordSize)+samples*float64(f.width()) > MaxRecord {
			return fmt.Errorf("a data record is larger than the limit of %d MiB; export the file with shorter records",
				MaxRecord>>20)
		}
		f.Signals = append(f.Signals, Signal{
			Label: words(fields[0]), Unit: words(fields[2]),
			PhysicalMin: number(fields[3]), PhysicalMax: number(fields[4]),
			DigitalMin: number(fields[5]), DigitalMax: number(fields[6]),
			PerRecord: int(samples), offset: f.recordSize,
		})
		f.recordSize += int(samples) * f.width()
	}
	if f.recordSize == 0 {
		return errHeader
	}
	return nil
}

// words decodes free text, with control characters as spaces.
func words(raw []byte) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text.Legacy(raw)))
}

// number returns NaN for a field that holds no finite number.
func number(raw []byte) float64 {
	v, err := strconv.ParseFloat(strings.Replace(words(raw), ",", ".", 1), 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

// triple reads three small numbers, whatever parts them.
func triple(raw []byte) (n [3]int, ok bool) {
	fields := strings.FieldsFunc(string(raw), func(r rune) bool { return r < '0' || r > '9' })
	if len(fields) != len(n) {
		return n, false
	}
	for i, field := range fields {
		n[i], _ = strconv.Atoi(field) // at most four digits
	}
	return n, true
}

func start(dateField, timeField []byte) (time.Time, float64) {
	t, ok := triple(timeField)
	if !ok || t[0] > 23 || t[1] > 59 || t[2] > 60 {
		return time.Time{}, math.NaN()
	}
	clock := 3600*t[0] + 60*t[1] + t[2]
	d, ok := triple(dateField)
	day := time.Date(1985+(d[2]+15)%100, time.Month(d[1]), d[0], 0, 0, 0, 0, time.UTC) // years run from 1985 to 2084
	if !ok || day.Day() != d[0] || int(day.Month()) != d[1] {
		return time.Time{}, float64(clock)
	}
	return day.Add(time.Duration(clock) * time.Second), float64(clock)
}
