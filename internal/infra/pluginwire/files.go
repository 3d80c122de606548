package pluginwire

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/szsweep/szsweep/classifiers"
)

// Path returns the path of one of the call's files.
func (t Table) Path(name string) string { return filepath.Join(t.Dir, name) }

// WriteTable writes the given rows of x, and no others, to dir.
func WriteTable(dir string, x classifiers.Matrix, rows []int32) (Table, error) {
	t := Table{Dir: dir, Rows: len(rows), Columns: len(x)}
	f, err := os.Create(t.Path(FileX))
	if err != nil {
		return t, err
	}
	w, buffer := bufio.NewWriterSize(f, 64<<10), make([]byte, 4*len(rows))
	for _, column := range x {
		for i, row := range rows {
			binary.LittleEndian.PutUint32(buffer[4*i:], math.Float32bits(column.Values[row]))
		}
		_, _ = w.Write(buffer) // Flush reports any error
	}
	return t, errors.Join(w.Flush(), f.Close())
}

// Read returns the table, and the numbers of all its rows.
func (t Table) Read() (classifiers.Matrix, []int32, error) {
	f, err := os.Open(t.Path(FileX))
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	r, columns := bufio.NewReaderSize(f, 64<<10), make([][]float32, t.Columns)
	for j := range columns {
		columns[j] = make([]float32, t.Rows)
		if err := binary.Read(r, binary.LittleEndian, columns[j]); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", f.Name(), err)
		}
	}
	rows := make([]int32, t.Rows)
	for i := range rows {
		rows[i] = int32(i)
	}
	return classifiers.NewMatrix(columns), rows, nil
}

// WriteTraining writes the training rows of t to dir, and returns the request for them.
func WriteTraining(dir string, params map[string]any, t classifiers.Training) (FitRequest, error) {
	table, err := WriteTable(dir, t.X, t.Rows)
	err = errors.Join(err, WriteValues(table.Path(FileLabels), t.Labels))
	if t.Groups != nil {
		err = errors.Join(err, WriteValues(table.Path(FileGroups), t.Groups))
	}
	if t.Times != nil {
		err = errors.Join(err, WriteValues(table.Path(FileTimes), t.Times))
	}
	if t.Names != nil {
		names, _ := json.Marshal(t.Names) // strings always have a JSON form
		err = errors.Join(err, os.WriteFile(table.Path(FileNames), names, 0o600))
	}
	if params == nil {
		params = map[string]any{}
	}
	return FitRequest{Table: table, Params: params, Classes: t.Classes, Shape: t.Shape, Seed: uint32(t.Seed ^ t.Seed>>32)}, err
}

// Training reads what WriteTraining wrote.
func (r FitRequest) Training() (t classifiers.Training, err error) {
	t = classifiers.Training{Classes: r.Classes, Shape: r.Shape, Seed: uint64(r.Seed)}
	if t.X, t.Rows, err = r.Read(); err != nil {
		return t, err
	}
	if t.Labels, err = ReadValues[uint8](r.Path(FileLabels), r.Rows); err != nil {
		return t, err
	}
	failed := func() bool { return err != nil && !errors.Is(err, fs.ErrNotExist) }
	if t.Groups, err = ReadValues[int32](r.Path(FileGroups), r.Rows); failed() {
		return t, err
	}
	if t.Times, err = ReadValues[float32](r.Path(FileTimes), r.Rows); failed() {
		return t, err
	}
	names, err := os.ReadFile(r.Path(FileNames))
	if errors.Is(err, fs.ErrNotExist) {
		return t, nil
	} else if err != nil {
		return t, err
	}
	return t, json.Unmarshal(names, &t.Names)
}

type value interface{ uint8 | int32 | float32 }

// WriteValues writes a file of numbers.
func WriteValues[T value](path string, values []T) error {
	data, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o600)
}

// ReadValues reads a file that must hold exactly n numbers.
func ReadValues[T value](path string, n int) ([]T, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size, err := f.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	if width := int64(binary.Size(T(0))); size != width*int64(n) {
		return nil, fmt.Errorf("%s holds %v values, not %d", filepath.Base(path), float64(size)/float64(width), n)
	}
	values := make([]T, n)
	return values, binary.Read(io.NewSectionReader(f, 0, size), binary.LittleEndian, values)
}
