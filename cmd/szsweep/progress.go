package main

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/szsweep/szsweep"
	"github.com/szsweep/szsweep/internal/ui/render"
)

// progress is a bar on a terminal, and elsewhere a line now and then. Work that ends quickly shows nothing.
// It is for one goroutine at a time.
type progress struct {
	w        io.Writer
	title    string
	next     time.Time
	terminal bool
	screen   *mpb.Progress
	bar      *mpb.Bar
	text     atomic.Value
	tell     func(message) bool // set if a program shows the progress
}

const (
	barSteps        = 1000
	barDelay        = 300 * time.Millisecond
	lineInterval    = 5 * time.Second
	messageInterval = 100 * time.Millisecond
)

func (a *app) newProgress(title string) *progress {
	p := &progress{w: a.err, title: title, next: time.Now().Add(lineInterval)}
	if a.parent != 0 {
		p.tell, p.next = a.tell, time.Time{}
	} else if f, ok := a.err.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.terminal, p.next = true, time.Now().Add(barDelay)
	}
	return p
}

func (p *progress) count(done, total int, unit string) {
	p.show(float64(done)/float64(max(total, 1)), fmt.Sprintf("%d of %d %s", done, total, unit))
}

func (p *progress) show(share float64, text string) {
	if time.Now().Before(p.next) {
		return
	}
	if p.tell != nil {
		p.next = time.Now().Add(messageInterval)
		p.tell(message{Kind: "progress", Text: render.Plain(text), Stage: p.title, Share: &share})
		return
	}
	text = render.Plain(fmt.Sprintf("%3.0f%%  %s", 100*share, text))
	if !p.terminal {
		p.next = time.Now().Add(lineInterval)
		fmt.Fprintf(p.w, "%s: %s\n", p.title, text)
		return
	}
	if p.text.Store(text); p.bar == nil {
		p.screen = mpb.New(mpb.WithOutput(p.w), mpb.WithWidth(24))
		p.bar = p.screen.AddBar(barSteps, mpb.PrependDecorators(decor.Name(p.title)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return p.text.Load().(string) })))
	}
	p.bar.SetCurrent(min(barSteps-1, int64(share*barSteps)))
}

// close removes the bar.
func (p *progress) close() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.screen.Wait()
	}
}

// showProgress keeps a bar for the stage that the library reports.
func (a *app) showProgress(p szsweep.Progress) {
	switch {
	case p.Ended:
		a.bar.close()
	case p.Status != nil:
		a.bar.show(p.Status.Progress, describeProgress(*p.Status))
	case p.Unit != "":
		a.bar.count(p.Done, p.Total, p.Unit)
	default:
		a.bar = a.newProgress(p.Stage)
	}
}

func describeProgress(s szsweep.Status) string {
	text := fmt.Sprintf("%s run, %d reused", render.Count(s.Tasks.Run, "task"), s.Tasks.Reused)
	if e := s.Extracting; e != nil {
		text = fmt.Sprintf("features of %d of %d chunks", e.Done, e.Asked)
	}
	if s.Tasks.Failed > 0 {
		text += fmt.Sprintf(", %d failed", s.Tasks.Failed)
	}
	if len(s.Holdups) > 0 {
		text += ", held up: " + s.Holdups[0]
	} else if left := render.Left(s); left != "" {
		text += ", " + left
	}
	if s.Expected != nil {
		text += "; about " + render.Footprint(*s.Expected)
	}
	return text
}
