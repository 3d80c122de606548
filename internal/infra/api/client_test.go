package api

import (
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/internal/lib/fault"
)

// eachClient runs a test with a client that calls the handler over loopback, and with one that calls it directly.
func eachClient(t *testing.T, h http.HandlerFunc, test func(t *testing.T, c *Client)) {
	server := httptest.NewServer(h)
	defer server.Close()
	remote, err := NewClient(strings.TrimPrefix(server.URL, "http://"), "", "")
	if err != nil {
		t.Fatal(err)
	}
	t.Run("remote", func(t *testing.T) { test(t, remote) })
	t.Run("direct", func(t *testing.T) { test(t, NewDirect(h)) })
}

func TestErrorsSayWhoseFaultTheyAreAndWhetherToWait(t *testing.T) {
	for _, c := range []struct {
		status      int
		body, want  string
		input, wait bool
	}{
		{http.StatusNotFound, `{"error":"no such sweep"}`, "no such sweep", true, false},
		{http.StatusNotFound, "<html>", "is it a coordinator's address?", true, false},
		{http.StatusInternalServerError, `{"error":"a bug"}`, "a bug", false, false},
		{http.StatusServiceUnavailable, `{"error":"the store is away"}`, "the store is away", false, true},
		{http.StatusOK, `{"sweep":`, "that can be read", false, true},
	} {
		eachClient(t, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		}, func(t *testing.T, client *Client) {
			_, err := Get[Sweep](t.Context(), client, Path("s", ""))
			if err == nil || !strings.Contains(err.Error(), c.want) ||
				fault.IsInput(err) != c.input || errors.Is(err, ErrUnreachable) != c.wait {
				t.Errorf("%+v: %v", c, err)
			}
		})
	}
}

func TestALeaderboardThatIsCutShortIsAnError(t *testing.T) {
	for _, abort := range []bool{false, true} {
		eachClient(t, func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprint(w, `[{"trial":"a"}`)
			if abort {
				panic(http.ErrAbortHandler)
			}
		}, func(t *testing.T, c *Client) {
			if err := c.Rows(t.Context(), "s", Query{}, func(Row) error { return nil }); !errors.Is(err, ErrUnreachable) {
				t.Errorf("aborted: %t: %v", abort, err)
			}
		})
	}
}

func TestNamesAndQueriesArriveAsTheyWereSent(t *testing.T) {
	query := Query{BoardID: BoardID{Subject: "a&b", Target: "early", Scope: "generalized"}, Trial: "0f", Filter: "se #1",
		Distinct: true, Front: true, Top: 1, Sort: "auc", Descending: true, Offset: 2, Limit: 3, Varied: true, Chance: true}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/sweeps/{name}/leaderboard", func(w http.ResponseWriter, r *http.Request) {
		if got, err := ParseQuery(r.URL.Query()); err != nil || got != query {
			t.Errorf("the query arrived as %+v, %v", got, err)
		}
		_ = json.NewEncoder(w).Encode([]Row{{Trial: r.PathValue("name")}})
	})
	eachClient(t, mux.ServeHTTP, func(t *testing.T, c *Client) {
		for _, name := range []string{"plain", "a/b", "a/../b", "50% ?#", "Müller"} {
			var got string
			err := c.Rows(t.Context(), name, query, func(r Row) error { got = r.Trial; return nil })
			if err != nil || got != name {
				t.Errorf("%q arrived as %q, %v", name, got, err)
			}
		}
	})
}

func TestABadQueryNamesItsParameter(t *testing.T) {
	for name, value := range map[string]string{"top": "-1", "limit": "many", "front": "maybe"} {
		if _, err := ParseQuery(url.Values{name: {value}}); !fault.IsInput(err) || !strings.HasPrefix(err.Error(), name) {
			t.Errorf("%s=%s: %v", name, value, err)
		}
	}
}

func TestTheTokenGoesOnlyToATrustedServer(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "%q", r.Header.Get("Authorization"))
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	authority := filepath.Join(t.TempDir(), "ca.pem")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	if err := os.WriteFile(authority, certificate, 0o644); err != nil {
		t.Fatal(err)
	}
	for caFile, want := range map[string]string{authority: "Bearer token", "": "--coordinator-ca"} {
		c, err := NewClient(server.URL, "token", caFile)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Get[string](t.Context(), c, "/"); !strings.Contains(fmt.Sprint(got, err), want) {
			t.Errorf("%q, %v; want %q", got, err, want)
		}
	}
}

func TestUploadSendsEachMissingPieceOnce(t *testing.T) {
	stored, a, b := digest.Of("stored"), digest.Of("a"), digest.Of("b")
	received := make(chan string, 8)
	eachClient(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/api/pieces/missing" {
			var asked []digest.Sum
			_ = json.NewDecoder(r.Body).Decode(&asked)
			_ = json.NewEncoder(w).Encode(slices.DeleteFunc(asked, func(sum digest.Sum) bool { return sum == stored }))
			return
		}
		for frame, err := ReadFrame(r.Body, 100); err == nil; frame, err = ReadFrame(r.Body, 100) {
			received <- string(frame)
		}
	}, func(t *testing.T, c *Client) {
		pack := func(sum digest.Sum) ([]byte, error) { return sum.MarshalText() }
		n, err := c.Upload(t.Context(), []digest.Sum{a, stored, b, a}, pack, func(int, int) {})
		if err != nil || n != 2 || len(received) != 2 || <-received != a.String() || <-received != b.String() {
			t.Errorf("%d pieces were sent, or not the missing ones: %v", n, err)
		}
	})
}

func TestOnlyAnUploadThatEndsBetweenFramesEndsCleanly(t *testing.T) {
	for upload, clean := range map[string]bool{
		"": true, "\x02\x00": false, "\x02\x00\x00\x00": false, "\x02\x00\x00\x00a": false, "\x03\x00\x00\x00abc": false,
	} {
		if _, err := ReadFrame(strings.NewReader(upload), 2); err == nil || errors.Is(err, io.EOF) != clean {
			t.Errorf("%q: %v", upload, err)
		}
	}
}

func TestATallyStaysShortAndLosesNoTrial(t *testing.T) {
	var list []Trouble
	for i := range 500 {
		list = Tally(list, "ann", fmt.Sprint("cause ", i%250), 2)
	}
	trials := 0
	for _, trouble := range list {
		trials += trouble.Trials
	}
	if len(list) != 101 || trials != 1000 {
		t.Errorf("%d causes count %d trials", len(list), trials)
	}
}
