package format

import (
	"errors"
	"os"
	"slices"

	"github.com/szsweep/szsweep/internal/data/format/npy"
)

type npySource struct {
	matrix
	*os.File
}

func openNPY(name string, _ Hints) (source, error) {
	f, size, err := openSized(name)
	if err != nil {
		return nil, err
	}
	header, err := npy.ReadHeader(f, size)
	s := &npySource{matrix{byColumn: header.Fortran, kind: header.Type}, f}
	if err == nil {
		err = s.setShape(header.Shape)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	var buffer []byte
	s.numbers = func(first, n int64) ([]byte, error) {
		size := int(n) * s.kind.Size
		buffer = slices.Grow(buffer[:0], size)[:size]
		_, err := f.ReadAt(buffer, header.Offset+first*int64(s.kind.Size))
		return buffer, err
	}
	return s, nil
}

func (s *npySource) describe(h Hints) (Description, error) { return s.describeNamed(nil, h) }
