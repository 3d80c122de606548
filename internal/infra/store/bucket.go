package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

const (
	// stallTimeout is how long a request may go without progress.
	stallTimeout = 30 * time.Second
	// slowestUpload, in bytes a second, extends that time for an upload.
	slowestUpload = 64 << 10
	// partSize is the size above which an upload goes in parts.
	partSize = 16 << 20
)

var errStalled = errors.New("no answer in time")

// bucket keeps objects under a prefix of an S3 bucket.
type bucket struct {
	client       minio.Core
	transport    *http.Transport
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
	return b.explain(ctx, key, err)
}

func (b *bucket) get(ctx context.Context, key string) ([]byte, error) {
	ctx, progress, stop := watch(ctx)
	defer stop()
	body, info, _, err := b.client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{})
	if err != nil {
		return nil, b.explain(ctx, key, err)
	}
	defer body.Close()
	if info.Size < 0 {
		return nil, fmt.Errorf("%s did not state the size of %s", b, key)
	}
	raw := make([]byte, info.Size)
	for rest := raw; len(rest) > 0; progress.Reset(stallTimeout) {
		n, err := io.ReadFull(body, rest[:min(len(rest), 256<<10)])
		if err != nil {
			return nil, b.explain(ctx, key, err)
		}
		rest = rest[n:]
	}
	return raw, nil
}

func (b *bucket) size(ctx context.Context, key string) (int64, error) {
	ctx, _, stop := watch(ctx)
	defer stop()
	info, err := b.client.StatObject(ctx, b.name, b.prefix+key, minio.StatObjectOptions{})
	return info.Size, b.explain(ctx, key, err)
}

func (b *bucket) remove(ctx context.Context, key string) error {
	ctx, _, stop := watch(ctx)
	defer stop()
	return b.explain(ctx, key, b.client.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{}))
}

func (b *bucket) list(ctx context.Context, prefix string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		ctx, progress, stop := watch(ctx)
		defer stop()
		options := minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}
		for object := range b.client.ListObjectsIter(ctx, b.name, options) {
			progress.Stop() // the caller's time is not the server's
			info := Info{Key: strings.TrimPrefix(object.Key, b.prefix), Size: object.Size, Modified: object.LastModified}
			if !yield(info, b.explain(ctx, prefix, object.Err)) {
				return
			}
			progress.Reset(stallTimeout)
		}
		// The client ends a cancelled listing as if it were complete.
		if err := ctx.Err(); err != nil {
			yield(Info{}, b.explain(ctx, prefix, err))
		}
	}
}

// explain sorts an error of the client into the store's kinds.
func (b *bucket) explain(ctx context.Context, key string, err error) error {
	var response minio.ErrorResponse
	switch {
	case err == nil:
		return nil
	case errors.Is(context.Cause(ctx), errStalled):
		return fmt.Errorf("%w: %s: %w", ErrUnavailable, b, errStalled)
	case ctx.Err() != nil:
		return ctx.Err()
	case !errors.As(err, &response):
		if hint := connectionHint(err); hint != "" {
			return fault.Inputf("%s: %w; %s", b, withoutURL(err), hint)
		}
		return fmt.Errorf("%w: %s: %w", ErrUnavailable, b, withoutURL(err))
	case response.Code == minio.NoSuchKey:
		return fmt.Errorf("%s is %w", key, ErrNotFound)
	case response.StatusCode == http.StatusForbidden, response.StatusCode == http.StatusUnauthorized:
		return fault.Inputf("%w: %s: %s; check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, "+
			"and what they may do in the bucket", ErrRefused, b, response.Code)
	case response.StatusCode >= http.StatusInternalServerError, response.StatusCode == http.StatusTooManyRequests,
		response.Code == "RequestTimeout", response.Code == minio.NoSuchBucket:
		return fmt.Errorf("%w: %s: %w", ErrUnavailable, b, err)
	default:
		return fmt.Errorf("%s: %s: %w", b, key, err)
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
