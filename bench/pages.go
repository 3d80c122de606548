package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/szsweep/szsweep/coordinator/web"
	"github.com/szsweep/szsweep/internal/data/simulate"
	"github.com/szsweep/szsweep/internal/engine/archive"
	"github.com/szsweep/szsweep/internal/engine/archive/history"
	"github.com/szsweep/szsweep/internal/engine/keys"
	"github.com/szsweep/szsweep/internal/engine/leaderboard"
	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/store"
	"github.com/szsweep/szsweep/internal/lib/digest"
	"github.com/szsweep/szsweep/search/score"
)

const (
	pagesTrials = 100_000
	pagesSweep  = "name: pages\ndata: rats\nspace: {features: line_length, select: s_uni, classifier: {extra_trees: {trees: 20}}}\n"
)

func init() {
	register("pages", "the dashboard and the report of a leaderboard of 100,000 invented trials", benchPages)
}

// benchPages runs one real trial on a simulated rat, and fills its leaderboard with copies that have invented
// parameters and metrics. The targets are absolute, so there is no peer.
func benchPages(b *bench) error {
	home, err := pagesHome(b)
	if err != nil {
		return err
	}
	stored, err := store.Open(b.ctx, store.Config{URL: filepath.Join(home, "store")})
	if err != nil {
		return err
	}
	defer stored.Close()
	arch, err := archive.Open(b.ctx, stored, home)
	if err != nil {
		return err
	}
	defer arch.Close()
	head, sweep, err := inventTrials(b, arch)
	if err != nil {
		return err
	}
	server := httptest.NewServer(web.New(web.Config{Archive: arch, Log: slog.Default()}))
	defer server.Close()
	const sorted = "/leaderboard?sort=latency&descending=true&filter=svm+plv&offset=5000"
	pages := server.URL + "/sweeps/pages"
	if err := timePage(b, "sorted and filtered, while running", pages+sorted, 1, 1e6); err != nil {
		return err
	}
	sweep.State = api.Done
	if err := arch.Finish(b.ctx, head, sweep, 1, nil); err != nil {
		return err
	}
	if _, err := arch.Sweep(b.ctx, sweep.Name); err != nil { // builds the index, once, as the end of a run does
		return err
	}
	return errors.Join(timePage(b, "sorted and filtered", pages+sorted, 1, 1e6), timePage(b, "overview", pages, 0, 0),
		timePage(b, "overlay", pages+"/overlay", 0, 0),
		timePage(b, "what matters", pages+"/matters", 0, 0), timePage(b, "report", pages+"/report", 0, 10e6))
}

func pagesHome(b *bench) (string, error) {
	binary, err := b.binary()
	if err != nil {
		return "", err
	}
	home, err := b.tempDir()
	if err != nil {
		return "", err
	}
	file := filepath.Join(home, "pages.yaml")
	if err := errors.Join(simulate.Rats(filepath.Join(home, "rats"), 1, simulate.Options{Subjects: 1, Seizures: 6, Background: 6, Seconds: 120}),
		os.WriteFile(file, []byte(pagesSweep), 0o644)); err != nil {
		return "", err
	}
	if out, err := exec.CommandContext(b.ctx, binary, "run", file, "--home", home).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return home, nil
}

// inventTrials turns the finished sweep into a running one with many trials.
func inventTrials(b *bench, arch *archive.Archive) (history.Head, api.Sweep, error) {
	sweep, err := arch.Sweep(b.ctx, "pages")
	head, headErr := arch.Head(b.ctx, "pages")
	ran, recordErr := arch.Records(b.ctx, "pages", api.Query{})
	if err := errors.Join(err, headErr, recordErr); err != nil {
		return head, sweep, err
	}
	var result struct{ Evidence score.Evidence }
	data, err := arch.Store.Get(b.ctx, keys.Key{Kind: keys.Results, Sum: ran[0].Result}.String())
	if err := errors.Join(err, json.Unmarshal(data, &result)); err != nil {
		return head, sweep, err
	}
	head.State, head.Outcome = api.Running, digest.Sum{}
	sweep.Boards[0] = api.Board{BoardID: ran[0].BoardID, Seizures: 6, Folds: 5, Trials: pagesTrials}
	err = errors.Join(arch.SetHead(b.ctx, head), arch.Reset(b.ctx, sweep))
	random := rand.New(rand.NewPCG(1, 1))
	pick := func(labels ...string) string { return labels[random.IntN(len(labels))] }
	for first := 0; first < pagesTrials && err == nil; first += 2000 {
		batch := make([]leaderboard.Record, 2000)
		for i := range batch {
			r := *ran[0]
			r.Order, r.Verdict, r.Params, r.Metrics = first+i+1, nil, maps.Clone(r.Params), maps.Clone(r.Metrics)
			r.Trial = digest.Of(r.Order).String()[:12]
			r.Twin, r.Pair, r.Cost, r.Channels = r.Trial, r.Trial, 1e4+1e6*random.Float64(), 1+random.IntN(16)
			r.Params["window"], r.Params["select"] = pick("1s", "2s", "5s", "1s+2s+5s"), pick("none", "s_uni", "s_mixed", "s_each")
			r.Params["features"] = fmt.Sprintf("var(lag=%d)+%s+%s", 1+random.IntN(7), pick("plv", "coherence", "xcorr"), pick("se", "hills", "hjorth"))
			r.Params["classifier"] = pick(fmt.Sprintf("svm_rbf(c=%.4g)", 100*random.Float64()), fmt.Sprintf("extra_trees(trees=%d)", 10+random.IntN(500)))
			r.Keys[0] = 1 - 0.4*random.Float64()*random.Float64()
			r.Metrics["auc"], r.Metrics["latency"], r.Metrics["false_alarms_per_day"] = r.Keys[0], 20*random.Float64(), 1000*random.Float64()
			r.Metrics["detection_rate"], result.Evidence.Value = float64(random.IntN(7))/6, r.Keys[0]
			if r.Evidence, err = json.Marshal(result.Evidence); err != nil {
				return head, sweep, err
			}
			batch[i] = r
		}
		err = arch.Update(b.ctx, sweep, batch)
	}
	return head, sweep, err
}

// timePage prints a page's median time and its size, against the most seconds and bytes allowed; 0 is no limit.
func timePage(b *bench, label, address string, mostSeconds, mostBytes float64) error {
	var times, used []float64
	var size int64
	for range b.repeats {
		req, err := http.NewRequestWithContext(b.ctx, http.MethodGet, address, nil)
		if err != nil {
			return err
		}
		start, cpu := time.Now(), cpuSeconds()
		resp, err := http.DefaultClient.Do(req)
		if err != nil {
			return err
		}
		size, err = io.Copy(io.Discard, resp.Body)
		if err = errors.Join(err, resp.Body.Close()); err != nil || resp.StatusCode != http.StatusOK {
			return errors.Join(fmt.Errorf("%s: %s", label, resp.Status), err)
		}
		times, used = append(times, time.Since(start).Seconds()), append(used, cpuSeconds()-cpu)
	}
	slices.Sort(times)
	slices.Sort(used)
	line := fmt.Sprintf("  %-36s %6.2f s (%.2f s of CPU) %6.2f MB", label, times[len(times)/2], used[len(used)/2], float64(size)/1e6)
	verdict := map[bool]string{true: "met", false: "MISSED"}
	if mostSeconds > 0 {
		line += fmt.Sprintf("; target %g s %s", mostSeconds, verdict[times[len(times)/2] < mostSeconds])
	}
	if mostBytes > 0 {
		line += fmt.Sprintf("; target %g MB %s", mostBytes/1e6, verdict[float64(size) < mostBytes])
	}
	fmt.Println(line)
	return nil
}
