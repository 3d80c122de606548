package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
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

func openBucket(ctx context.Context, c Config) (*bucket, error) {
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
	keys, err := findCredentials(c.IAM)
	if err != nil {
		return nil, err
	}
	region := cmp.Or(c.Region, os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"))
	client, err := minio.NewCore(endpoint.Host, &minio.Options{
		Creds: keys, Secure: endpoint.Scheme == "https", Transport: transport, Region: region,
		// Callers retry for as long as it takes, and say meanwhile what they wait for.
		MaxRetries: 3,
	})
	if err != nil {
		return nil, fault.Inputf("--s3-endpoint %s: %w", endpoint, err)
	}
	b := &bucket{client: *client, transport: transport, name: name, prefix: prefix}
	if err := b.find(ctx, c.Create, region); err != nil {
		b.close()
		return nil, err
	}
	return b, nil
}

// find checks that the bucket exists. It reads an object, since a user may have rights under the prefix only.
func (b *bucket) find(ctx context.Context, create bool, region string) error {
	_, err := b.get(ctx, formatKey)
	var response minio.ErrorResponse
	switch {
	case errors.Is(err, ErrNotFound):
		return nil
	case !errors.As(err, &response) || response.Code != minio.NoSuchBucket:
		return err
	case !create:
		return fault.Inputf("%s: there is no bucket %q; check the name, or make the bucket", b, b.name)
	}
	ctx, _, stop := watch(ctx)
	defer stop()
	err = b.client.MakeBucket(ctx, b.name, minio.MakeBucketOptions{Region: region})
	if errors.As(err, &response) && (response.Code == minio.BucketAlreadyOwnedByYou || response.Code == minio.BucketAlreadyExists) {
		return nil
	}
	return b.explain(ctx, "", err)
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

func findCredentials(iam bool) (*credentials.Credentials, error) {
	providers := []credentials.Provider{&credentials.EnvAWS{}, &credentials.EnvMinio{}, &credentials.FileAWSCredentials{}}
	if iam {
		return credentials.NewChainCredentials(append(providers, &credentials.IAM{})), nil
	}
	keys := credentials.NewChainCredentials(providers)
	if value, err := keys.GetWithContext(nil); err != nil || value.AccessKeyID == "" {
		return nil, fault.Inputf("there are no credentials for S3; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, " +
			"or MINIO_ROOT_USER and MINIO_ROOT_PASSWORD, or use the machine's role with --s3-iam")
	}
	return keys, nil
}

func newTransport(caFile string) (*http.Transport, error) {
	t := &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 5 * time.Second, KeepAlive: 15 * time.Second}).DialContext,
		TLSClientConfig:     &tls.Config{MinVersion: tls.VersionTLS12},
		TLSHandshakeTimeout: 10 * time.Second,
		MaxIdleConnsPerHost: 64,
		MaxConnsPerHost:     256,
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

// connectionHint gives the way out of a failure to connect that waiting will not mend, or "".
func connectionHint(err error) string {
	switch {
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return "give the certificate of the server's authority in --s3-ca"
	case errors.Is(err, http.ErrSchemeMismatch):
		return "write --s3-endpoint with http:// for a server without TLS"
	}
	return ""
}

// withoutURL drops the request's address, which repeats the store's.
func withoutURL(err error) error {
	if request, ok := errors.AsType[*url.Error](err); ok {
		return request.Err
	}
	return err
}
