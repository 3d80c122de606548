package page

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/szsweep/szsweep/internal/infra/api"
	"github.com/szsweep/szsweep/internal/infra/queue"
	"github.com/szsweep/szsweep/internal/ui/render"
)

func percent(share float64) string { return fmt.Sprintf("%.0f%%", 100*share) }

// grouped writes a count with commas between its thousands.
func grouped(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}

// trials says how many trials each subject has for a target, over all scopes. It is a range where they differ, as after
// an adaptive search.
func trials(s api.Sweep) string {
	var counts []int
	for id, n := range s.TrialCounts() {
		if id.Subject != api.AllSubjects {
			counts = append(counts, n)
		}
	}
	if len(counts) == 0 {
		return "0"
	}
	if low, high := slices.Min(counts), slices.Max(counts); low < high {
		return grouped(low) + " to " + grouped(high)
	}
	return grouped(counts[0])
}

// problems lists what holds a sweep up, what stopped it, and its failures with their causes.
func problems(s api.Sweep) []string {
	var all []string
	for _, holdup := range s.Holdups {
		all = append(all, "Held up: "+holdup)
	}
	if s.Error != "" {
		all = append(all, "Stopped: "+s.Error)
	}
	for _, f := range s.Failures {
		all = append(all, render.Trouble(f, "failed"))
	}
	return all
}

// Sweeps returns the first page. workers is nil where there is no cluster.
func Sweeps(sweeps []api.Sweep, workers []queue.WorkerInfo, version string) *Page {
	list := section{ID: "sweeps", Title: "Sweeps", Live: true}
	t := newTable("Sweep", "State", "Progress", ">Time", ">Trials for each subject", ">Tasks run", ">Reused", ">Failed", "Submitted (UTC)")
	for _, s := range sweeps {
		t.add(cell{Text: s.Name, Href: sweepPath(s.Name), Badge: stamp(s, "")}, cell{Text: s.State},
			cell{Text: percent(s.Progress), Progress: &s.Progress, Detail: render.Left(s)}, number(render.Seconds(s.Elapsed)), number(trials(s)),
			number(grouped(s.Tasks.Run)), number(grouped(s.Tasks.Reused)), number(grouped(s.Tasks.Failed)), cell{Text: s.Submitted.UTC().Format("2006-01-02 15:04")})
		for _, problem := range some(problems(s), 3) {
			list.Problems = append(list.Problems, s.Name+": "+problem)
		}
	}
	if list.Table = t; len(sweeps) == 0 {
		list.Table, list.Text = nil, []string{"No sweep yet. Start one with szsweep run or szsweep submit, and it appears here."}
	}
	p := &Page{Title: "Sweeps", Sections: []section{list}, Footer: "szsweep " + version}
	if workers != nil {
		p.Sections = append(p.Sections, workerSection(workers))
	}
	return p
}

// some cuts a list short, and says so.
func some(list []string, most int) []string {
	if len(list) <= most {
		return list
	}
	return append(list[:most:most], fmt.Sprintf("and %d more", len(list)-most))
}

func workerSection(workers []queue.WorkerInfo) section {
	s := section{ID: "workers", Title: "Workers", Live: true}
	if len(workers) == 0 {
		s.Text = []string{"No worker is connected. Start one with szsweep worker."}
		return s
	}
	s.Table = newTable("Worker", "Host", "Slots busy", ">Tasks done", "Plugins")
	for _, w := range workers {
		var plugins []string
		for _, p := range w.Plugins {
			plugins = append(plugins, p.Name+"@"+p.Version)
		}
		s.Table.add(cell{Text: w.ID, Class: "code"}, cell{Text: w.Host},
			cell{Text: fmt.Sprintf("%d of %d", w.Busy, w.Slots), Progress: new(float64(w.Busy) / float64(max(w.Slots, 1)))},
			number(grouped(int(w.Done))), cell{Text: strings.Join(plugins, ", ")})
		if w.Problem != "" {
			s.Problems = append(s.Problems, w.ID+": "+w.Problem)
		}
	}
	return s
}
