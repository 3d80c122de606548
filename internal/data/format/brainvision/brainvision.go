// Package brainvision parses the header and marker files of Brain Products' BrainVision format.
package brainvision

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/lib/text"
)

// MaxBytes is the size of the largest header or marker file.
const MaxBytes = 64 << 20

// entry is a line of the form key=value. The section and the key are as text.Key gives them.
type entry struct {
	section, key, value string
	line                int
}

func (e entry) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %w; correct the line, or export the recording again", e.line, fmt.Errorf(format, args...))
}

// fields splits the value at its commas into n fields, some of which may be blank. A comma within one is written \1.
func (e entry) fields(n int) []string {
	fields := make([]string, n+1)
	copy(fields, strings.SplitN(e.value, ",", n+1))
	for i, field := range fields {
		fields[i] = strings.TrimSpace(strings.ReplaceAll(field, `\1`, ","))
	}
	return fields[:n]
}

// numbered returns n for a key such as "ch7" whose letters are prefix, and otherwise 0.
func (e entry) numbered(prefix string) int {
	digits, ok := strings.CutPrefix(e.key, prefix)
	if n, err := strconv.Atoi(digits); ok && err == nil {
		return n
	}
	return 0
}

// count parses a whole number that is not negative. A blank is 0.
func (e entry) count(field string) (int64, error) {
	n, err := strconv.ParseUint("0"+field, 10, 48)
	if err != nil {
		return 0, e.errorf("%.40q is not a whole number", field)
	}
	return int64(n), nil
}

// eachEntry calls visit for the entries of a file. Those after [Comment] are free text, and are not visited.
func eachEntry(r io.Reader, size int64, visit func(entry) error) error {
	if size > MaxBytes {
		return fmt.Errorf("the file is larger than the limit of %d MiB; split the recording", MaxBytes>>20)
	}
	lines := text.NewLines("", r)
	if !lines.Next() || !strings.HasPrefix(text.Key(lines.Text), "brainvision") {
		return errors.New(`its first line is not BrainVision's, which starts "Brain Vision"; copy or export it again`)
	}
	section := ""
	for section != "comment" && lines.Next() {
		line := strings.TrimSpace(lines.Text)
		key, value, isEntry := strings.Cut(line, "=")
		e := entry{section, text.Key(key), strings.TrimSpace(value), lines.Number}
		switch {
		case line == "" || line[0] == ';':
		case line[0] == '[':
			section = text.Key(line)
		case isEntry:
			if err := visit(e); err != nil {
				return err
			}
		case strings.HasSuffix(section, "infos") && !strings.HasSuffix(section, "userinfos"):
			return e.errorf("%.40q is not of the form key=value", line)
		}
	}
	if lines.Err() != nil {
		return fmt.Errorf("it cannot be read as text after line %d; copy it again", lines.Number-1)
	}
	return nil
}
