package console

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
)

const testToken = "0123456789abcdef-token"

// rig is an API on a gateway that has one line and one terminal.
type rig struct {
	*testing.T
	*API
	guard http.Handler

	mu    sync.Mutex
	log   bytes.Buffer
	acted []status.Action
}

type rigGateway struct{ *rig }

func newRig(t *testing.T, settings config.Console) *rig {
	r, l := &rig{T: t}, loop.New()
	r.API = New(Config{
		Loop: l, Log: report.New(slog.New(slog.NewTextHandler(r, nil))), Gateway: rigGateway{r}, Taps: transport.NewTaps(l, nil),
		Reload: func(string) (Reloaded, error) {
			return Reloaded{}, config.Problems{{File: "f", Line: 3, Message: "wrong"}}
		},
	})
	t.Cleanup(r.Close)
	r.guard = newGuard(r.API, &settings, &net.TCPAddr{Port: 8925})
	return r
}

func (r *rig) Write(b []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(b)
}

func (r *rig) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func (rigGateway) Pulse(now time.Time) status.Pulse { return status.Pulse{Time: now} }

func (rigGateway) Snapshot(now time.Time) status.Snapshot {
	s := status.Snapshot{
		Time: now, Health: status.Degraded,
		Alarms:    []status.Alarm{{Name: "uplink down", Peer: "stp"}, {Name: "uplink down", Peer: "stp"}},
		Lines:     []status.Line{{Name: "xot", Condition: status.Condition{Health: status.Idle}}},
		Terminals: []status.Terminal{{Name: "tokyo", Transactions: map[string]uint64{"result": 7}, Failures: 2, Retransmissions: 1}},
		Counters:  []status.Counter{{Peer: "xot", Event: "bad input", Detail: "x25: \xFF", Total: 4}},
	}
	s.Latency.Add(3 * time.Millisecond)
	s.Latency.Add(time.Minute)
	return s
}

func (rigGateway) Paths(name string) ([]status.Path, error) {
	return nil, fmt.Errorf("terminal %q: %w", name, status.ErrNotFound)
}

func (g rigGateway) Act(_ time.Time, a status.Action) error {
	if a.Name != "tokyo" {
		return status.ErrNotFound
	}
	g.acted = append(g.acted, a)
	return nil
}

// expect makes a request, written as "METHOD PATH BODY" with headers as "Name: value".
func (r *rig) expect(code int, text, request string, headers ...string) *httptest.ResponseRecorder {
	r.Helper()
	method, rest, _ := strings.Cut(request, " ")
	path, body, _ := strings.Cut(rest, " ")
	q := httptest.NewRequestWithContext(r.Context(), method, "http://127.0.0.1:8925"+path, io.NopCloser(strings.NewReader(body)))
	for _, h := range headers {
		switch name, value, _ := strings.Cut(h, ": "); name {
		case "Host":
			q.Host = value
		case "From":
			q.RemoteAddr = value
		default:
			q.Header.Set(name, value)
		}
	}
	w := httptest.NewRecorder()
	if r.guard.ServeHTTP(w, q); w.Code != code || !strings.Contains(w.Body.String(), text) {
		r.Errorf("%s %q: got %d %s; want %d %s", request, headers, w.Code, w.Body, code, text)
	}
	return w
}
