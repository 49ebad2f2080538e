// Package console serves a running gateway over HTTP: its pages, JSON API, probes and metrics.
//
// One [API] is served by a [Server] on the control socket, and by another on the console's port if there is
// one. Commands reach the first with a [Client].
package console

import (
	"context"
	"net/http"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/console/web"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/probe"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
)

const apiRoot = "/api/v1"

// How many requests of each costly kind may run at once.
const (
	maxMonitors = 4
	maxCaptures = 2
	maxSearches = 2
	maxScrapes  = 4
)

// Gateway is what the console shows and acts on. It is called within turns of the loop.
type Gateway interface {
	Snapshot(now time.Time) status.Snapshot
	Pulse(now time.Time) status.Pulse
	Paths(name string) ([]status.Path, error)
	Act(now time.Time, a status.Action) error
}

// Config is what an API works with.
type Config struct {
	Loop    *loop.Loop
	Log     *report.Log
	Gateway Gateway
	Taps    *transport.Taps
	Source  func(transport.Flow) string // names a connection's line or uplink, within a turn
	Journal string                      // its folder, if there is one
	Reload  func(by string) (Reloaded, error)
	// Probe is [probe.Prober.Start].
	Probe func(now time.Time, r probe.Request, done func(probe.Report)) (cancel func(now time.Time), err error)
}

// Reloaded is the result of a reload.
type Reloaded struct {
	Changes  []string        `json:"changes"`
	Warnings config.Problems `json:"warnings"`
}

// API is what the servers share. Its methods are for use outside the loop.
type API struct {
	cfg     Config
	routes  *http.ServeMux
	entry   slots // into the loop
	latest  latest
	history history
	stop    context.CancelFunc
}

// New returns an API, which must be closed.
func New(cfg Config) *API {
	a := &API{cfg: cfg, routes: http.NewServeMux(), entry: make(slots, 1)}
	searches := make(slots, maxSearches)
	for pattern, h := range map[string]handler{
		"GET /healthz":                     a.serveHealth,
		"GET /readyz":                      a.serveReadiness,
		"GET /metrics":                     make(slots, maxScrapes).limit("scrapes", a.metrics()),
		"GET " + apiRoot + "/status":       a.serveStatus,
		"GET " + apiRoot + "/paths":        a.servePaths,
		"GET " + apiRoot + "/history":      a.history.serve,
		"GET " + apiRoot + "/monitor":      make(slots, maxMonitors).limit("monitors", a.serveMonitor),
		"GET " + apiRoot + "/journal":      searches.limit("searches", a.serveSearch),
		"GET " + apiRoot + "/journal/{id}": searches.limit("searches", a.serveEntry),
		"POST " + apiRoot + "/actions":     a.serveAction,
		"POST " + apiRoot + "/reload":      a.serveReload,
		"POST " + apiRoot + "/capture":     make(slots, maxCaptures).limit("captures", a.serveCapture),
		"GET /api/":                        noRoute,
		"POST /":                           noRoute,
	} {
		a.routes.Handle(pattern, h)
	}
	a.routeSS7()
	a.routes.Handle("GET /", http.FileServerFS(web.FS))
	ctx, stop := context.WithCancel(context.Background())
	a.stop = stop
	go a.keepHistory(ctx)
	return a
}

// Close ends the keeping of history.
func (a *API) Close() { a.stop() }
