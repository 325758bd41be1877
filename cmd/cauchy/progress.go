package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/cauchy/cauchy/lsq"
)

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// progress shows the iterations against their limit. A terminal that cannot be
// written to is no reason to stop a solve, so its errors are dropped.
type progress struct {
	bar   *progressbar.ProgressBar
	next  time.Time
	stage string

	terminal io.Writer
	endWait  func() // or nil
}

func newProgress(terminal io.Writer, maxIterations int) *progress {
	return &progress{terminal: terminal, bar: progressbar.NewOptions(maxIterations,
		progressbar.OptionSetWriter(terminal),
		progressbar.OptionSetWidth(20),
		progressbar.OptionShowCount(),
		progressbar.OptionSetPredictTime(false), // most solves end well before the limit
		progressbar.OptionClearOnFinish(),
	)}
}

// begin starts the bar, if there is one, again for the next of several solves.
func (p *progress) begin(stage string) {
	if p != nil {
		p.stage = stage + ", "
		p.bar.Reset()
	}
}

// await shows a clock for work that has no iterations, until the first is observed or end is called.
func (p *progress) await(work string) (end func()) {
	if p == nil {
		return func() {}
	}
	p.clear()
	stop, stopped, began := make(chan struct{}), make(chan struct{}), time.Now()
	go func() {
		defer close(stopped)
		for {
			line := fmt.Sprintf("%s%s, %.0f s", p.stage, work, time.Since(began).Seconds())
			_, _ = fmt.Fprint(p.terminal, "\r", line)
			select {
			case <-time.After(time.Second):
			case <-stop:
				_, _ = fmt.Fprintf(p.terminal, "\r%*s\r", len(line), "")
				return
			}
		}
	}()
	p.endWait = sync.OnceFunc(func() {
		close(stop)
		<-stopped
	})
	return p.endWait
}

func (p *progress) observe(state lsq.Progress) {
	if p.endWait != nil {
		p.endWait()
	}
	if now := time.Now(); now.After(p.next) {
		p.next = now.Add(100 * time.Millisecond)
		p.bar.Describe(fmt.Sprintf("%sresidual %.4e", p.stage, state.ResidualNorm))
		_ = p.bar.Set(state.Iteration)
	}
}

func (p *progress) clear() { _ = p.bar.Clear() }
