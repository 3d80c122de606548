// Package store keeps objects in a folder or an S3 bucket, and caches them on a worker's disk.
//
// Both kinds of store have the same layout, so one can be copied to the other. An object is its data followed
// by a trailer with a checksum, which every read verifies.
package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// Format is the version of the layout that this program reads and writes.
const Format = 1

const (
	formatKey   = "format.json" // plain JSON with no trailer, so that every release can read it
	identityKey = "identity"
	pingTimeout = 4 * time.Second
)

var (
	// ErrNotFound means that the store answered and has no such object.
	ErrNotFound = errors.New("not in the store")
	// ErrDamaged means that an object does not match its checksum. Put replaces it.
	ErrDamaged = errors.New("damaged in the store")
	// ErrUnavailable means that the store cannot be reached or is full. The call may succeed later.
	ErrUnavailable = errors.New("store unreachable")
	// ErrRefused means that the store denies access. It lasts until someone mends the credentials or permissions.
	ErrRefused = errors.New("store refuses access")
)

// Config says where a store is.
type Config struct {
	// URL is a folder, or s3://bucket/prefix.
	URL string
	// Endpoint is the S3 server, as a URL or as host:port for HTTPS. The default is AWS_ENDPOINT_URL_S3,
	// then AWS_ENDPOINT_URL, then Amazon's.
	Endpoint string
	// Region defaults to AWS_REGION, then AWS_DEFAULT_REGION, then to what the server says.
	Region string
	// CAFile holds the PEM certificates to trust besides the system's.
	CAFile string
	// IAM lets credentials come from the cloud's metadata service.
	IAM bool
	// Create makes a missing folder or bucket.
	Create bool
}

// Info describes a stored object.
type Info struct {
	Key string
	// Size is that of the data, without the trailer.
	Size     int64
	Modified time.Time
}

// backend moves bytes. Its errors wrap ErrNotFound and ErrUnavailable where they apply, and its sizes
// include the trailer.
type backend interface {
	put(ctx context.Context, key string, data, trailer []byte, durable bool) error
	get(ctx context.Context, key string) ([]byte, error)
	size(ctx context.Context, key string) (int64, error)
	remove(ctx context.Context, key string) error
	list(ctx context.Context, prefix string) iter.Seq2[Info, error]
	close()
	String() string
}

// Store is a set of objects named by keys such as "blocks/0f3a…". It is safe for concurrent use.
//
// A key is made of letters, digits and "._-=@+%~,", in parts that are joined by slashes and do not start with a dot.
// No key may be a folder of another.
type Store struct{ backend backend }

// Open opens a store, and marks it with the format version if it is new. A newer format is refused.
func Open(ctx context.Context, c Config) (*Store, error) {
	var (
		b   backend
		err error
	)
	switch scheme, _, isURL := strings.Cut(c.URL, "://"); {
	case c.URL == "":
		return nil, fault.Inputf("no store is given; set --store to a folder or to s3://bucket/prefix")
	case !isURL:
		b, err = openFolder(c.URL, c.Create)
	case scheme == "file":
		b, err = openFolder(strings.TrimPrefix(c.URL, "file://"), c.Create)
	case scheme == "s3":
		b, err = openBucket(ctx, c)
	default:
		return nil, fault.Inputf("a store cannot be at a %.20q address; give a folder or s3://bucket/prefix, "+
			"and an S3 server's address in --s3-endpoint", scheme)
	}
	if err != nil {
		return nil, err
	}
	s := &Store{backend: b}
	if err := s.checkFormat(ctx); err != nil {
		b.close()
		return nil, err
	}
	return s, nil
}

func (s *Store) checkFormat(ctx context.Context) error {
	raw, err := s.backend.get(ctx, formatKey)
	// The marker is not flushed to disk, so a power cut can leave it empty.
	if errors.Is(err, ErrNotFound) || err == nil && len(raw) == 0 {
		return s.backend.put(ctx, formatKey, fmt.Appendf(nil, "{\"szsweep_store\": %d}\n", Format), nil, false)
	}
	if err != nil {
		return err
	}
	var marker struct {
		Format int `json:"szsweep_store"`
	}
	if json.Unmarshal(raw, &marker) != nil || marker.Format < 1 {
		return fault.Inputf("%s: %s does not describe a szsweep store; choose another place for the store, "+
			"or remove that file if it is damaged", s, formatKey)
	}
	if marker.Format > Format {
		return fault.Inputf("%s: the store has format %d and this szsweep reads up to format %d; upgrade szsweep",
			s, marker.Format, Format)
	}
	return nil
}

// Close lets go of idle connections.
func (s *Store) Close() { s.backend.close() }

// String says where the store is, with no secret.
func (s *Store) String() string { return s.backend.String() }

// Put stores data under key. A reader sees the old object or the new one, never a part. After a power cut
// an object in a folder may be missing or damaged, which suits whatever can be computed again.
func (s *Store) Put(ctx context.Context, key string, data []byte) error {
	return s.put(ctx, key, data, trailer(key, data), false)
}

// PutDurable is like Put, but the object survives a power cut.
func (s *Store) PutDurable(ctx context.Context, key string, data []byte) error {
	return s.put(ctx, key, data, trailer(key, data), true)
}

func (s *Store) put(ctx context.Context, key string, data, trailer []byte, durable bool) error {
	if err := admit(ctx, key); err != nil {
		return err
	}
	return s.backend.put(ctx, key, data, trailer, durable)
}

// Get returns an object's verified data, aligned to 8 bytes.
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	if err := admit(ctx, key); err != nil {
		return nil, err
	}
	raw, err := s.backend.get(ctx, key)
	if err != nil {
		return nil, err
	}
	return verify(key, raw)
}

// Has reports whether an object exists. It does not verify the checksum.
func (s *Store) Has(ctx context.Context, key string) (bool, error) {
	if err := admit(ctx, key); err != nil {
		return false, err
	}
	size, err := s.backend.size(ctx, key)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return err == nil && size >= trailerSize, err
}

// Delete removes an object. A missing one is no error.
func (s *Store) Delete(ctx context.Context, key string) error {
	if err := admit(ctx, key); err != nil {
		return err
	}
	if err := s.backend.remove(ctx, key); !errors.Is(err, ErrNotFound) {
		return err
	}
	return nil
}

// List yields the objects whose keys start with prefix, in the order of their keys. An error ends the sequence.
func (s *Store) List(ctx context.Context, prefix string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		if err := admit(ctx, prefix+"x"); err != nil {
			yield(Info{}, err)
			return
		}
		for info, err := range s.backend.list(ctx, prefix) {
			if err != nil {
				yield(Info{}, err)
				return
			}
			if info.Key == formatKey || info.Key == identityKey || !validKey(info.Key) {
				continue
			}
			info.Size = max(0, info.Size-trailerSize)
			if !yield(info, nil) {
				return
			}
		}
	}
}

// Ping says within four seconds whether the store answers.
func (s *Store) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, pingTimeout, errStalled)
	defer cancel()
	_, err := s.backend.size(ctx, formatKey)
	if errors.Is(err, ErrNotFound) {
		return fmt.Errorf("%w: %s has lost its %s", ErrUnavailable, s, formatKey)
	}
	return err
}

// Identify returns a random name that the store keeps for life, and gives it one if it has none.
// Only a coordinator calls it.
func (s *Store) Identify(ctx context.Context) (string, error) {
	id, err := s.Get(ctx, identityKey)
	if errors.Is(err, ErrNotFound) || errors.Is(err, ErrDamaged) {
		id = []byte(rand.Text())
		err = s.Put(ctx, identityKey, id)
	}
	return string(id), err
}

// Confirm returns an error unless this is the store that Identify called id.
func (s *Store) Confirm(ctx context.Context, id string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, pingTimeout, errStalled)
	defer cancel()
	own, err := s.Get(ctx, identityKey)
	if errors.Is(err, ErrNotFound) || err == nil && string(own) != id {
		return fmt.Errorf("its store, %s, is not the coordinator's; give both the same --store", s)
	}
	return err
}

func admit(ctx context.Context, key string) error {
	if !validKey(key) {
		return fmt.Errorf("%.80q is not a valid key of the store", key)
	}
	return ctx.Err()
}

func validKey(key string) bool {
	for part := range strings.SplitSeq(key, "/") {
		if part == "" || part[0] == '.' || len(part) > 240 {
			return false
		}
		for _, c := range []byte(part) {
			plain := 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || 'A' <= c && c <= 'Z'
			if !plain && strings.IndexByte("._-=@+%~,", c) < 0 {
				return false
			}
		}
	}
	return len(key) <= 512
}
