// Package hugepage makes large slices that Linux may back with 2 MB pages.
//
// The first touch of each 4 KB page is a fault, which in a virtual machine can cost more than the work then done
// on the page. Many distributions give huge pages only on request, and the Go runtime makes none.
package hugepage

import "unsafe"

const size = 2 << 20

// Make is make([]T, n), with a request for the huge pages that lie wholly within the slice.
func Make[T any](n int) []T {
	s := make([]T, n)
	start := unsafe.Pointer(unsafe.SliceData(s))
	skip, length := int(-uintptr(start)%size), n*int(unsafe.Sizeof(s[0]))
	if whole := (length - skip) / size * size; whole > 0 {
		advise(unsafe.Slice((*byte)(start), length)[skip:][:whole])
	}
	return s
}
