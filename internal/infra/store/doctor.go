package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
)

// Check is one thing that Doctor tried. Err is nil if it worked.
type Check struct {
	Name string
	Err  error
}

// Doctor tries everything that a cluster asks of the store, on objects of its own which it then removes.
func (s *Store) Doctor(ctx context.Context) []Check {
	prefix := "doctor/" + rand.Text()
	small, large := prefix+"-small", prefix+"-large"
	noise := func(size int) []byte {
		data := make([]byte, size)
		_, _ = rand.Read(data) // never fails
		return data
	}
	sample := noise(1000)

	readBack := func(key string, want []byte) error {
		got, err := s.Get(ctx, key)
		if err == nil && !bytes.Equal(got, want) {
			return fmt.Errorf("%s came back changed", key)
		}
		return err
	}
	list := func() error {
		for info, err := range s.List(ctx, prefix) {
			if err != nil || info.Key == small {
				return err
			}
		}
		return fmt.Errorf("%s was written but is not listed", small)
	}
	multipart := func() error {
		data := noise(partSize + 1<<20)
		if err := s.Put(ctx, large, data); err != nil {
			return err
		}
		return readBack(large, data)
	}
	remove := func() error {
		if err := s.Delete(ctx, small, large); err != nil {
			return err
		}
		found, err := s.Has(ctx, small)
		if found {
			return fmt.Errorf("%s was deleted but is still there", small)
		}
		return err
	}

	if err := s.PutDurable(ctx, small, sample); err != nil {
		return []Check{{"write", err}} // the rest need the object
	}
	return []Check{{"write", nil}, {"read", readBack(small, sample)}, {"list", list()},
		{"multipart", multipart()}, {"delete", remove()}}
}
