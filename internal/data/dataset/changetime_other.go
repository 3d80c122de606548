//go:build !linux && !darwin

package dataset

import "io/fs"

func changeTime(fs.FileInfo) int64 { return 0 }
