package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample returns a workbook with a cell of each kind that a log may have.
func sample(t testing.TB) []byte {
	book := excelize.NewFile()
	styled := func(cell string, value any, layout string) {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &layout})
		must(t, err)
		must(t, book.SetCellValue("Sheet1", cell, value))
		must(t, book.SetCellStyle("Sheet1", cell, cell, style))
	}
	styled("A1", (9*3600+20.5)/86400, "h:mm:ss")
	styled("B1", time.Date(2024, 3, 5, 22, 0, 30, 0, time.UTC), "dd/mm/yy hh:mm")
	styled("C1", time.Date(2024, 3, 5, 0, 0, 0, 0, time.UTC), "d-mmm")
	styled("D1", 1.5, "[h]:mm:ss")
	styled("E1", 2.5/24, "h:mm")
	styled("F1", 150.0/86400, "mm:ss")
	styled("G1", 1234.567, "#,##0")
	must(t, book.SetSheetRow("Sheet1", "A3", &[]any{"rat 1", " 2,75 ", true, 1.234}))
	must(t, book.SetSheetRow("Sheet1", "B4", &[]any{7}))
	must(t, book.MergeCell("Sheet1", "A3", "A4"))
	must(t, book.SetRowVisible("Sheet1", 4, false))
	_, err := book.NewSheet("empty")
	must(t, err)
	out, err := book.WriteToBuffer()
	must(t, err)
	return out.Bytes()
}

func TestAWorkbookGivesWhatIsStoredAndNotWhatIsShown(t *testing.T) {
	sheets, err := ReadWorkbook("x.xlsx", bytes.NewReader(sample(t)))
	must(t, err)
	got := fmt.Sprintf("%d %d %q", len(sheets), sheets[0].Hidden, []any{sheets[0].Rows[0].Cells, sheets[0].Rows[1].Cells, sheets[0].Rows[2].Cells})
	const want = `1 1 [["09:00:20.5" "2024-03-05 22:00:30" "2024-03-05" "36:00:00" "2:30" "00:02:30" "1234.5670"] ` +
		`["rat 1" "2,75" "TRUE" "1.2340"] ["rat 1" "7"]]`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// withPart returns a workbook in which one part has another content.
func withPart(t testing.TB, workbook []byte, name, content string) []byte {
	in, err := zip.NewReader(bytes.NewReader(workbook), int64(len(workbook)))
	must(t, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range in.File {
		if part.Name != name {
			must(t, w.Copy(part))
		}
	}
	part, err := w.CreateHeader(&zip.FileHeader{Name: name})
	must(t, err)
	_, err = io.WriteString(part, content)
	must(t, err)
	must(t, w.Close())
	return out.Bytes()
}

const firstSheet = "xl/worksheets/sheet1.xml"

func TestLimits(t *testing.T) {
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	_, err := w.CreateRaw(&zip.FileHeader{Name: firstSheet, Method: zip.Deflate, UncompressedSize64: 1 << 40})
	must(t, err)
	must(t, w.Close())
	wide := withPart(t, sample(t), firstSheet, `<worksheet><sheetData><row r="1"><c r="XFD1"><v>1</v></c></row></sheetData></worksheet>`)
	for want, content := range map[string][]byte{"limit of 64 MiB": bomb.Bytes(), "limit of 1024 columns": wide, "damaged": []byte("PK")} {
		if _, err := ReadWorkbook("x.xlsx", bytes.NewReader(content)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := ReadText("x.csv", strings.NewReader(strings.Repeat("1,", MaxColumns)+"1\n")); !strings.Contains(fmt.Sprint(err), "x.csv:1") {
		t.Errorf("a wide row gives %v", err)
	}
	if _, err := ReadFile("x.xls"); !strings.Contains(fmt.Sprint(err), "save it as .xlsx") {
		t.Errorf("an old workbook gives %v", err)
	}
}

// FuzzWorkbook changes the archive, and also the XML of one part within a sound archive.
func FuzzWorkbook(f *testing.F) {
	whole := sample(f)
	in, err := zip.NewReader(bytes.NewReader(whole), int64(len(whole)))
	must(f, err)
	parts := []string{"", firstSheet, "xl/workbook.xml", "xl/styles.xml", "xl/sharedStrings.xml"}
	f.Add(uint8(0), whole)
	for i, name := range parts[1:] {
		content, err := fs.ReadFile(in, name)
		must(f, err)
		f.Add(uint8(i+1), content)
	}
	f.Fuzz(func(t *testing.T, part uint8, content []byte) {
		if name := parts[int(part)%len(parts)]; name != "" {
			content = withPart(t, whole, name, string(content))
		}
		sheets, err := ReadWorkbook("x.xlsx", bytes.NewReader(content))
		if err != nil && (!fault.IsInput(err) || !strings.HasPrefix(err.Error(), "x.xlsx")) {
			t.Errorf("the error %q does not blame the file", err)
		}
		for _, s := range sheets {
			for _, row := range s.Rows {
				if row.Filled() == 0 || len(row.Cells) > MaxColumns {
					t.Errorf("row %d has the cells %q", row.Line, row.Cells)
				}
			}
		}
	})
}
