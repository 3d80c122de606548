package predict

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

// readLines returns a stream's channels and samples as text, or its error.
func readLines(r io.Reader) (string, error) {
	lines, err := NewLines(r)
	if err != nil {
		return "", err
	}
	all := make([][]float64, lines.Width())
	for {
		samples, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return fmt.Sprint(lines.Channels, all), nil
		} else if err != nil {
			return "", err
		}
		for c := range all {
			all[c] = append(all[c], samples[c]...)
		}
	}
}

var streams = map[string]string{
	"1 2\n3 4":                         "[] [[1 3] [2 4]]",
	"\ufeff\"C3\";C4\r\n\r\n1;NaN\r\n": "[C3 C4] [[1] [NaN]]",
	"1,Fp 2\n-1e3, 2\n":                "[1 Fp 2] [[-1000] [2]]",
	"a\tb\n1\t2\n3\n":                  "line 3 has 1 values, and the first had 2",
	"1;2\n1,5;2\n":                     `line 2: "1,5" is not a number; use a decimal point`,
}

func TestLines(t *testing.T) {
	for text, want := range streams {
		if got, err := readLines(strings.NewReader(text)); got != want && !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Errorf("%q gives %s, %v; want %s", text, got, err, want)
		}
	}
}

// FuzzLines checks that a stream reads the same however its bytes arrive.
func FuzzLines(f *testing.F) {
	for text := range streams {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		whole := fmt.Sprint(readLines(strings.NewReader(text)))
		if slow := fmt.Sprint(readLines(iotest.OneByteReader(strings.NewReader(text)))); slow != whole {
			t.Errorf("%q gives %s at once, and %s byte by byte", text, whole, slow)
		}
	})
}
