// Package console serves a running gateway over HTTP: its pages, JSON API, probes and metrics.
//
// One [API] is served by a [Server] on the control socket, and by another on the console's port if there is
// one. Commands reach the first with a [Client].
package console

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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

// handler returns an error only before it has written anything.
type handler func(w http.ResponseWriter, r *http.Request) error

// failure is the body of a response that reports an error.
type failure struct {
	code     int
	Message  string          `json:"error"`
	Problems config.Problems `json:"problems,omitempty"`
}

func (f *failure) Error() string { return f.Message }

func fail(code int, format string, args ...any) error {
	return &failure{code: code, Message: fmt.Sprintf(format, args...)}
}

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := h(w, r)
	if err == nil {
		return
	}
	f, ok := errors.AsType[*failure](err)
	if !ok {
		f = &failure{code: http.StatusInternalServerError, Message: err.Error()}
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(f.code)
	_ = json.NewEncoder(w).Encode(f) // the client has gone
}

func noRoute(_ http.ResponseWriter, r *http.Request) error {
	return fail(http.StatusNotFound, "there is nothing to %s at this path", r.Method)
}

func reply[T any](w http.ResponseWriter, body T) error {
	b, err := json.Marshal(body)
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(append(b, '\n')) // the client has gone
	}
	return err
}

// readBody leaves body as it is if the request has none.
func readBody[T any](r *http.Request, body *T) error {
	content, err := io.ReadAll(r.Body) // to its end, after which the server notices a client that leaves
	if err != nil {
		return fail(http.StatusBadRequest, "the body cannot be read: %v", err)
	}
	if len(content) == 0 {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(body); err != nil {
		return fail(http.StatusBadRequest, "the body is not the JSON that is expected: %v", err)
	}
	return nil
}

// slots bounds how many do something at once.
type slots chan struct{}

func (s slots) limit(what string, h handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		select {
		case s <- struct{}{}:
			defer func() { <-s }()
			return h(w, r)
		default:
			return fail(http.StatusTooManyRequests, "%d %s are running already; try again later", cap(s), what)
		}
	}
}

// orEmpty makes a list [] in JSON, and not null.
func orEmpty[S ~[]E, E any](s S) S {
	if s == nil {
		return S{}
	}
	return s
}
