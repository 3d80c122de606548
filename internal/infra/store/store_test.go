package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unsafe"

	"go.uber.org/goleak"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{byte(n), byte(n >> 8)}).Read(data)
	return data
}

func aligned(data []byte) bool { return uintptr(unsafe.Pointer(unsafe.SliceData(data)))%8 == 0 }

func wantError(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got the error %v, want %v", err, want)
	}
}

func wantInputError(t *testing.T, err error, text string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got the error %v, want a mistake in the input that mentions %q", err, text)
	}
}

// site is an open store, with the means to open it again.
type site struct {
	*Store
	config Config
}

func openSite(t *testing.T, c Config) site {
	t.Helper()
	c.Create = true
	s, err := Open(t.Context(), c)
	rig.Must(t, err)
	t.Cleanup(s.Close)
	return site{s, c}
}

func folderSite(t *testing.T) site {
	return openSite(t, Config{URL: filepath.Join(t.TempDir(), "new", "store")})
}

// digestKey returns the key of the i-th object of a kind that is named by a digest.
func digestKey(kind string, i int) string { return kind + "/" + digest.Of(i).String() }

func (s site) keys(t *testing.T, prefix string) []string {
	t.Helper()
	var keys []string
	for info, err := range s.List(t.Context(), prefix) {
		rig.Must(t, err)
		keys = append(keys, info.Key)
	}
	return keys
}

func TestFolderConforms(t *testing.T) { conform(t, folderSite) }

func TestS3Conforms(t *testing.T) { conformS3(t, startS3(t, false)) }

func conformS3(t *testing.T, server *rig.S3) {
	n := 0
	conform(t, func(t *testing.T) site {
		n++
		return openSite(t, Config{URL: fmt.Sprintf("s3://sweeps/lab/%d/", n), Endpoint: server.Endpoint})
	})
}

// conform checks what every kind of store promises.
func conform(t *testing.T, open func(*testing.T) site) {
	for name, test := range map[string]func(*testing.T, site){
		"round trip": roundTrip, "missing": missing, "replacing is atomic": replacing, "list": listing,
		"damage": damage, "keys": badKeys, "cancelled": cancelled, "format": formatVersion, "identity": identity,
		"doctor": doctor, "digests": digests, "format 1": formatOne, "no store": noStoreIsMade, "delete many": deleteMany,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
}

func roundTrip(t *testing.T, s site) {
	for i, size := range []int{0, 1, 4096, 4097, 300_001} {
		key, data := fmt.Sprintf("blocks/a=b@c+d%%2F~,%d", size), noise(size)
		rig.Must(t, []func(context.Context, string, []byte) error{s.Put, s.PutDurable}[i%2](t.Context(), key, data))
		got, err := s.Get(t.Context(), key)
		rig.Must(t, err)
		found, err := s.Has(t.Context(), key)
		rig.Must(t, err)
		if !found || !bytes.Equal(got, data) || !aligned(got) {
			t.Errorf("%d bytes: found %v, %d bytes back, aligned %v", size, found, len(got), aligned(got))
		}
		if keys := s.keys(t, key); !slices.Equal(keys, []string{key}) {
			t.Errorf("%s is listed as %q", key, keys)
		}
	}
	rig.Must(t, s.Ping(t.Context()))
}

func missing(t *testing.T, s site) {
	rig.Must(t, s.Put(t.Context(), "a/kept", nil))
	rig.Must(t, s.Put(t.Context(), "a/gone", noise(9)))
	for range 2 {
		rig.Must(t, s.Delete(t.Context(), "a/gone"))
	}
	for _, key := range []string{"a/gone", "never/there", "a"} {
		_, err := s.Get(t.Context(), key)
		wantError(t, err, ErrNotFound)
		if found, err := s.Has(t.Context(), key); found || err != nil {
			t.Errorf("Has(%s) = %v, %v", key, found, err)
		}
	}
}

func replacing(t *testing.T, s site) {
	versions := [][]byte{noise(20_000), noise(20_000)[:19_999]}
	versions[1] = append(versions[1], 7)
	slices.Reverse(versions[1])
	rig.Must(t, s.Put(t.Context(), "k", versions[0]))
	var wg sync.WaitGroup
	for _, version := range versions {
		wg.Go(func() {
			for range 10 {
				if err := s.Put(t.Context(), "k", version); err != nil {
					t.Error(err)
				}
				if got, err := s.Get(t.Context(), "k"); !bytes.Equal(got, versions[0]) && !bytes.Equal(got, versions[1]) {
					t.Errorf("read neither version: %v", err)
				}
			}
		})
	}
	wg.Wait()
}

func listing(t *testing.T, s site) {
	all := []string{"a-b", "a/1", "a/2/x", "a/20", "ab/1", "b"}
	for _, key := range slices.Backward(all) {
		rig.Must(t, s.Put(t.Context(), key, []byte(key)))
	}
	_, err := s.Identify(t.Context())
	rig.Must(t, err)
	for prefix, want := range map[string][]string{"": all, "a": all[:5], "a/": all[1:4], "a/2": all[2:4], "c/": nil} {
		if got := s.keys(t, prefix); !slices.Equal(got, want) {
			t.Errorf("under %q: got %q, want %q", prefix, got, want)
		}
	}
	for info, err := range s.List(t.Context(), "a/2/") {
		if rig.Must(t, err); info.Size != 5 || time.Since(info.Modified).Abs() > time.Hour {
			t.Errorf("got %+v", info)
		}
		break
	}
}

func damage(t *testing.T, s site) {
	data := noise(5000)
	sound, flipped := slices.Concat(data, trailer("blocks/k", data)), slices.Concat(data, trailer("blocks/k", data))
	flipped[2500] ^= 1
	for name, harmed := range map[string][]byte{
		"a flipped byte": flipped,
		"cut short":      sound[:4000],
		"emptied":        nil,
		"another object": slices.Concat(data, trailer("blocks/other", data)),
	} {
		rig.Must(t, s.backend.put(t.Context(), "blocks/k", sound, nil, false))
		_, err := s.Get(t.Context(), "blocks/k")
		rig.Must(t, err)
		rig.Must(t, s.backend.put(t.Context(), "blocks/k", harmed, nil, false))
		if _, err := s.Get(t.Context(), "blocks/k"); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func badKeys(t *testing.T, s site) {
	for _, key := range []string{"", "/a", "a/", "a//b", "../a", "a/../../b", `a\b`, "a b", ".partial/a", strings.Repeat("a", 300)} {
		_, getErr := s.Get(t.Context(), key)
		for _, err := range []error{getErr, s.Put(t.Context(), key, nil), s.Delete(t.Context(), key)} {
			if err == nil || !strings.Contains(err.Error(), "not a valid key") {
				t.Errorf("%q: got %v", key, err)
			}
		}
	}
}

func cancelled(t *testing.T, s site) {
	for i := range 3 {
		rig.Must(t, s.Put(t.Context(), fmt.Sprint("a/", i), nil))
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last error
	for _, last = range s.List(ctx, "a/") {
		cancel()
	}
	wantError(t, last, context.Canceled)
	wantError(t, s.Put(ctx, "a/3", nil), context.Canceled)
}

func formatVersion(t *testing.T, s site) {
	reopen := func(marker string) error {
		rig.Must(t, s.backend.put(t.Context(), formatKey, []byte(marker), nil, false))
		again, err := Open(t.Context(), s.config)
		if err == nil {
			again.Close()
		}
		return err
	}
	rig.Must(t, reopen(`{"szsweep_store": 1}`))
	rig.Must(t, reopen(""))
	wantInputError(t, reopen(`{"szsweep_store": 3, "more": true}`), "upgrade szsweep")
	wantInputError(t, reopen(`{"format": "xl"}`), "does not describe a szsweep store")
}

func identity(t *testing.T, s site) {
	if s.Confirm(t.Context(), "any") == nil {
		t.Error("a store with no identity was confirmed")
	}
	id, err := s.Identify(t.Context())
	rig.Must(t, err)
	rig.Must(t, s.Confirm(t.Context(), id))
	if again, _ := s.Identify(t.Context()); again != id || s.Confirm(t.Context(), "other") == nil {
		t.Errorf("the identity %s became %s, or another was confirmed", id, again)
	}
}

func doctor(t *testing.T, s site) {
	var names []string
	for _, check := range s.Doctor(t.Context()) {
		rig.Must(t, check.Err)
		names = append(names, check.Name)
	}
	if got, left := strings.Join(names, " "), s.keys(t, ""); got != "write read list multipart delete" || left != nil {
		t.Errorf("checked %q and left %q", got, left)
	}
}

// Stored objects must open in every later release.
func TestLayoutOfAnObject(t *testing.T) {
	s := folderSite(t)
	rig.Must(t, s.Put(t.Context(), "a", nil))
	raw, err := os.ReadFile(filepath.Join(s.config.URL, "a"))
	rig.Must(t, err)
	// XXH3-64 of "" is 2d06800538d394c2, and of "a" is e6c632b61e964e1f.
	if got := fmt.Sprintf("%x", raw); got != "c294d3380580062d"+"1f4e961eb632c6e6" {
		t.Errorf("the file holds %s", got)
	}
}

func TestFolderThatIsGoneIsUnavailable(t *testing.T) {
	s := folderSite(t)
	rig.Must(t, s.Put(t.Context(), "a/b", nil))
	rig.Must(t, os.Rename(s.config.URL, s.config.URL+".away"))
	s.wantUnavailable(t)
	// What is left of a file system that is not mounted is an empty folder, in which nothing may be written.
	rig.Must(t, os.Mkdir(s.config.URL, 0o700))
	s.wantUnavailable(t)
	rig.Must(t, os.Remove(s.config.URL))
	rig.Must(t, os.Rename(s.config.URL+".away", s.config.URL))
	_, err := s.Get(t.Context(), "a/b")
	rig.Must(t, err)
}

func (s site) wantUnavailable(t *testing.T) {
	t.Helper()
	s.forEachCall(t, func(call string, err error) {
		if !errors.Is(err, ErrUnavailable) {
			t.Errorf("%s: got %v", call, err)
		}
	})
}

// forEachCall makes every kind of call at once, and passes their errors to check.
func (s site) forEachCall(t *testing.T, check func(call string, err error)) {
	ctx := t.Context()
	var wg sync.WaitGroup
	for name, call := range map[string]func() error{
		"Get":         func() error { _, err := s.Get(ctx, "a/b"); return err },
		"Has":         func() error { _, err := s.Has(ctx, "a/b"); return err },
		"Put":         func() error { return s.Put(ctx, "a/c", nil) },
		"Delete":      func() error { return s.Delete(ctx, "a/b") },
		"Delete many": func() error { return s.Delete(ctx, "a/b", "a/c") },
		"Ping":        func() error { return s.Ping(ctx) },
		"Doctor":      func() error { return s.Doctor(ctx)[0].Err },
		"List": func() (err error) {
			for _, err = range s.List(ctx, "a/") {
			}
			return err
		},
	} {
		wg.Go(func() { check(name, call()) })
	}
	wg.Wait()
}
