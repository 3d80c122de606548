package pluginhost

import (
	"bytes"
	"strings"
	"sync"
	"unicode"
)

const (
	headBytes = 1000 // a Go panic says why first, and a Python traceback last
	tailBytes = 3000
)

// output keeps the start and the end of what a plugin has printed during one call.
type output struct {
	mu         sync.Mutex
	head, tail []byte
	dropped    bool
}

func (o *output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	n := min(len(data), headBytes-len(o.head))
	o.head, o.tail = append(o.head, data[:n]...), append(o.tail, data[n:]...)
	if extra := len(o.tail) - tailBytes; extra > 0 {
		o.tail, o.dropped = append(o.tail[:0], o.tail[extra:]...), true
	}
	return len(data), nil
}

func (o *output) reset() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.head, o.tail, o.dropped = nil, nil, false
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	var gap []byte
	if o.dropped {
		gap = []byte("\n[...]\n")
	}
	return printable(string(bytes.Join([][]byte{o.head, o.tail}, gap)))
}

// printable makes a plugin's text safe to show in a terminal.
func printable(text string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return ' '
		}
		return r
	}, text))
}
