package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/szsweep/szsweep/internal/lib/parallel"
)

const (
	// stallTimeout is how long a request may go without progress.
	stallTimeout = 30 * time.Second
	// slowestUpload, in bytes a second, extends that time for an upload.
	slowestUpload = 64 << 10
	// partSize is the size above which an upload goes in parts.
	partSize = 16 << 20
	// keysPerDelete is the most that S3 removes in one request, and deletesAtOnce bounds those requests.
	keysPerDelete, deletesAtOnce = 1000, 8
)

var errStalled = errors.New("no answer in time")

// bucket keeps objects under a prefix of an S3 bucket.
type bucket struct {
	client       minio.Core
	transport    *http.Transport
	keys         *keyring
	region       string
	name, prefix string // the prefix is empty or ends in a slash
}

func (b *bucket) String() string {
	return fmt.Sprintf("s3://%s at %s", strings.TrimSuffix(b.name+"/"+b.prefix, "/"), b.client.EndpointURL())
}

func (b *bucket) close() { b.transport.CloseIdleConnections() }

func (b *bucket) put(ctx context.Context, key string, data, trailer []byte, _ bool) error {
	size := int64(len(data) + len(trailer))
	ctx, cancel := context.WithTimeoutCause(ctx, stallTimeout+time.Duration(size/slowestUpload)*time.Second, errStalled)
	defer cancel()
	// The client retries only a body that can seek.
	body := io.NewSectionReader(joined{data, trailer}, 0, size)
	_, err := b.client.Client.PutObject(ctx, b.name, b.prefix+key, body, size, minio.PutObjectOptions{PartSize: partSize})
	return b.explain(ctx, toWrite, key, err)
}

func (b *bucket) get(ctx context.Context, key string) ([]byte, error) {
	ctx, progress, stop := watch(ctx)
	defer stop()
	body, info, _, err := b.client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{})
	if err != nil {
		return nil, b.explain(ctx, toRead, key, err)
	}
	defer body.Close()
	if info.Size < 0 {
		return nil, fmt.Errorf("%w: %s did not state the size of %s; is a proxy in between?", ErrRejected, b, key)
	}
	raw := make([]byte, info.Size)
	for rest := raw; len(rest) > 0; progress.Reset(stallTimeout) {
		n, err := io.ReadFull(body, rest[:min(len(rest), 256<<10)])
		if err != nil {
			return nil, b.explain(ctx, toRead, key, err)
		}
		rest = rest[n:]
	}
	return raw, nil
}

func (b *bucket) size(ctx context.Context, key string) (int64, error) {
	ctx, _, stop := watch(ctx)
	defer stop()
	info, err := b.client.StatObject(ctx, b.name, b.prefix+key, minio.StatObjectOptions{})
	// The answer to a HEAD has no body to say what is wrong, so a GET asks for the reason. A busy server is spared that.
	if status := statusOf(err); status != 0 && status != http.StatusNotFound && status != http.StatusServiceUnavailable {
		var body io.ReadCloser
		if body, info, _, err = b.client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{}); err == nil {
			_ = body.Close() // Nothing was read.
		}
	}
	return info.Size, b.explain(ctx, toRead, key, err)
}

func (b *bucket) remove(ctx context.Context, keys []string) error {
	batches := slices.Collect(slices.Chunk(keys, keysPerDelete))
	return parallel.Limit(len(batches), deletesAtOnce, func(i int) error {
		batch := batches[i]
		if len(batch) > 1 {
			// Some servers take only one key at a time.
			if err := b.removeBatch(ctx, batch); statusOf(err) != http.StatusNotImplemented {
				return err
			}
		}
		return parallel.Limit(len(batch), mostConnections/deletesAtOnce, func(j int) error {
			return b.removeOne(ctx, batch[j])
		})
	})
}

func (b *bucket) removeOne(ctx context.Context, key string) error {
	ctx, _, stop := watch(ctx)
	defer stop()
	err := b.explain(ctx, toDelete, key, b.client.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{}))
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

func (b *bucket) removeBatch(ctx context.Context, keys []string) error {
	ctx, cancel := context.WithTimeoutCause(ctx, 4*stallTimeout, errStalled) // A server answers only when all are gone.
	defer cancel()
	objects := make([]minio.ObjectInfo, len(keys))
	for i, key := range keys {
		objects[i].Key = b.prefix + key
	}
	results, err := b.client.RemoveObjectsWithIter(ctx, b.name, slices.Values(objects), minio.RemoveObjectsOptions{})
	if err != nil {
		return b.explain(ctx, toDelete, keys[0], err)
	}
	for result := range results {
		err := b.explain(ctx, toDelete, strings.TrimPrefix(result.ObjectName, b.prefix), result.Err)
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
	}
	// The client ends a cancelled removal as if it were complete.
	return b.explain(ctx, toDelete, keys[0], ctx.Err())
}

func (b *bucket) list(ctx context.Context, prefix string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		ctx, progress, stop := watch(ctx)
		defer stop()
		options := minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}
		for object := range b.client.ListObjectsIter(ctx, b.name, options) {
			progress.Stop() // the caller's time is not the server's
			info := Info{Key: strings.TrimPrefix(object.Key, b.prefix), Size: object.Size, Modified: object.LastModified}
			if !yield(info, b.explain(ctx, toList, prefix, object.Err)) {
				return
			}
			progress.Reset(stallTimeout)
		}
		// The client ends a cancelled listing as if it were complete.
		if err := ctx.Err(); err != nil {
			yield(Info{}, b.explain(ctx, toList, prefix, err))
		}
	}
}

// watch returns a context that ends with errStalled unless the timer is reset in time.
func watch(ctx context.Context) (_ context.Context, progress *time.Timer, stop func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	progress = time.AfterFunc(stallTimeout, func() { cancel(errStalled) })
	return ctx, progress, func() {
		progress.Stop()
		cancel(nil)
	}
}

// joined reads two slices as one, without copying them.
type joined struct{ head, tail []byte }

func (j joined) ReadAt(p []byte, offset int64) (int, error) {
	at := int(offset)
	n := copy(p, j.head[min(at, len(j.head)):])
	n += copy(p[n:], j.tail[min(max(0, at-len(j.head)), len(j.tail)):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
