//go:build !linux && !darwin

package format

import "io/fs"

func changeTime(fs.FileInfo) int64 { return 0 }
