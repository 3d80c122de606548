package hugepage

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

func TestLargeSlicesAreMarked(t *testing.T) {
	for _, n := range []int{0, 1, size / 4} {
		if got := len(Make[int32](n)); got != n {
			t.Errorf("%d elements, want %d", got, n)
		}
	}
	s := Make[int32](size)
	address := uintptr(unsafe.Pointer(&s[len(s)/2]))
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	var inside, marked bool
	for line := range strings.Lines(string(maps)) {
		var from, to uintptr
		if n, _ := fmt.Sscanf(line, "%x-%x", &from, &to); n == 2 {
			inside = from <= address && address < to
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			marked = slices.Contains(strings.Fields(line), "hg")
		}
	}
	if _, err := os.Stat("/sys/kernel/mm/transparent_hugepage"); marked != (err == nil) {
		t.Errorf("marked is %v, and looking for huge pages in the kernel gives %v", marked, err)
	}
}
