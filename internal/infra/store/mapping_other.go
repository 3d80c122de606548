//go:build !unix

package store

import "os"

// mapFile returns nil: files are read on this system.
func mapFile(*os.File, int) (raw []byte, release func()) { return nil, nil }
