package store

import (
	"cmp"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/e2e/clustertest/s3proxy"
)

// proxiedSite returns a store behind a proxy that can refuse its requests.
func proxiedSite(t *testing.T) (site, *s3proxy.Proxy) {
	proxy := s3proxy.Start(strings.TrimPrefix(startS3(t, false).Endpoint, "http://"), 0)
	t.Cleanup(proxy.Close)
	return openSite(t, Config{URL: "s3://bucket", Endpoint: proxy.URL}), proxy
}

func TestEveryAnswerOfS3HasAKindAndAWayOut(t *testing.T) {
	s, proxy := proxiedSite(t)
	for _, c := range []struct {
		status int
		code   string
		kind   error
		text   string
	}{
		{400, "ExpiredToken", ErrRefused, "renew the temporary credentials"},
		{400, "InvalidToken", ErrRefused, "renew the temporary credentials"},
		{403, "AccessDenied", ErrRefused, "these credentials need s3:"},
		{403, "SignatureDoesNotMatch", ErrRefused, "AWS_SECRET_ACCESS_KEY"},
		{403, "RequestTimeTooSkewed", ErrRefused, "clock"},
		{400, "XMinioAdminBucketQuotaExceeded", ErrUnavailable, "store full"},
		{403, "QuotaExceeded", ErrUnavailable, "store full"},
		{507, "XMinioStorageFull", ErrUnavailable, "store full"},
		{409, "OperationAborted", ErrUnavailable, "store unreachable"},
		{599, "Unheard", ErrUnavailable, "store unreachable"},
		{400, "AuthorizationHeaderMalformed", ErrRejected, "--s3-region"},
		{403, "InvalidObjectState", ErrRejected, "archival"},
		{400, "Unheard", ErrRejected, "check the bucket's settings"},
		{501, "NotImplemented", ErrRejected, "check the bucket's settings"},
	} {
		proxy.Refuse(c.status, c.code)
		s.forEachCall(t, func(call string, err error) {
			if !errors.Is(err, c.kind) || !strings.Contains(err.Error(), c.text) || !strings.Contains(err.Error(), c.code) {
				t.Errorf("%d %s to %s gives %v", c.status, c.code, call, err)
			}
		})
	}
	proxy.Allow()
	roundTrip(t, s)
}

func TestARefusalNamesThePermission(t *testing.T) {
	s, proxy := proxiedSite(t)
	proxy.Refuse(http.StatusForbidden, "AccessDenied")
	needs := map[string]string{"Put": "s3:PutObject", "Doctor": "s3:PutObject", "Delete": "s3:DeleteObject",
		"Delete many": "s3:DeleteObject"}
	s.forEachCall(t, func(call string, err error) {
		if want := cmp.Or(needs[call], "s3:ListBucket"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, which does not name %s", call, err, want)
		}
	})
}

func TestObjectsAreDeletedInBatches(t *testing.T) {
	s, proxy := proxiedSite(t)
	keys := make([]string, 2*keysPerDelete)
	for i := range keys {
		keys[i] = digestKey("scores", i)
	}
	before := proxy.Requests.Load()
	rig.Must(t, s.Delete(t.Context(), keys...))
	if n := proxy.Requests.Load() - before; n != 2 {
		t.Errorf("%d objects took %d requests", len(keys), n)
	}
}

func TestEveryErrorOfAFolderHasAKind(t *testing.T) {
	f := folderSite(t).backend.(*folder)
	for cause, kind := range map[syscall.Errno]error{
		syscall.ESTALE: ErrUnavailable, syscall.EIO: ErrUnavailable, syscall.ENOSPC: ErrUnavailable,
		syscall.EDQUOT: ErrUnavailable, syscall.EACCES: ErrRefused, syscall.EROFS: ErrRefused,
		syscall.EFBIG: ErrRejected, syscall.ENOENT: ErrNotFound,
	} {
		wantError(t, f.explain("a/b", &os.PathError{Op: "write", Path: "a/b", Err: cause}), kind)
	}
	rig.Must(t, f.put(t.Context(), "file", nil, nil, false))
	wantError(t, f.put(t.Context(), "file/a", nil, nil, false), ErrRejected)
}

func writeProfile(t *testing.T, name, text string) {
	dir := filepath.Join(os.Getenv("HOME"), ".aws")
	rig.Must(t, errors.Join(os.MkdirAll(dir, 0o700), os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)))
}

// With no token in its cache, the client asks nothing of the portal.
func TestAProfileThatFailsIsNamed(t *testing.T) {
	forgetCredentials(t)
	address := "http://" + rig.FreeAddress(t)
	writeProfile(t, "config", "[profile lab]\nsso_start_url = "+address+"\nsso_account_id = 1\nsso_role_name = r\n"+
		"[profile script]\ncredential_process = false now\n")
	for profile, want := range map[string]string{
		"lab": "aws sso login --profile lab", "script": `the profile "script": exit status 1`, "lba": `the profile "lba"`,
	} {
		t.Setenv("AWS_PROFILE", profile)
		_, err := Open(t.Context(), Config{URL: "s3://bucket", Endpoint: address})
		wantInputError(t, err, want)
	}
}

func TestRenewedCredentialsAreTakenUp(t *testing.T) {
	server := startS3(t, false)
	forgetCredentials(t)
	renew := func(secret string) {
		writeProfile(t, "credentials", "[default]\naws_access_key_id = "+rig.AccessKey+"\naws_secret_access_key = "+secret+"\n")
	}
	renew("lapsed")
	b, err := newBucket(Config{URL: "s3://bucket", Endpoint: server.Endpoint})
	rig.Must(t, err)
	defer b.close()
	wantError(t, b.make(t.Context()), ErrRefused)

	// While the profile is gone, nothing is sent without credentials.
	rig.Must(t, os.RemoveAll(filepath.Join(os.Getenv("HOME"), ".aws")))
	b.keys.read = time.Time{}
	err = b.make(t.Context())
	wantError(t, err, ErrRefused)
	wantInputError(t, err, "there are no credentials")

	renew(rig.SecretKey)
	b.keys.read = time.Time{}
	rig.Must(t, b.make(t.Context()))
}
