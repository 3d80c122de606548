package text

import (
	"bytes"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func FuzzText(f *testing.F) {
	for _, seed := range []string{"a,b\r\n1,\"x\"\"\ny\"\r\n", "\xff\xfea\x00;\x00b\x00\n\x00", "sep=;\ntitle;;\n\nµ;caf\xe9\r1,5;1.234,5", "# a b\n1 2:03\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		decoded, err := Decode("x", raw)
		if err == nil && (!utf8.Valid(decoded) || bytes.ContainsAny(decoded, "\r\x00")) {
			t.Errorf("%q decodes to %q", raw, decoded)
		}
		lines, joined := NewLines("x", iotest.OneByteReader(bytes.NewReader(raw))), []byte{}
		for lines.Next() {
			joined = append(append(joined, lines.Text...), '\n')
		}
		if err == nil && !bytes.Equal(bytes.TrimRight(joined, "\n"), bytes.TrimRight(decoded, "\n")) {
			t.Errorf("%q reads as %q whole, and as %q byte by byte", raw, decoded, joined)
		}
		table, err := NewTable("x", bytes.NewReader(raw))
		if err != nil || !table.FindHeader([]string{"a"}) && !table.GuessHeader() {
			return
		}
		for table.Next() {
			for i, cell := range table.Row {
				if _, err := table.Seconds(i); err == nil && !Missing(cell) && !IsNumber(table.Row[i]) && !clock.MatchString(cell) {
					t.Errorf("%q was read as a time", cell)
				}
			}
		}
	})
}
