//go:build slow

package web_test

import (
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/szsweep/szsweep/internal/lib/testenv"
)

// tab is a page of headless Chromium that notes every console message and request.
type tab struct {
	*site
	ctx context.Context

	mu                 sync.Mutex
	messages, requests []string
}

func newTab(s *site, chromium string) *tab {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	s.Cleanup(cancel)
	// No name resolves, so the browser itself reaches nothing but loopback. Its sandbox needs rights that containers lack.
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium), chromedp.NoSandbox,
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WindowSize(1366, 900))...)
	s.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	s.Cleanup(cancel)
	b := &tab{site: s, ctx: ctx}
	note := func(list *[]string, text string) {
		b.mu.Lock()
		defer b.mu.Unlock()
		*list = append(*list, text)
	}
	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	go func() {
		for m, err := range messages {
			if err == nil {
				note(&b.messages, m.Text)
			}
		}
	}()
	go func() {
		for r, err := range requests {
			if err == nil {
				note(&b.requests, r.Request.URL)
			}
		}
	}()
	return b
}

func (b *tab) open(address string) {
	b.Helper()
	b.must(chromedp.Do(b.ctx, chromedp.Navigate(address)))
}

// follow does what leads to another page, and waits for that page.
func (b *tab) follow(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	_, err := chromedp.RunResponse(b.ctx, steps...)
	b.must(err)
}

func click(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.Click(chromedp.CSS(selector))
}

func evaluate[T any](b *tab, expression string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	b.must(err)
	return value
}

func (b *tab) texts(selector string) []string {
	b.Helper()
	return evaluate[[]string](b, fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent)", selector))
}

func (b *tab) column(heading string) []string {
	b.Helper()
	return b.texts(fmt.Sprintf("#rows td:nth-child(%d)", 1+slices.Index(b.texts("#rows th"), heading)))
}

func (b *tab) await(selector, text string) {
	b.Helper()
	for !strings.Contains(strings.Join(b.texts(selector), " "), text) { // the tab's deadline ends a wait in vain
		time.Sleep(50 * time.Millisecond)
	}
}

// quiet checks that, since it was last called, the console was silent and every request went to one place.
func (b *tab) quiet(home string) {
	b.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	outside := slices.DeleteFunc(slices.Clone(b.requests), func(r string) bool { return strings.HasPrefix(r, home) || strings.HasPrefix(r, "data:") })
	if len(b.messages) > 0 || len(outside) > 0 || len(b.requests) == 0 {
		b.Errorf("the console has %q; of %d requests, these went elsewhere: %q", b.messages, len(b.requests), outside)
	}
	b.messages, b.requests = nil, nil
}

// download clicks a button, and returns the file that the browser saves.
func (b *tab) download(selector, name string) []byte {
	b.Helper()
	dir := b.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
	b.must(err)
	b.must(chromedp.Do(b.ctx, click(selector)))
	for ; ; time.Sleep(50 * time.Millisecond) {
		b.must(b.ctx.Err())
		if data, _ := os.ReadFile(filepath.Join(dir, name)); len(data) > 0 {
			return data
		}
	}
}

func TestInABrowser(t *testing.T) {
	chromium := testenv.Tool(t, "chromium")
	s := newSite(t, "")
	s.record()
	s.submit(space)
	b := newTab(s, chromium)
	checkAnotherSite(b)
	for _, check := range []func(*tab){followASweep, sortAndFilter, openATrial, overlayTrials, fillTheRows, fitAPhone} {
		check(b)
		b.quiet(s.url)
	}
	openTheReport(b)
	b.quiet("file://")
}

// checkAnotherSite has a page on another port try to cancel and read the running sweep.
func checkAnotherSite(b *tab) {
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "<!doctype html><title>other</title>")
	}))
	defer other.Close()
	b.open(other.URL)
	read := evaluate[string](b, fmt.Sprintf(`fetch(%q, {method: "POST", mode: "no-cors"}).catch(() => null)
		.then(() => fetch(%q)).then(r => r.text(), () => "refused")`, b.url+"/api"+path("/cancel"), b.url+path("")))
	if _, running := b.coordinator.Live()[sweepName]; read != "refused" || !running {
		b.Errorf("another site read %.40q; the sweep runs: %v", read, running)
	}
	b.open(b.url)
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.messages) == 0 {
		b.Error("the refusals left no console message, so the test cannot hear the console")
	}
	b.messages, b.requests = nil, nil
}

func followASweep(b *tab) {
	b.open(b.url)
	b.await("#workers", "No worker is connected")
	b.follow(click("#sweeps td a"))
	b.await("#status", "Running")
	evaluate[bool](b, "window.samePage = true")
	b.finish()
	b.await("#status", "Done")
	b.await("#winners", markup)
	b.await("#answer", "On new seizures expect")
	if !evaluate[bool](b, "window.samePage === true && !document.querySelector('[data-live]')") {
		b.Error("the page was loaded again, or goes on asking after the sweep's end")
	}
}

func sortAndFilter(b *tab) {
	b.follow(click("nav a[href*=leaderboard]"))
	b.follow(click("[name=unfolded]"))
	b.follow(click("th a[href*='sort=threshold']"))
	b.follow(click("th[aria-sort=ascending] a"))
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=filter]"), "variance"), click(".search button"))
	var thresholds []float64
	for _, text := range slices.Backward(b.column("Threshold")) {
		value, err := strconv.ParseFloat(text, 64)
		b.must(err)
		thresholds = append(thresholds, value)
	}
	if len(thresholds) != 30 || !slices.IsSorted(thresholds) || thresholds[0] == thresholds[29] {
		b.Errorf("from the last row up, the thresholds are %v", thresholds)
	}
	if features := slices.Compact(b.column("Features")); !slices.Equal(features, []string{"variance"}) {
		b.Errorf("the filter kept %q", features)
	}
}

func openATrial(b *tab) {
	b.open(b.url + path("/leaderboard", "subject", markup))
	b.follow(click("#rows td.code a"))
	b.await("h2", "Trial "+b.winner(markup).Trial)
	b.must(chromedp.Do(b.ctx, click("[data-copy]")))
	b.await("[data-copy]", "ed") // Copied, or Selected where there is no clipboard
	b.follow(click("#mistakes td a"))
	var picture struct {
		Texts []string `xml:"text"`
	}
	b.must(xml.Unmarshal(b.download("[data-save]", "eeg-of-0-3-csv.svg"), &picture))
	if !slices.Contains(picture.Texts, formula) || !slices.ContainsFunc(picture.Texts, func(t string) bool { return strings.HasPrefix(t, "<script>") }) {
		b.Errorf("the saved EEG has the texts %q", picture.Texts)
	}
}

// overlayTrials ticks two rows of a leaderboard, and keeps them when it turns to all subjects.
func overlayTrials(b *tab) {
	b.open(b.url + path("/leaderboard", "subject", markup))
	ids := b.texts("#rows td.code a")
	b.must(chromedp.Do(b.ctx, click("#rows tr:nth-child(2) [name=pick]"), click("#rows tr:nth-child(4) [name=pick]")))
	b.follow(click("#picks button"))
	for _, subject := range []string{markup, "All subjects"} {
		b.await("h2", "Trials overlaid: "+subject)
		for _, figure := range []string{"#curves figure:first-child", "#curves figure:last-child"} {
			legend := strings.Join(b.texts(figure+" text"), " ")
			if !strings.Contains(legend, ids[1]) || !strings.Contains(legend, ids[3]) || strings.Contains(legend, ids[0]) {
				b.Errorf("of the trials %q, %s has %q", ids, figure, legend)
			}
		}
		if subject == markup {
			b.follow(chromedp.SendKeys(chromedp.CSS("select[name=subject]"), "A"))
		}
	}
}

// fillTheRows measures, at a laptop's width, that every row of figures and every picture reaches its right edge, and
// that the overview's answer and its figure are on the first screen.
func fillTheRows(b *tab) {
	const gaps = `[...document.querySelectorAll(".figures")].filter(row => row.checkVisibility()).flatMap(row => {
		const right = e => e.getBoundingClientRect().right, figures = [...row.children];
		const last = figures.filter((f, i) => figures[i + 1]?.offsetTop !== f.offsetTop);
		return [...last.map(f => right(row) - right(f)), ...figures.map(f => right(f) - right(f.querySelector("svg")))];
	})`
	trial := "/trials/" + b.winner(markup).Trial
	for _, address := range []string{path("/overlay"), path("/matters"), path("/scopes"), path("/report"), path(trial), path("")} {
		b.open(b.url + address)
		if all := evaluate[[]float64](b, gaps); len(all) == 0 || slices.Max(all) > 20 {
			b.Errorf("%s leaves gaps of %v pixels", address, all)
		}
	}
	if !evaluate[bool](b, `document.querySelector("#answer figure").getBoundingClientRect().bottom < innerHeight`) {
		b.Error("the answer's figure is not on the first screen")
	}
}

func fitAPhone(b *tab) {
	b.must(chromedp.Do(b.ctx, chromedp.EmulateViewport(360, 700)))
	trial := "/trials/" + b.winner(markup).Trial
	for _, address := range []string{"/", path(""), path("/leaderboard"), path("/overlay"), path("/matters"), path("/scopes"),
		path("/methods"), path("/report"), path(trial), path(trial + "/eeg")} {
		b.open(b.url + address)
		if width := evaluate[int](b, "document.documentElement.scrollWidth"); width > 360 {
			b.Errorf("%s is %d pixels wide", address, width)
		}
		const scales = `[...document.querySelectorAll("figure svg")].filter(svg => svg.checkVisibility())
			.map(svg => svg.getBoundingClientRect().width / svg.viewBox.baseVal.width)`
		if least := evaluate[float64](b, "Math.min(1, ..."+scales+")"); least < 0.7 {
			b.Errorf("%s shrinks a picture to %.2f of its size", address, least)
		}
	}
}

func openTheReport(b *tab) {
	file := filepath.Join(b.dir, "report.html")
	b.must(os.WriteFile(file, []byte(b.get("/api"+path("/report"))), 0o644))
	b.open("file://" + file)
	if n := len(b.texts("figure svg")); n < 50 || evaluate[string](b, "getComputedStyle(document.querySelector('.figures')).display") != "flex" {
		b.Errorf("the report has %d pictures, or no style", n)
	}
	b.must(xml.Unmarshal(b.download("[data-save]", "what-to-expect-for-each-subject.svg"), new(struct{})))
}
