package replay

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/x25"
)

const (
	address = "127.0.0.1:1998"
	header  = "spbridge session 1\n"
)

var defaultCalling, _ = x25.ParseAddress("44020001")

func open(t testing.TB, content string) *Recording {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	r.Name = "f"
	return r
}

// rig is a player and its peer, in virtual time.
type rig struct {
	*testing.T
	line.Host
	net *memnet.Network
	cfg Config

	player   Player
	report   *Report
	finished bool
	cause    error

	stations map[x25.Address]*station.Station // of the scripted NSP
	seen     []string                         // by it
	first    time.Time
	describe func(m *appath.Message, from x25.Address, at time.Duration) string
}

func newRig(t *testing.T, lines string, s Selection) *rig {
	r := &rig{T: t, report: &Report{Recording: open(t, header+lines)}, stations: map[x25.Address]*station.Station{}}
	r.Loop, r.Log = loop.NewVirtual(wiretest.Epoch), report.New(slog.New(slog.DiscardHandler))
	r.net = memnet.New(r.Loop)
	r.Network = r.net
	r.net.Connect("terminal", "nsp", 9600, 1)
	r.describe = func(m *appath.Message, _ x25.Address, at time.Duration) string {
		return fmt.Sprintf("%s@%v", m.Data, at.Round(time.Second/2))
	}
	plan, err := r.report.Recording.Check(s)
	if err == nil {
		err = plan.Address(defaultCalling, false)
	}
	if err != nil {
		t.Fatal(err)
	}
	next, stop := plan.ReadAhead()
	t.Cleanup(stop)
	r.cfg = Config{
		Plan: plan, Next: next, Speed: 1, Request: appath.Request{UserClass: 6, Timeout: 8 * time.Second, Retries: 1},
		Station:  sim.NSSPConfig{Lines: []line.Config{end(line.XOT, true)}, Paths: appath.Config{Profile: appath.NSSPProfile()}},
		Found:    func(f *Finding) { _ = r.report.Add(f) },
		Finished: func(err error) { r.finished, r.cause = true, err },
	}
	return r
}

func end(t line.Type, terminal bool) line.Config {
	l := line.Defaults(t, terminal)
	switch l.Name = "line"; {
	case t == line.Serial:
		l.Port.Path = map[bool]string{true: "terminal", false: "nsp"}[terminal]
	case terminal:
		l.Connect = address
	default:
		l.Listen = address
	}
	return l
}

// echo plays an NSP that returns each request's data after a second, and never answers data that starts with "lost".
func (r *rig) echo(t line.Type) line.Line {
	l, err := r.Open(end(t, false), func(now time.Time, c *line.Call) bool {
		from := c.Calling
		if r.stations[from] == nil {
			r.stations[from] = station.New(r.Loop, r.Log, "terminal", appath.Config{
				Role: appath.NSP, Profile: appath.NSSPProfile(), Paths: []uint8{},
				Notify: func(now time.Time, e appath.Event) { r.serve(now, from, e) },
			})
		}
		c.User, _ = r.stations[from], c.Accept(now)
		r.stations[from].Attach(now, c)
		return true
	})
	if err != nil {
		r.Fatal(err)
	}
	return l
}

func (r *rig) serve(now time.Time, from x25.Address, e appath.Event) {
	if e.Kind != appath.EventRequest {
		return
	}
	if r.first.IsZero() {
		r.first = now
	}
	r.seen = append(r.seen, r.describe(&e.Message, from, now.Sub(r.first)))
	if data := string(e.Message.Data); !strings.HasPrefix(data, "lost") {
		r.Loop.After(time.Second, func(now time.Time) { _ = r.stations[from].Respond(now, e.Ticket, []byte(data)) })
	}
}

func (r *rig) play(o TerminalOptions, d time.Duration) {
	var err error
	if r.player, err = StartTerminal(r.Host, r.cfg, o); err != nil {
		r.Fatal(err)
	}
	r.Loop.Run(d)
}

// result stops the player, and returns what it prints.
func (r *rig) result() string {
	r.player.Stop(r.Loop.Now())
	if r.Loop.Run(time.Minute); !r.player.Stopped() {
		r.Fatal("the player does not stop")
	}
	var out strings.Builder
	if err := r.report.Print(&out, r.player.Progress(), r.cause); err != nil {
		r.Fatal(err)
	}
	return strings.TrimSpace(out.String())
}

func (r *rig) expect(seen, printed string) {
	r.Helper()
	if got := r.result(); got != printed {
		r.Errorf("printed\n%s\nwant\n%s", got, printed)
	}
	if got := strings.Join(r.seen, " "); got != seen {
		r.Errorf("the peer saw %q, want %q", got, seen)
	}
}
