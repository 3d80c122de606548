package format

import (
	"errors"
	"os"

	"github.com/szsweep/szsweep/internal/data/format/npy"
)

type npySource struct {
	matrix
	*os.File
	trailing int64
}

func openNPY(name string, _ Hints) (source, error) {
	f, size, err := openSized(name)
	if err != nil {
		return nil, err
	}
	header, err := npy.ReadHeader(f, size)
	s := &npySource{matrix: matrix{byColumn: header.Fortran, kind: header.Type}, File: f}
	if err == nil {
		err = s.setShape(header.Shape)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	s.readFrom(f, header.Offset)
	s.trailing = size - header.Offset - s.rows*s.columns*int64(s.kind.Size)
	return s, nil
}

func (s *npySource) describe(h Hints) (Description, error) {
	f, all, err := s.shape(nil, h)
	if err != nil {
		return f, err
	}
	f.trailing(s.trailing, "the first array")
	err = f.choose(all, h)
	return f, err
}
