package dataset

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/szsweep/szsweep/internal/data/format"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

var paperwork = regexp.MustCompile(`(?i)^(read[ _-]?me|licen[cs]e|copying|changes|changelog|citation|(sha\d+|md5)sums?|records|subject-info|subject_info|robots)([^a-z].*)?$`)

// ignored reports whether a name is that of something that systems and publishers leave among data.
func ignored(name string) bool {
	if name[0] == '.' || strings.HasPrefix(name, "~$") || name == "__MACOSX" {
		return true
	}
	return (format.Extension(name) == ".txt" || !format.IsSignal(name)) && paperwork.MatchString(name)
}

// walker lists the files under a root, following links as data sets kept by git-annex need.
type walker struct {
	ctx    context.Context
	root   string
	deep   bool
	files  []string // relative, with slashes
	failed []error  // folders that could not be listed
}

func (w *walker) walk(dir string, above []fs.FileInfo) error {
	full := filepath.Join(w.root, filepath.FromSlash(dir))
	if len(above) > MaxDepth {
		return fault.Inputf("%s: folders are nested more than the limit of %d deep; give a folder nearer to the data", full, MaxDepth)
	}
	info, err := os.Stat(full)
	var entries []os.DirEntry
	if err == nil {
		if slices.ContainsFunc(above, func(parent fs.FileInfo) bool { return os.SameFile(parent, info) }) {
			return nil
		}
		entries, err = os.ReadDir(full)
	}
	if err != nil {
		w.failed = append(w.failed, fault.InFile(full, err))
	}
	bids := slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.IsDir() && strings.HasPrefix(e.Name(), "sub-") })
	for _, e := range entries {
		kind, name := e.Type(), e.Name()
		if kind&fs.ModeSymlink != 0 {
			kind = 0 // a broken link is listed, and reported if it is needed
			if target, err := os.Stat(filepath.Join(full, name)); err == nil {
				kind = target.Mode().Type()
			}
		}
		switch {
		case kind.IsRegular() && !ignored(name):
			w.files = append(w.files, path.Join(dir, name))
		case !kind.IsDir() || !w.deep || name[0] == '.' || name == "__MACOSX":
		case bids && slices.Contains([]string{"derivatives", "sourcedata", "code", "stimuli", "phenotype"}, name):
		default:
			if err := w.walk(path.Join(dir, name), append(above, info)); err != nil {
				return err
			}
		}
	}
	if len(w.files) > MaxFiles {
		return fault.Inputf("%s: the folder holds more than the limit of %d files; give a folder nearer to the data", w.root, MaxFiles)
	}
	return w.ctx.Err()
}

// natural orders names as people do: "segment_2" comes before "segment_10".
func natural(a, b string) int {
	x, y := a, b
	for x != "" && y != "" {
		i, j := digits(x), digits(y)
		if i == 0 || j == 0 {
			if x[0] != y[0] {
				return cmp.Compare(x[0], y[0])
			}
			x, y = x[1:], y[1:]
			continue
		}
		m, n := strings.TrimLeft(x[:i], "0"), strings.TrimLeft(y[:j], "0")
		if m != n {
			return cmp.Or(cmp.Compare(len(m), len(n)), cmp.Compare(m, n))
		}
		x, y = x[i:], y[j:]
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(a, b))
}

func digits(s string) int {
	n := 0
	for n < len(s) && s[n] >= '0' && s[n] <= '9' {
		n++
	}
	return n
}
