// Package probe carries out what an operator asks of the SS7 side: one operation, a title audit, or a
// routing test.
//
// A [Prober] starts a [Request] on a running signalling point, and [Alone] brings one up for it. Either
// gives a [Report].
package probe

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
)

var (
	// ErrRequest is in the error for a request that is wrong in itself.
	ErrRequest = errors.New("the request is wrong")

	errStopping = errors.New("the signalling point is stopping")
)

type mistake struct{ error }

func (mistake) Is(target error) bool { return target == ErrRequest }

func mistakef(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// Request is an [Invoke], an [Audit], an [MRVT] or an [SRVT].
type Request interface {
	// Verb is the name of its command.
	Verb() string
	// Summary says what is asked of whom. It holds no parameter, so it may be logged.
	Summary() string

	// plan checks the request, and sends nothing.
	plan(p *Prober, cfg *config.Config) (plan, error)
}

// plan is a request that has been checked.
type plan struct {
	// ready reports whether waiting for the uplinks any longer would gain nothing.
	ready func() bool
	start func(now time.Time, j *job) error
}

// Report is what a request has found. Only the part for its kind is there.
type Report struct {
	From     mtp3.PointCode `json:"from"`
	To       string         `json:"to"`
	Failure  string         `json:"failure,omitempty"`
	Messages []Message      `json:"messages,omitempty"`
	Audit    *Findings      `json:"audit,omitempty"`
	Test     *omap.Result   `json:"test,omitempty"`
}

// Prober runs requests on a signalling point. Its methods are for use within a turn of the loop.
type Prober struct {
	loop     *loop.Loop
	node     *ss7.Node
	config   func() *config.Config
	jobs     []*job
	stopping bool
}

// New returns a prober for a node. current returns the configuration that is in effect.
func New(l *loop.Loop, node *ss7.Node, current func() *config.Config) *Prober {
	return &Prober{loop: l, node: node, config: current}
}

// job is a request in progress.
type job struct {
	Report
	prober  *Prober
	done    func(r Report)
	timer   *loop.Timer
	release func(now time.Time) // gives up its dialogue, if that is still open
}

// Start begins a request. Unless that fails, it calls done once, even after cancel.
func (p *Prober) Start(now time.Time, r Request, done func(r Report)) (cancel func(now time.Time), err error) {
	if p.stopping {
		return nil, errStopping
	}
	cfg := p.config()
	plan, err := r.plan(p, cfg)
	if err != nil {
		return nil, err
	}
	j := &job{Report: Report{From: cfg.Node.PointCode}, prober: p, done: done}
	p.jobs = append(p.jobs, j)
	if err := plan.start(now, j); err != nil {
		j.forget()
		return nil, err
	}
	return func(now time.Time) { j.finish(now, errors.New("cancelled")) }, nil
}

// Stop cuts every request short, so that none holds up a shutdown, and refuses further ones.
func (p *Prober) Stop(now time.Time) {
	p.stopping = true
	for _, j := range slices.Clone(p.jobs) {
		j.finish(now, errStopping)
	}
}

// forget reports whether the job was still in progress.
func (j *job) forget() bool {
	i := slices.Index(j.prober.jobs, j)
	if i >= 0 {
		j.prober.jobs = slices.Delete(j.prober.jobs, i, i+1)
		j.timer.Stop()
	}
	return i >= 0
}

// finish gives the report. Only the first call counts.
func (j *job) finish(now time.Time, failure error) {
	if !j.forget() {
		return
	}
	if j.release != nil {
		j.release(now)
	}
	if failure != nil {
		j.Failure = failure.Error()
	}
	j.done(j.Report)
}
