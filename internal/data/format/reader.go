package format

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/szsweep/szsweep/internal/data/recording"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Reader reads the samples of one recording. It is not safe for concurrent use.
type Reader struct {
	file     *File // nil until the first read, if long
	key      fileKey
	where    recording.Source
	channels int
	samples  int64
	long     bool // it has several pieces, each of which may get a Reader of its own
	failed   bool
}

// fileKey is equal for two readers that can use the same open file.
type fileKey struct {
	name, variable, orientation string
	table                       bool
	stamp                       Stamp
	scanned                     digest.Sum // covers its companions too
}

func (k fileKey) open() (*File, error) {
	return OpenFile(k.name, Hints{Variable: k.variable, Orientation: k.orientation, Table: k.table})
}

// Open opens a recording that dataset.Scan found under root.
func Open(root string, r *recording.Recording) (*Reader, error) {
	name := filepath.Join(root, filepath.FromSlash(r.Path))
	reader := &Reader{
		key:   fileKey{name: name, variable: r.Source.Variable, orientation: r.Source.Orientation, table: r.Table},
		where: r.Source, channels: len(r.Channels), samples: r.Samples, long: r.Samples > r.PieceSamples(),
	}
	if r.Source.Scanned != nil {
		reader.key.scanned = r.Source.Scanned.Stamps
	}
	var err error
	if !reader.long {
		reader.file, err = reader.key.open()
	} else if info, failure := os.Stat(name); failure == nil {
		reader.key.stamp = StampOf(info)
	} else {
		err = cmp.Or(Unfetched(name), failure)
	}
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	return reader, nil
}

// Read returns n samples of each channel from sample first on, in µV; fewer if the recording ends before.
func (r *Reader) Read(first int64, n int) ([][]float64, error) {
	if first < 0 || n < 0 || first > r.samples {
		return nil, fmt.Errorf("%s: cannot read %d samples from sample %d of %d", r.key.name, n, first, r.samples)
	}
	x := recording.Split(make([]float64, r.channels*int(min(int64(n), r.samples-first))), r.channels)
	if err := r.Fill(x, first); err != nil {
		return nil, err
	}
	return x, nil
}

// Fill is like Read, but writes to dst, which has a slice for each channel and must end within the recording.
func (r *Reader) Fill(dst [][]float64, first int64) (err error) {
	if r.file == nil {
		r.file = idle.take(r.key, first)
	}
	if r.file == nil {
		r.file, err = r.key.open()
	}
	if err == nil {
		err = r.file.Read(dst, &r.where, first)
	}
	if err != nil {
		r.failed = true
		return fault.InFile(r.key.name, err)
	}
	return nil
}

// Close releases the recording's file.
func (r *Reader) Close() error {
	file := r.file
	r.file = nil
	switch {
	case file == nil:
	case r.long && !r.failed:
		idle.put(r.key, file)
	default:
		return file.Close()
	}
	return nil
}

// idleTime is how long a long recording's file stays open after its last use.
const idleTime = 3 * time.Second

// idle keeps the files of long recordings open between readers. Without it, every piece of a compressed MAT file would
// decompress it all, and every piece of a text file would parse all the rows before it.
var idle idleFiles

// idleFiles holds at most one file for each processor. It is safe for concurrent use.
type idleFiles struct {
	mu    sync.Mutex
	files []*idleFile // the oldest first
}

type idleFile struct {
	key  fileKey
	file *File
}

// sequential is a source that is quick only when it is read forwards.
type sequential interface {
	// earliest returns the first sample that can be read without starting again.
	earliest() int64
}

// take returns the open file that will reach a sample soonest, or nil if none is better than a new one.
func (p *idleFiles) take(key fileKey, first int64) *File {
	p.mu.Lock()
	defer p.mu.Unlock()
	best, nearest := -1, int64(-1)
	for i, f := range p.files {
		at := int64(0)
		if s, ok := f.file.source.(sequential); ok {
			at = s.earliest()
		}
		if f.key == key && at <= first && at > nearest {
			best, nearest = i, at
		}
	}
	if best < 0 {
		return nil
	}
	file := p.files[best].file
	p.files = slices.Delete(p.files, best, best+1)
	return file
}

func (p *idleFiles) put(key fileKey, file *File) {
	entry := &idleFile{key, file}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.files = append(p.files, entry); len(p.files) > runtime.GOMAXPROCS(0) {
		p.drop(p.files[0])
	}
	time.AfterFunc(idleTime, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.drop(entry)
	})
}

// drop closes an entry's file, unless it has been taken. The caller holds mu.
func (p *idleFiles) drop(entry *idleFile) {
	if i := slices.Index(p.files, entry); i >= 0 {
		p.files = slices.Delete(p.files, i, i+1)
		_ = entry.file.Close() // it was only read
	}
	entry.file = nil
}
