package events

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
)

// MaxWFDB is the most bytes in a file of WFDB annotations.
const MaxWFDB = 1 << 20

// The codes of WFDB's annotation format. CHB-MIT marks a seizure with the two that elsewhere bracket a fibrillation.
const (
	wfdbNote  = 22
	wfdbStart = 32
	wfdbEnd   = 33
	wfdbSkip  = 59 // and the codes above it, which add to the annotation before them
	wfdbText  = 63
)

var errWFDB = errors.New("this is not a file of WFDB annotations, or it is cut short; " +
	"copy it again, or add the subject's summary")

func readWFDBFile(file string) (*Log, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return readWFDB(file, f)
}

// readWFDB reads CHB-MIT's .seizures: words of 16 bits, each a code of 6 and the samples since the word before.
func readWFDB(file string, in io.Reader) (*Log, error) {
	raw, err := io.ReadAll(io.LimitReader(in, MaxWFDB+1))
	if err != nil {
		return nil, err
	} else if len(raw) > MaxWFDB {
		return nil, fmt.Errorf("the annotations are larger than the limit of %d bytes; export them as a table", MaxWFDB)
	}
	l, u := &Log{Name: file, Explicit: true}, inSamples
	var texts tally
	for sample := 0.0; len(raw) >= 2; {
		word := binary.LittleEndian.Uint16(raw)
		code, n := word>>10, int(word&1023)
		raw = raw[2:]
		switch {
		case word == 0:
			l.Texts = texts.texts
			return l, nil
		case code == wfdbSkip && len(raw) >= 4:
			sample += float64(int32(binary.LittleEndian.Uint16(raw))<<16 | int32(binary.LittleEndian.Uint16(raw[2:])))
			raw = raw[4:]
		case code == wfdbText && len(raw) >= n+n%2:
			stated, found := strings.CutPrefix(strings.TrimRight(string(raw[:n]), "\x00"), "## time resolution: ")
			if rate, err := strconv.ParseFloat(stated, 64); found && err == nil && rate > 0 {
				u = unit{"samples", 1 / rate}
			}
			raw = raw[n+n%2:]
		case code == wfdbSkip, code == wfdbText:
			return nil, errWFDB
		case code == wfdbStart, code == wfdbEnd:
			sample += float64(n)
			r := row{text: "[", verdict: Seizure, onset: stamp{known: true, number: sample, unit: u}}
			if code == wfdbEnd {
				r.text, r.verdict = "]", SeizureEnd
			}
			l.rows = append(l.rows, r)
			texts.add(Text{Text: r.text, Count: 1, Verdict: r.verdict})
		case code < wfdbSkip:
			if sample += float64(n); code != 0 && code != wfdbNote {
				texts.add(Text{Text: fmt.Sprint("code ", code), Count: 1, Verdict: Unknown})
			}
		}
	}
	return nil, errWFDB
}
