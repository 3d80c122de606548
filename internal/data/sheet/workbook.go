package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/szsweep/szsweep/internal/lib/clock"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Limits on a workbook, beside those on every table.
const (
	MaxWorkbook = 64 << 20 // bytes, packed and unpacked
	MaxSheets   = 1 << 10
)

var (
	// shownAsTime matches a number that its cell's format shows as a time or a date.
	shownAsTime = regexp.MustCompile(`(?i)\d:\d|\d[-/.]\d+[-/.]\d|\d/\d{1,4}$|[年月]|` +
		`\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)
	cellName = regexp.MustCompile(`\br=["']([A-Za-z]*)(\d+)["']`)
)

// ReadWorkbook returns the sheets of an Excel workbook that are not empty. A formula gives the value that was saved
// with it. The name is for messages.
func ReadWorkbook(name string, r io.Reader) (sheets []*Sheet, err error) {
	defer func() {
		// Excelize trusts the indices within a file, and a damaged one can make it panic.
		if recover() != nil {
			sheets, err = nil, damaged(name)
		}
	}()
	book, err := openWorkbook(name, r)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	names := book.GetSheetList()
	if len(names) > MaxSheets {
		return nil, fault.Inputf("%s: the workbook has more than the limit of %d sheets; split it", name, MaxSheets)
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, damaged(name)
	}
	w := workbook{File: book, from1904: properties.Date1904 != nil && *properties.Date1904}
	merges := w.hasAffordableMerges()
	for _, sheetName := range names {
		s := &Sheet{File: name, Name: sheetName}
		err := w.read(s)
		if err == nil && merges && len(s.Rows) > 0 {
			err = w.fillMerged(s)
		}
		switch {
		case fault.IsInput(err):
			return nil, err
		case err != nil:
			return nil, damaged(name)
		case len(s.Rows) > 0:
			sheets = append(sheets, s)
		}
	}
	if len(sheets) == 0 {
		return nil, fault.Inputf("%s: the workbook is empty; fill it in or remove it", name)
	}
	return sheets, nil
}

func damaged(name string) error {
	return fault.Inputf("%s: this is not an Excel workbook, or it is damaged or has a password; "+
		"save it again as .xlsx with no password, or as CSV", name)
}

// openWorkbook checks the size of the archive before any of it is unpacked.
func openWorkbook(name string, r io.Reader) (*excelize.File, error) {
	raw, err := io.ReadAll(io.LimitReader(r, MaxWorkbook+1))
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	tooLarge := fault.Inputf("%s: the workbook unpacks to more than the limit of %d MiB; save the table as CSV",
		name, MaxWorkbook>>20)
	if len(raw) > MaxWorkbook {
		return nil, tooLarge
	}
	archive, err := zip.NewReader(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, damaged(name)
	}
	var unpacked uint64
	for _, part := range archive.File {
		unpacked += min(part.UncompressedSize64, MaxWorkbook+1)
	}
	if unpacked > MaxWorkbook {
		return nil, tooLarge
	}
	// With equal limits, excelize writes no temporary file.
	limits := excelize.Options{UnzipSizeLimit: MaxWorkbook, UnzipXMLSizeLimit: MaxWorkbook}
	book, err := excelize.OpenReader(bytes.NewReader(raw), limits)
	if err != nil {
		return nil, damaged(name)
	}
	return book, nil
}

type workbook struct {
	*excelize.File
	from1904 bool // its dates count from 1904, as on old Macs
	size     size
}

// read streams a sheet twice, side by side: as stored and as shown. Only the shown form tells a time from a number.
func (w *workbook) read(s *Sheet) error {
	stored, err := w.Rows(s.Name)
	if err != nil {
		return err
	}
	defer stored.Close()
	shown, err := w.Rows(s.Name)
	if err != nil {
		return err
	}
	defer shown.Close()
	for line := 1; stored.Next() && shown.Next(); line++ {
		hidden := stored.GetRowOpts().Hidden
		cells, storedErr := stored.Columns(excelize.Options{RawCellValue: true})
		formatted, shownErr := shown.Columns()
		if err := errors.Join(storedErr, shownErr); err != nil {
			return err
		}
		for i := range min(len(cells), len(formatted), MaxColumns) {
			if cells[i] = w.value(cells[i], formatted[i]); strings.Contains(cells[i], ",") {
				s.Learn(cells[i]) // only text has a comma; the points of stored numbers say nothing about it
			}
		}
		row, err := s.add(line, cells, &w.size)
		if err != nil {
			return err
		}
		if hidden && row.Cells != nil {
			s.Hidden++
		}
	}
	return stored.Error()
}

// value returns the text of a cell, given what is stored in it and what its format shows.
func (w *workbook) value(stored, shown string) string {
	const daysTo1904, year, lastDay = 1462, 366, 2958465
	v, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
		return stored
	case shown == "TRUE", shown == "FALSE":
		return shown
	case shown == stored || !(v >= 0 && v <= lastDay) || !shownAsTime.MatchString(shown):
		if point := strings.IndexByte(stored, '.'); point >= 0 && point == len(stored)-4 {
			return stored + "0" // so that 1.234 cannot be taken for a number with its thousands parted
		}
		return stored
	case v < year && strings.TrimPrefix(clock.FormatTime(v*clock.Day), "0") == strings.TrimPrefix(shown, "0")+":00":
		return shown // a spreadsheet takes 2:30 for hours and minutes, where its writer may have meant seconds
	case v < year:
		return clock.FormatTime(v * clock.Day)
	case w.from1904:
		v += daysTo1904
	}
	moment := clock.Format(clock.FromSerial(v))
	if strings.Contains(shown, ":") {
		return moment
	}
	return strings.TrimSuffix(moment, " 00:00:00")
}

// hasAffordableMerges reports whether the workbook merges cells, and is small enough to ask excelize for them: it then
// makes room for every cell up to the furthest that a sheet names, even an empty one.
func (w *workbook) hasAffordableMerges() bool {
	const mostCells = 1 << 20
	merges, cells := false, 0
	w.Pkg.Range(func(_, part any) bool {
		xml, _ := part.([]byte)
		if !bytes.Contains(xml, []byte("sheetData")) {
			return true
		}
		merges = merges || bytes.Contains(xml, []byte("mergeCell"))
		rows, columns := bytes.Count(xml, []byte("<row")), 1
		for _, m := range cellName.FindAllSubmatch(xml, mostCells) {
			column, _ := excelize.ColumnNameToNumber(string(m[1])) // -1 for the number of a row
			row, _ := strconv.Atoi(string(m[2]))
			rows, columns = max(rows, min(row, mostCells)), max(columns, column)
		}
		cells += rows * columns
		return true
	})
	return merges && cells < mostCells
}

// fillMerged gives each row of a cell that is merged downwards its value, as the eye does.
func (w *workbook) fillMerged(s *Sheet) error {
	merged, err := w.GetMergeCells(s.Name, true)
	if err != nil {
		return err
	}
	for _, area := range merged {
		column, top, topErr := excelize.CellNameToCoordinates(area.GetStartAxis())
		_, bottom, bottomErr := excelize.CellNameToCoordinates(area.GetEndAxis())
		if err := errors.Join(topErr, bottomErr); err != nil {
			return fmt.Errorf("merged cells: %w", err)
		}
		first, found := slices.BinarySearchFunc(s.Rows, top, func(r Row, line int) int { return r.Line - line })
		if !found || s.Rows[first].Cell(column-1) == "" {
			continue
		}
		for i := first + 1; i < len(s.Rows) && s.Rows[i].Line <= bottom; i++ {
			row := &s.Rows[i]
			row.Cells = append(row.Cells, make([]string, max(0, column-len(row.Cells)))...)
			row.Cells[column-1] = s.Rows[first].Cells[column-1]
		}
	}
	return nil
}
