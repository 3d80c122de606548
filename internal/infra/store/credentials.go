package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
)

// rereadAfter is the least time between two looks for credentials, each of which may run a program or call a service.
const rereadAfter = time.Second

// keyring takes S3 credentials from the first source that has any. Unlike the client's own chain, it says why a source
// failed, and never goes on without credentials. The client calls its exported methods under a lock.
type keyring struct {
	sources []credentials.Provider
	doubted atomic.Bool

	read    time.Time
	source  credentials.Provider // that gave the current credentials, or nil
	expires bool
	err     error
}

func newKeyring(iam bool) *keyring {
	k := &keyring{sources: []credentials.Provider{
		&credentials.EnvAWS{}, &credentials.EnvMinio{}, &credentials.FileAWSCredentials{},
	}}
	if iam {
		k.sources = append(k.sources, &credentials.IAM{})
	}
	return k
}

// doubt has the sources read again, since the server has refused what they gave. It is safe for concurrent use.
func (k *keyring) doubt() { k.doubted.Store(true) }

// IsExpired implements [credentials.Provider].
func (k *keyring) IsExpired() bool {
	if k.source == nil {
		return true
	}
	return time.Since(k.read) > rereadAfter && (k.doubted.Load() || k.expires && k.source.IsExpired())
}

// Retrieve implements [credentials.Provider].
func (k *keyring) Retrieve() (credentials.Value, error) { return k.RetrieveWithCredContext(nil) }

// RetrieveWithCredContext implements [credentials.Provider].
func (k *keyring) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	if k.err != nil && time.Since(k.read) < rereadAfter {
		return credentials.Value{}, k.err
	}
	defer func() { k.read = time.Now() }()
	k.doubted.Store(false)
	var failures noCredentialsError
	for _, source := range k.sources {
		value, err := source.RetrieveWithCredContext(cc)
		if err == nil && value.AccessKeyID != "" && value.SecretAccessKey != "" {
			k.source, k.err = source, nil
			k.expires = !value.Expiration.IsZero() // The client counts a profile's lasting keys as always expired.
			return value, nil
		}
		if why := explainSource(source, err); why != "" {
			failures = append(failures, why)
		}
	}
	k.source, k.err = nil, failures
	return credentials.Value{}, k.err
}

// explainSource says why a source gave no credentials, or returns "" for one that the user has not set up.
func explainSource(source credentials.Provider, err error) string {
	if err == nil {
		return ""
	}
	if _, isRole := source.(*credentials.IAM); isRole {
		return fmt.Sprintf("the machine's role: %v", err)
	}
	profile := os.Getenv("AWS_PROFILE")
	why := fmt.Sprintf("the profile %q: %v", cmp.Or(profile, "default"), err)
	switch {
	case strings.Contains(err.Error(), "SSO"):
		return why + "; sign in with: aws sso login --profile " + cmp.Or(profile, "default")
	case profile == "" && errors.Is(err, fs.ErrNotExist) && strings.HasPrefix(err.Error(), "open "):
		return ""
	}
	return why
}

// noCredentialsError lists why the sources that are set up gave no credentials.
type noCredentialsError []string

func (e noCredentialsError) Error() string {
	const ways = "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or MINIO_ROOT_USER and MINIO_ROOT_PASSWORD, " +
		"or use the machine's role with --s3-iam"
	if len(e) == 0 {
		return "there are no credentials for S3; " + ways
	}
	return fmt.Sprintf("there are no credentials for S3: %s; or %s", strings.Join(e, "; "), ways)
}
