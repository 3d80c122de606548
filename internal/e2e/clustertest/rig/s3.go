package rig

import (
	"net/http"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// The credentials that an S3 server accepts.
const (
	AccessKey = "szsweep-test"
	SecretKey = "secret-of-the-test-bucket"
)

// S3 is a real S3 server over a folder: versitygw or MinIO.
type S3 struct {
	*Process
	// Endpoint is the server's URL.
	Endpoint string
	// Dir has a folder for each bucket, and under versitygw a file for each object.
	Dir string
	// CAFile is the server's certificate, if it uses TLS.
	CAFile string

	address   string
	program   string
	args, env []string
}

// StartS3 starts versitygw with no buckets.
func StartS3(t testing.TB, withTLS bool) *S3 {
	t.Helper()
	s := &S3{Dir: t.TempDir(), address: FreeAddress(t), program: "versitygw"}
	s.env = []string{"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + SecretKey}
	s.Endpoint, s.args = "http://"+s.address, []string{"--quiet", "--port", s.address}
	if withTLS {
		cert, key := Certificate(t)
		s.Endpoint, s.CAFile, s.args = "https://"+s.address, cert, append(s.args, "--cert", cert, "--key", key)
	}
	s.args = append(s.args, "posix", s.Dir)
	s.Restart(t)
	return s
}

// StartMinIO starts MinIO with no buckets, and returns when it serves. It looks for no updates and opens no console.
func StartMinIO(t testing.TB) *S3 {
	t.Helper()
	s := &S3{Dir: t.TempDir(), address: FreeAddress(t), program: "minio"}
	s.Endpoint, s.args = "http://"+s.address, []string{"server", "--quiet", "--address", s.address, s.Dir}
	s.env = []string{"MINIO_ROOT_USER=" + AccessKey, "MINIO_ROOT_PASSWORD=" + SecretKey,
		"MINIO_UPDATE=off", "MINIO_BROWSER=off", "HOME=" + t.TempDir()}
	s.Restart(t)
	Await(t, "MinIO is ready", func() bool {
		answer, err := http.Get(s.Endpoint + "/minio/health/cluster")
		return err == nil && answer.Body.Close() == nil && answer.StatusCode == http.StatusOK
	})
	return s
}

// Restart starts the server again after Kill, with the same address and objects.
func (s *S3) Restart(t testing.TB) {
	t.Helper()
	s.Process = Start(t, s.env, testenv.Tool(t, s.program), s.args...)
	s.AwaitListening(t, s.address)
}
