package store

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/zeebo/xxh3"
)

// The trailer is the XXH3-64 of the data, then that of the key, both little-endian. It follows the data so that
// a mapped object starts on a page. The key's hash exposes a sound object that was copied to the wrong place.
const trailerSize = 16

func trailer(key string, data []byte) []byte {
	t := binary.LittleEndian.AppendUint64(make([]byte, 0, trailerSize), xxh3.Hash(data))
	return binary.LittleEndian.AppendUint64(t, xxh3.HashString(key))
}

// verify returns the data of a raw object.
func verify(key string, raw []byte) ([]byte, error) {
	n := len(raw) - trailerSize
	if n < 0 || !bytes.Equal(raw[n:], trailer(key, raw[:n])) {
		return nil, fmt.Errorf("%s is %w: its checksum does not match", key, ErrDamaged)
	}
	return raw[:n:n], nil
}
