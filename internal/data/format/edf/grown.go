package edf

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// maxReencoded is the most bytes of a header that openReencoded looks at. It is enough for 4,096 signals.
const maxReencoded = 1<<20 + 1<<16

// openReencoded reads a file whose header was saved as UTF-8, so that each letter such as µ pushed the rest along.
// It returns nil unless counting letters in place of bytes gives a header that fits the file's size exactly.
func openReencoded(r io.ReaderAt, size int64) *File {
	raw := make([]byte, min(size, maxReencoded))
	if n, _ := r.ReadAt(raw, 0); n < len(raw) {
		return nil
	}
	fixed, rest := narrow(raw, 256)
	if len(fixed) < 256 {
		return nil
	}
	count := number(fixed[252:])
	if !(count >= 1) {
		return nil
	}
	signals, rest := narrow(rest, 256*int(count))
	header := append(fixed, signals...)
	extra := int64(len(raw) - len(rest) - len(header))
	if extra == 0 {
		return nil
	}
	f, err := readHeader(replacedHead{r, header, extra}, size-extra)
	if err != nil || !f.exact {
		return nil
	}
	f.Mended = fmt.Sprintf("the header was saved as UTF-8, which made it %s longer than it says; "+
		"the samples are read from where it really ends", text.Count(extra, "byte"))
	return f
}

// narrow takes up to n letters off raw, each as one byte of Latin-1.
func narrow(raw []byte, n int) (letters, rest []byte) {
	for len(raw) > 0 && len(letters) < n {
		letter, size := utf8.DecodeRune(raw)
		switch {
		case size == 1:
			letter = rune(raw[0])
		case letter == 'μ':
			letter = 'µ'
		case letter > 0xff:
			letter = '?'
		}
		letters, raw = append(letters, byte(letter)), raw[size:]
	}
	return letters, raw
}

// replacedHead is a file whose start is replaced by head, which is shorter than it by extra bytes.
// No read may span the end of head.
type replacedHead struct {
	file  io.ReaderAt
	head  []byte
	extra int64
}

func (r replacedHead) ReadAt(p []byte, offset int64) (int, error) {
	if offset < int64(len(r.head)) {
		return bytes.NewReader(r.head).ReadAt(p, offset)
	}
	return r.file.ReadAt(p, offset+r.extra)
}

// grown reports whether the file's surplus bytes lie in its header: the header's padding then reaches into the
// place of the first samples. One such byte could be a sample's by chance, so it needs a second sign.
func (f *File) grown() bool {
	if f.Trailing == 0 || f.Trailing == 1 && !f.shifted {
		return false
	}
	first, err := f.bytes(f.dataOffset, int(min(f.Trailing, 32)))
	return err == nil && len(bytes.Trim(first, " \r\n")) == 0
}
