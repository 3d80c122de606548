package edf

import (
	"fmt"
	"io"
	"math"
	"strconv"
)

// Writer writes a file record by record. With an annotation signal among its signals, the file is EDF+.
type Writer struct {
	w      io.Writer
	header Header
	record []byte
}

// AnnotationSignal returns a signal with room for at least size bytes of annotations a record.
func AnnotationSignal(size int) Signal {
	return Signal{Label: "EDF Annotations", PhysicalMin: -1, PhysicalMax: 1,
		DigitalMin: -32768, DigitalMax: 32767, PerRecord: (size + 1) / 2}
}

// NewWriter writes the header. The file names no patient; equipment is one word that says where it came from.
func NewWriter(w io.Writer, h Header, equipment string) (*Writer, error) {
	version, family, variant := "0", "EDF", ""
	if h.BDF {
		version, family = "\xffBIOSEMI", "BDF"
	}
	var out []byte
	var err error
	put := func(width int, value any) {
		s := fmt.Sprint(value)
		if v, ok := value.(float64); ok {
			s = decimal(v)
		}
		if len(s) > width {
			err = fmt.Errorf("%q does not fit a field of %d bytes in an EDF header", s, width)
		}
		out = fmt.Appendf(out, "%s%*s", s, max(0, width-len(s)), "")
	}
	for _, s := range h.Signals {
		if s.Annotations() {
			if variant = family + "+C"; h.Discontinuous {
				variant = family + "+D"
			}
		}
	}
	put(8, version)
	put(80, "X X X X")
	put(80, "Startdate X X X "+equipment)
	put(16, h.Start.Format("02.01.0615.04.05"))
	put(8, 256*(len(h.Signals)+1))
	put(44, variant)
	put(8, h.Records)
	put(8, h.Duration)
	put(4, len(h.Signals))
	for field, width := range fieldWidths {
		for _, s := range h.Signals {
			put(width, []any{s.Label, "", s.Unit, s.PhysicalMin, s.PhysicalMax,
				s.DigitalMin, s.DigitalMax, "", s.PerRecord, ""}[field])
		}
	}
	if err == nil {
		_, err = w.Write(out)
	}
	return &Writer{w: w, header: h}, err
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// Record writes the record that starts at the given second. x holds PerRecord physical values for each signal
// that is not one of annotations; values beyond a signal's range are clipped.
func (w *Writer) Record(start float64, x [][]float64, notes ...Annotation) error {
	out := w.record[:0]
	for _, s := range w.header.Signals {
		if s.Annotations() {
			end := len(out) + s.PerRecord*w.header.width()
			out = fmt.Appendf(out, "+%s\x14\x14\x00", decimal(start))
			for _, note := range notes {
				out = fmt.Appendf(out, "+%s\x15%s\x14%s\x14\x00", decimal(note.Onset), decimal(note.Duration), note.Text)
			}
			if len(out) > end {
				return fmt.Errorf("the annotations at %g s do not fit their record", start)
			}
			out = append(out, make([]byte, end-len(out))...)
			continue
		}
		steps := 1 / s.gain()
		for _, v := range x[0][:s.PerRecord] {
			d := int32(min(max(math.RoundToEven(float64((v-s.PhysicalMin)*steps)+s.DigitalMin), s.DigitalMin), s.DigitalMax))
			if out = append(out, byte(d), byte(d>>8)); w.header.BDF {
				out = append(out, byte(d>>16))
			}
		}
		x = x[1:]
	}
	w.record = out
	_, err := w.w.Write(out)
	return err
}
