package text

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

func TestDecode(t *testing.T) {
	for _, raw := range []string{
		"é: €\nb", "\ufeffé: €\r\nb", "\xe9: \x80\rb",
		"\xff\xfe\xe9\x00:\x00 \x00\xac\x20\r\x00\n\x00b\x00", "\xfe\xff\x00\xe9\x00:\x00 \x20\xac\x00\n\x00b", "\xe9\x00:\x00 \x00\xac\x20\n\x00b\x00",
		"\xff\xfe\x00\x00\xe9\x00\x00\x00:\x00\x00\x00 \x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x00b\x00\x00\x00",
	} {
		if got, err := Decode("x", []byte(raw)); err != nil || string(got) != "é: €\nb" {
			t.Errorf("%q decodes to %q, %v", raw, got, err)
		}
	}
	if _, err := Decode("x", []byte("a\n\x00\x00\x01\x02")); !fault.IsInput(err) || !strings.Contains(err.Error(), "x:2: this is not a text file") {
		t.Errorf("binary data gives %v", err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat("7", len(p))), nil
}

func TestAnEndlessLineIsRefused(t *testing.T) {
	_, err := NewTable("x", io.MultiReader(strings.NewReader("a\n"), endless{}))
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "x:2: the line is longer than the limit") {
		t.Errorf("got %v", err)
	}
}

func TestRowsAndTheirLines(t *testing.T) {
	table, err := NewTable("x", strings.NewReader("# made today\nThe title\n\nName, Note\n a , \"one, \"\"two\"\"\nthree\"\n,\n5\" disk,b;c\n"))
	if err != nil || !table.FindHeader([]string{"name"}) {
		t.Fatalf("no header: %v", err)
	}
	got := fmt.Sprintf("%q %d", table.Comments, table.Column("missing", "note"))
	for table.Next() {
		got += fmt.Sprintf(" %d%q", table.Line(), table.Row)
	}
	if want := `["made today"] 1 5["a" "one, \"two\"\nthree"] 8["5\" disk" "b;c"]`; got != want || table.Err() != nil {
		t.Errorf("got %s, %v\nwant %s", got, table.Err(), want)
	}
}

func TestNumbers(t *testing.T) {
	for row, want := range map[string]string{
		"1,234;2": "1.234", "1.234;2": "1.234", "1,234\t0,5": "1.234", "1.234,5;2": "1234.5", `"1,234.5",2`: "1234.5", "1\u00a0234,5;2": "1234.5",
		"−1,5E-3;2": "-0.0015", "N/A;2": "NaN", "1,234\t2": "thousands", "1.234;0,5": "thousands", "1_0;2": "not a number", "1,2,3;2": "not a number",
	} {
		separator := row[strings.LastIndexAny(row, ";\t\"")+strings.Count(row, `"`)/2:][:1]
		table, err := NewTable("x", strings.NewReader("a"+separator+"b\n"+row))
		if err != nil || !table.FindHeader([]string{"a"}) || !table.Next() {
			t.Fatalf("%q: no row: %v", row, err)
		}
		if v, err := table.Number(0); fmt.Sprint(v) != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q gives %v, %v; want %s", row, v, err, want)
		}
	}
}

func TestCell(t *testing.T) {
	for cell, want := range map[string]string{"=1+1": "'=1+1", " @x": "' @x", "-a": "'-a", "+Inf": "'+Inf", "\tx": "'\tx", "-1.5e3": "-1.5e3", "a=b": "a=b", "": ""} {
		if got := Cell(cell); got != want {
			t.Errorf("Cell(%q) = %q, want %q", cell, got, want)
		}
	}
}
