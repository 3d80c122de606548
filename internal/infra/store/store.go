// Package store keeps objects in a folder or an S3 bucket, and caches them on a worker's disk.
//
// Both kinds of store have the same layout, so one can be copied to the other. An object is its data followed
// by a trailer with a checksum, which is verified before the data is used.
package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	identityKey = "identity"
	pingTimeout = 4 * time.Second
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
	// Create makes a new store if there is none, and its folder or bucket if that is missing too.
	Create bool
}

// Info describes a stored object.
type Info struct {
	Key string
	// Size is that of the data, without the trailer.
	Size     int64
	Modified time.Time
}

// backend moves bytes. Its keys are the places that a layout gives, its errors wrap this package's, and its sizes
// include the trailer.
type backend interface {
	// open calls readLayout when the place can be read, having made it first if create is set.
	open(ctx context.Context, create bool, readLayout func() error) error
	put(ctx context.Context, key string, data, trailer []byte, durable bool) error
	get(ctx context.Context, key string) ([]byte, error)
	size(ctx context.Context, key string) (int64, error)
	// remove passes over the keys that are missing.
	remove(ctx context.Context, keys []string) error
	list(ctx context.Context, prefix string) iter.Seq2[Info, error]
	close()
	String() string
}

// Store is a set of objects named by keys such as "blocks/0f3a…". It is safe for concurrent use.
//
// A key is made of letters, digits and "._-=@+%~,", in parts that are joined by slashes and do not start with a dot.
// No key may be a folder of another.
type Store struct {
	backend backend
	layout  layout
	isNew   bool
}

// Open opens a store. A newer format is refused. Without c.Create, a place that holds no store is left as it is, and
// the error wraps [ErrNoStore].
func Open(ctx context.Context, c Config) (*Store, error) {
	var (
		b   backend
		err error
	)
	switch scheme, _, isURL := strings.Cut(c.URL, "://"); {
	case c.URL == "":
		return nil, fault.Inputf("no store is given; set --store to a folder or to s3://bucket/prefix")
	case !isURL:
		b, err = newFolder(c.URL)
	case scheme == "file":
		b, err = newFolder(strings.TrimPrefix(c.URL, "file://"))
	case scheme == "s3":
		b, err = newBucket(c)
	default:
		return nil, fault.Inputf("a store cannot be at a %.20q address; give a folder or s3://bucket/prefix, "+
			"and an S3 server's address in --s3-endpoint", scheme)
	}
	if err != nil {
		return nil, err
	}
	s := &Store{backend: b}
	if err := b.open(ctx, c.Create, func() error { return s.readLayout(ctx, c.Create) }); err != nil {
		b.close()
		return nil, err
	}
	return s, nil
}

// IsNew reports whether Open made the store.
func (s *Store) IsNew() bool { return s.isNew }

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
	return s.backend.put(ctx, s.layout.place(key), data, trailer, durable)
}

// Get returns an object's verified data, aligned to 8 bytes.
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	if err := admit(ctx, key); err != nil {
		return nil, err
	}
	raw, err := s.backend.get(ctx, s.layout.place(key))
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
	size, err := s.backend.size(ctx, s.layout.place(key))
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return err == nil && size >= trailerSize, err
}

// Delete removes objects, many at a time and in no fixed order. A missing one is no error.
func (s *Store) Delete(ctx context.Context, keys ...string) error {
	places := make([]string, len(keys))
	for i, key := range keys {
		if err := admit(ctx, key); err != nil {
			return err
		}
		places[i] = s.layout.place(key)
	}
	return s.backend.remove(ctx, places)
}

// List yields the objects whose keys start with prefix, in the order of their paths, which for digests of one kind
// is that of their keys. An error ends the sequence.
func (s *Store) List(ctx context.Context, prefix string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		if err := admit(ctx, prefix+"x"); err != nil {
			yield(Info{}, err)
			return
		}
		for info, err := range s.backend.list(ctx, s.layout.cover(prefix)) {
			if err != nil {
				yield(Info{}, err)
				return
			}
			info.Key = s.layout.keyAt(info.Key)
			own := info.Key == formatKey || info.Key == identityKey
			if own || !validKey(info.Key) || !strings.HasPrefix(info.Key, prefix) {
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
