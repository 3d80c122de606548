//go:build !linux && !darwin

package disk

// Shared reports whether path is on a file system that other machines may have mounted too. On this system that is not
// known, and it returns false.
func Shared(string) bool { return false }

// InMemory reports whether the files at path take up memory. On this system that is not known, and it returns false.
func InMemory(string) bool { return false }
