package release

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/szsweep/szsweep/internal/e2e/clustertest/rig"
)

// Pages are free to change, so they are not compared with records. A page that draws held-out scores must have more
// figures than it has in a copy of the home without any, which shows that the stored scores are still found.
func TestPagesOfAnOldHomeDrawItsHeldOutScores(t *testing.T) {
	eachRelease(t, func(t *testing.T, release string) {
		whole, stripped := unpack(t, release), unpack(t, release)
		whole.output("gc", "--keep", "0s")
		rig.Must(t, os.RemoveAll(filepath.Join(stripped.dir, "home", "store", "scores")))
		with, without := whole.serve("home", "dashboard"), stripped.serve("home", "dashboard")
		figures := func(page string) int { return strings.Count(page, "<svg") }

		var sweeps []struct{ Sweep string }
		rig.Must(t, json.Unmarshal([]byte(with.request("GET", "/api/sweeps", "").Body), &sweeps))
		if len(sweeps) == 0 {
			t.Fatal("the home has no sweep")
		}
		for _, s := range sweeps {
			var winners []struct {
				Subject, Target, Scope, Trial string
				Interval                      struct{ Value float64 }
			}
			rows := with.request("GET", "/api/sweeps/"+s.Sweep+"/leaderboard?top=1", "")
			if err := json.Unmarshal([]byte(rows.Body), &winners); err != nil || len(winners) == 0 {
				t.Fatalf("%s has no winners: %.200s", s.Sweep, rows.Body)
			}
			for _, row := range winners {
				board := url.Values{"subject": {row.Subject}, "target": {row.Target}, "scope": {row.Scope}}
				path := "/sweeps/" + s.Sweep + "/trials/" + row.Trial + "?" + board.Encode()
				page := with.request("GET", path, "")
				if value := fmt.Sprintf("%.3f", row.Interval.Value); page.Status != http.StatusOK ||
					!strings.Contains(page.Body, value) {
					t.Errorf("%s has the status %d, or lacks the trial's value %s", path, page.Status, value)
				}
				if figures(page.Body) <= figures(without.request("GET", path, "").Body) {
					t.Errorf("%s does not draw the held-out scores that the home holds", path)
				}
			}
			report := whole.output("report", s.Sweep, "-o", "-")
			if figures(report) <= figures(stripped.output("report", s.Sweep, "-o", "-")) {
				t.Errorf("the report of %s does not draw the held-out scores that the home holds", s.Sweep)
			}
			if !strings.Contains(report, winners[0].Trial) {
				t.Errorf("the report of %s does not name the winner %s", s.Sweep, winners[0].Trial)
			}
		}
	})
}
