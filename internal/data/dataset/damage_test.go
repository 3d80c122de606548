//go:build slow

package dataset

import (
	"path/filepath"
	"strings"
	"testing"
)

// TestEveryByteDamaged cuts each fuzz seed short at every byte, and replaces that byte with ones that matter to its format.
func TestEveryByteDamaged(t *testing.T) {
	replacements := map[string]string{".mat": "\x00\x01\x0e\x7f\xff", ".edf": "\x0009-e", ".npy": "\x0009,", ".csv": "\n \",;#0e-x"}
	for extension, files := range seeds(t) {
		t.Run(extension, func(t *testing.T) {
			t.Parallel()
			name := filepath.Join(t.TempDir(), "x"+extension)
			for _, file := range files {
				for at := range len(file) {
					if strings.HasSuffix(file[:at+1], "   ") { // deep in padding
						continue
					}
					checkFile(t, name, []byte(file[:at]))
					for _, b := range []byte(replacements[extension]) {
						checkFile(t, name, []byte(patch(file, at, string([]byte{b}))))
					}
				}
			}
		})
	}
}
