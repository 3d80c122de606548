package format

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
)

// maxPointer is the size of the largest file that is taken for a pointer to content kept elsewhere.
const maxPointer = 1024

// Unfetched returns an error if a file only stands for content that is not here: it is a broken link, or a pointer of
// git-annex or Git LFS. It is for a file that could not be read, and returns nil if that has another cause.
func Unfetched(name string) error {
	const annex = "whose content was not fetched; run datalad get or git annex get on it"
	info, err := os.Stat(name)
	if errors.Is(err, fs.ErrNotExist) {
		target, err := os.Readlink(name)
		switch {
		case err != nil:
			return nil
		case strings.Contains(target, "annex/objects/"):
			return errors.New("this is a broken link of git-annex, " + annex)
		}
		return fmt.Errorf("this is a broken link, to %.200q; restore that file, or remove the link", target)
	}
	if err != nil || !info.Mode().IsRegular() || info.Size() > maxPointer {
		return nil
	}
	content, _ := os.ReadFile(name) // if this fails, the caller's own error says why
	line, _, _ := bytes.Cut(content, []byte("\n"))
	switch {
	case bytes.HasPrefix(line, []byte("version ")) && bytes.Contains(content, []byte("\noid sha256:")):
		return errors.New("this is a pointer of Git LFS, whose content was not fetched; run git lfs pull")
	case bytes.Contains(line, []byte("/annex/objects/")):
		return errors.New("this is a pointer of git-annex, " + annex)
	}
	return nil
}
