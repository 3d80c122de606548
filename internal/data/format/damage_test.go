//go:build slow

package format

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// TestEveryByteDamaged replaces each byte of each fuzz seed in turn, with ones that matter to its kind of file.
func TestEveryByteDamaged(t *testing.T) {
	for target, all := range seeds(t) {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			for _, seed := range all {
				name := seed.write(t)
				for i := 0; i < len(seed); i += 2 {
					damage(t, name, filepath.Join(filepath.Dir(name), seed[i]), seed[i+1])
				}
			}
		})
	}
}

// damage checks the recording at name under each damage to one of its files, and leaves that file whole.
func damage(t *testing.T, name, path, content string) {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	defer f.Close()
	replacements := "\n\t,09-"
	if strings.Contains(content, "\x00") {
		replacements = "\x00\x02\xff"
	}
	for at := range len(content) {
		if before := content[:at+1]; strings.HasSuffix(before, "   ") || strings.HasSuffix(before, "\x00\x00\x00\x00\x00\x00\x00\x00\x00") {
			continue // deep in padding
		}
		for _, b := range []byte(replacements + content[at:at+1]) {
			_, err := f.WriteAt([]byte{b}, int64(at))
			if must(t, err); b != content[at] {
				checkFile(t, name)
			}
		}
	}
}
