package format

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// companion is a file that a header names, such as the one with its samples.
type companion struct {
	path  string   // where it was found, or else where it should be
	tried []string // the names, within the header's folder, on which the choice depends
	doubt string
}

// findCompanion looks for the file that a header names, and then for the one that has the header's own name and one of
// the extensions, since people rename files without editing headers. It never leaves the header's folder.
func findCompanion(header, stated string, extensions ...string) companion {
	stated = stated[strings.LastIndexAny(stated, `/\`)+1:]
	if extension := filepath.Ext(stated); len(extension) > 1 {
		extensions = append([]string{extension}, extensions...)
	}
	var c companion
	own := withExtension(header, extensions[0])
	for _, extension := range extensions {
		name := withExtension(header, extension)
		if c.tried = append(c.tried, filepath.Base(name)); exists(name) {
			own = name
			break
		}
	}
	c.path = filepath.Join(filepath.Dir(header), stated)
	switch {
	case stated == "" || stated == "." || stated == ".." || stated == filepath.Base(own):
		c.path = own
	case exists(c.path):
		c.tried = append(c.tried, stated)
		if exists(own) && !strings.EqualFold(stated, filepath.Base(own)) {
			c.doubt = fmt.Sprintf("it names %s, which is read, although %s lies beside it; "+
				"if the files were renamed, correct the name within it", stated, filepath.Base(own))
		}
	case exists(own):
		c.path, c.tried = own, append(c.tried, stated)
		c.doubt = fmt.Sprintf("it names %.100q, which is not there, so %s is read in its place", stated, filepath.Base(own))
	}
	c.tried = slices.Compact(c.tried)
	return c
}

// open opens the file, and returns its size. An error names the file.
func (c companion) open() (*os.File, int64, error) {
	info, err := os.Stat(c.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = errors.New("the file is missing; put it in the same folder")
	case err == nil && !info.Mode().IsRegular():
		err = errors.New("this is not a file")
	}
	if err = cmp.Or(Unfetched(c.path), err); err != nil {
		return nil, 0, c.explain(err)
	}
	f, size, err := openSized(c.path)
	return f, size, c.explain(err)
}

// explain starts an error with the companion's name. It hides the error's type, which would pass for the header's.
func (c companion) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("it needs %.100q: %s", filepath.Base(c.path), err.Error())
}

// depend notes that the description depends on a companion.
func (d *Description) depend(c companion) {
	d.Companions = append(d.Companions, c.tried...)
	if c.doubt != "" {
		d.Doubt("%s", c.doubt)
	}
}

// wholeSamples sets Samples to what a file of samples holds, or to what its header states if that is less, and reports
// any difference. stated is 0 if the header does not say, and frame is the bytes in one sample of every channel.
func (d *Description) wholeSamples(name string, size, frame, stated int64) {
	d.Samples = size / frame
	if stated > d.Samples {
		d.Doubt("%s is cut short: it holds %d of %d samples, so %.6g s are lost",
			filepath.Base(name), d.Samples, stated, float64(stated-d.Samples)/d.Rate)
		return
	}
	d.Samples = cmp.Or(stated, d.Samples)
	d.trailing(size-d.Samples*frame, "the last sample in "+filepath.Base(name))
}
