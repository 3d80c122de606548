package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// forgetCredentials hides those of whoever runs the tests.
func forgetCredentials(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") || strings.HasPrefix(name, "MINIO_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("HOME", t.TempDir())
}

func startS3(t *testing.T, withTLS bool) *rig.S3 {
	server := rig.StartS3(t, withTLS)
	forgetCredentials(t)
	t.Setenv("AWS_ACCESS_KEY_ID", rig.AccessKey)
	t.Setenv("AWS_SECRET_ACCESS_KEY", rig.SecretKey)
	return server
}

func TestOpenExplainsMistakes(t *testing.T) {
	forgetCredentials(t)
	dir, endpoint := t.TempDir(), "http://"+rig.FreeAddress(t)
	file := filepath.Join(dir, "file")
	rig.Must(t, os.WriteFile(file, nil, 0o600))
	for _, c := range []struct {
		Config
		want string
	}{
		{Config{}, "no store is given"},
		{Config{URL: filepath.Join(dir, "absent")}, "there is no store"},
		{Config{URL: file}, "is a file"},
		{Config{URL: endpoint + "/bucket"}, "--s3-endpoint"},
		{Config{URL: "s3://me:hunter2@bucket", Endpoint: endpoint}, "may not hold credentials"},
		{Config{URL: "s3://Bad_Name", Endpoint: endpoint}, "s3://bucket/prefix"},
		{Config{URL: "s3://bucket", Endpoint: "http://me:hunter2@" + rig.FreeAddress(t)}, "no path or credentials"},
		{Config{URL: "s3://bucket", Endpoint: endpoint, CAFile: file}, "no PEM certificate"},
		{Config{URL: "s3://bucket", Endpoint: endpoint}, "no credentials"},
	} {
		_, err := Open(t.Context(), c.Config)
		wantInputError(t, err, c.want)
		if strings.Contains(err.Error(), "hunter2") {
			t.Errorf("a secret is in %q", err)
		}
	}
}

func TestS3Credentials(t *testing.T) {
	server := startS3(t, false)
	config := Config{URL: "s3://bucket", Endpoint: server.Endpoint}
	_, err := Open(t.Context(), config)
	wantInputError(t, err, "there is no bucket")
	_, err = Open(t.Context(), Config{URL: config.URL, Endpoint: strings.TrimPrefix(server.Endpoint, "http://")})
	wantInputError(t, err, "with http://")

	t.Setenv("AWS_SECRET_ACCESS_KEY", "wrong")
	_, err = Open(t.Context(), config)
	wantInputError(t, err, "AWS_SECRET_ACCESS_KEY")
	wantError(t, err, ErrRefused)

	forgetCredentials(t)
	t.Setenv("MINIO_ROOT_USER", rig.AccessKey)
	t.Setenv("MINIO_ROOT_PASSWORD", rig.SecretKey)
	t.Setenv("AWS_ENDPOINT_URL", server.Endpoint)
	if got := openSite(t, Config{URL: config.URL}).String(); got != "s3://bucket at "+server.Endpoint {
		t.Errorf("the store is called %q", got)
	}
}

func TestS3OverTLS(t *testing.T) {
	server := startS3(t, true)
	config := Config{URL: "s3://bucket", Endpoint: server.Endpoint}
	_, err := Open(t.Context(), config)
	wantInputError(t, err, "--s3-ca")
	config.CAFile = server.CAFile
	roundTrip(t, openSite(t, config))
}

func TestS3ThatIsAwayIsUnavailable(t *testing.T) {
	server := startS3(t, false)
	s := openSite(t, Config{URL: "s3://bucket", Endpoint: server.Endpoint})
	rig.Must(t, s.Put(t.Context(), "a/b", nil))
	server.Kill()
	s.wantUnavailable(t)
	_, err := Open(t.Context(), s.config)
	wantError(t, err, ErrUnavailable)
	server.Restart(t)
	_, err = s.Get(t.Context(), "a/b")
	rig.Must(t, err)
}

func TestFolderServedAsABucketIsTheSameStore(t *testing.T) {
	server := startS3(t, false)
	rig.Must(t, openSite(t, Config{URL: filepath.Join(server.Dir, "bucket")}).Put(t.Context(), "a/b", []byte("data")))
	s := openSite(t, Config{URL: "s3://bucket", Endpoint: server.Endpoint})
	if got, err := s.Get(t.Context(), "a/b"); string(got) != "data" {
		t.Errorf("got %q, %v", got, err)
	}
}
