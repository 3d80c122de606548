package store

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
)

// mapFrom is the size from which mapping a file costs less than reading it.
const mapFrom = 256 << 10

func noRelease() {}

// mapObject returns the verified data of the object in the named file.
func mapObject(name, key string) (data []byte, release func(), err error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, nil, err
	}
	var raw []byte
	if info.Size() >= mapFrom {
		raw, release = mapFile(file, int(info.Size()))
	}
	if raw == nil {
		raw, release = make([]byte, info.Size()), noRelease
		if _, err := io.ReadFull(file, raw); err != nil {
			return nil, nil, err
		}
	}
	if data, err = verifyMapped(key, raw); err != nil {
		release()
		return nil, nil, err
	}
	return data, release, nil
}

// verifyMapped is verify for memory that faults where its file was cut short or cannot be read.
func verifyMapped(key string, raw []byte) (data []byte, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = fmt.Errorf("%s is %w: its file cannot be read to the end", key, ErrDamaged)
		}
	}()
	return verify(key, raw)
}
