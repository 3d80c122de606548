package rig

import (
	"testing"

	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// The credentials that an S3 server accepts.
const (
	AccessKey = "szsweep-test"
	SecretKey = "secret-of-the-test-bucket"
)

// S3 is versitygw, a real S3 server, over a folder.
type S3 struct {
	*Process
	// Endpoint is the server's URL.
	Endpoint string
	// Dir has a folder for each bucket, and a file for each object.
	Dir string
	// CAFile is the server's certificate, if it uses TLS.
	CAFile string

	address string
	args    []string
}

// StartS3 starts an S3 server with no buckets.
func StartS3(t testing.TB, withTLS bool) *S3 {
	t.Helper()
	s := &S3{Dir: t.TempDir(), address: FreeAddress(t)}
	s.Endpoint, s.args = "http://"+s.address, []string{"--quiet", "--port", s.address}
	if withTLS {
		cert, key := Certificate(t)
		s.Endpoint, s.CAFile, s.args = "https://"+s.address, cert, append(s.args, "--cert", cert, "--key", key)
	}
	s.args = append(s.args, "posix", s.Dir)
	s.Restart(t)
	return s
}

// Restart starts the server again after Kill, with the same address and objects.
func (s *S3) Restart(t testing.TB) {
	t.Helper()
	env := []string{"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + SecretKey}
	s.Process = Start(t, env, testenv.Tool(t, "versitygw"), s.args...)
	s.AwaitListening(t, s.address)
}
