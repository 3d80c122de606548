package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/szsweep/szsweep/internal/lib/fault"
)

// mostConnections is as many as a worker may use at once. All are kept, since a new one costs several round trips.
const mostConnections = 256

func newBucket(c Config) (*bucket, error) {
	name, prefix, _ := strings.Cut(strings.TrimPrefix(c.URL, "s3://"), "/")
	if strings.Contains(c.URL, "@") {
		return nil, fault.Inputf("the store's URL may not hold credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
	}
	if err := s3utils.CheckValidBucketNameStrict(name); err != nil {
		return nil, fault.Inputf("%s: %w; write s3://bucket/prefix, and the server's address in --s3-endpoint", c.URL, err)
	}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		prefix += "/"
	}
	endpoint, err := parseEndpoint(cmp.Or(c.Endpoint, os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"),
		"s3.amazonaws.com"))
	if err != nil {
		return nil, err
	}
	transport, err := newTransport(c.CAFile)
	if err != nil {
		return nil, err
	}
	keys := newKeyring(c.IAM)
	region := cmp.Or(c.Region, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
	client, err := minio.NewCore(endpoint.Host, &minio.Options{
		Creds: credentials.New(keys), Secure: endpoint.Scheme == "https", Transport: transport, Region: region,
		// Callers retry for as long as it takes, and say meanwhile what they wait for.
		MaxRetries: 3,
	})
	if err != nil {
		return nil, fault.Inputf("--s3-endpoint %s: %w", endpoint, err)
	}
	return &bucket{client: *client, transport: transport, keys: keys, region: region, name: name, prefix: prefix}, nil
}

// open finds out whether the bucket exists by reading an object, since a user may have rights under the prefix only.
func (b *bucket) open(ctx context.Context, create bool, readLayout func() error) error {
	err := readLayout()
	if codeOf(err) == minio.NoSuchBucket {
		if !create {
			return noStore(b.String(), fmt.Sprintf("there is no bucket %q", b.name))
		}
		if err = b.make(ctx); err == nil {
			err = readLayout()
		}
	}
	if err != nil || !create {
		return err
	}
	// Whoever may make a store is about to run a sweep, which would wait in vain without the right to list.
	for _, err = range b.list(ctx, formatKey) {
		break
	}
	return err
}

func (b *bucket) make(ctx context.Context) error {
	ctx, _, stop := watch(ctx)
	defer stop()
	err := b.client.MakeBucket(ctx, b.name, minio.MakeBucketOptions{Region: b.region})
	if code := codeOf(err); code == minio.BucketAlreadyOwnedByYou || code == minio.BucketAlreadyExists {
		return nil
	}
	return b.explain(ctx, toCreate, "", err)
}

func parseEndpoint(text string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil ||
		strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return nil, fault.Inputf("--s3-endpoint must be http://host:port or https://host:port, with no path or credentials")
	}
	return u, nil
}

func newTransport(caFile string) (*http.Transport, error) {
	t := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 5 * time.Second, KeepAlive: 15 * time.Second}).DialContext,
		TLSClientConfig:     &tls.Config{MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: mostConnections,
		MaxConnsPerHost:     mostConnections,
		IdleConnTimeout:     time.Minute,
		DisableCompression:  true,
	}
	if caFile == "" {
		return t, nil
	}
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fault.Inputf("--s3-ca: %w", err)
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(pem) {
		return nil, fault.Inputf("--s3-ca: %s holds no PEM certificate", caFile)
	}
	t.TLSClientConfig.RootCAs = roots
	return t, nil
}
