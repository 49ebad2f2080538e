package simulation

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/status"
)

// takeStock wants the gateway to hold only what an idle one needs, and nothing once it has stopped.
func (w *world) takeStock() {
	s := w.gateway
	w.await(recovers, func() error {
		if snapshot := s.Snapshot(w.loop.Now()); snapshot.Health != status.OK {
			return fmt.Errorf("the status says: %s", snapshot.Summary)
		}
		return nil
	})
	w.await(nothingLeft, w.surplus)
	stopped := false
	s.stop(func() { stopped = true })
	if w.loop.Run(15 * time.Second); !stopped {
		w.violate(recovers, "the idle gateway does not stop")
	}
	if held := s.host.Held(); held > 0 {
		w.violate(nothingLeft, "the stopped gateway holds %d sockets and devices", held)
	}
	s.end(0)
}

func (w *world) surplus() error {
	s := w.gateway
	if open, dialogues := s.Snapshot(w.loop.Now()).Open, s.Node().TCAP.Len(); open > 0 || dialogues > 0 {
		return fmt.Errorf("%d transactions and %d dialogues are open", open, dialogues)
	}
	calls, conns := 0, uplinks
	for i, t := range w.terminals {
		for _, p := range must(s.Paths(s.edits.name(i))) {
			if p.State == "open" || p.State == "resetting" {
				return fmt.Errorf("path %d of terminal %d is %s", p.Number, i, p.State)
			}
		}
		calls, conns = calls+t.circuits(), conns+len(t.host.Conns())
	}
	if held := len(s.host.Conns()); held != conns {
		return fmt.Errorf("the gateway holds %d connections, and needs %d", held, conns)
	}
	c := census{seen: map[reference]bool{}, counts: map[string]int{}}
	c.walk(reflect.ValueOf(s.Gateway))
	if c.counts["gateway.peer"] != len(w.terminals) || c.counts["appath.Endpoint"] != len(w.terminals) {
		return fmt.Errorf("the gateway reaches %d peers with %d endpoints, for %d terminals", c.counts["gateway.peer"], c.counts["appath.Endpoint"], len(w.terminals))
	}
	for _, kind := range perTransaction {
		if c.counts[kind] > 0 {
			return fmt.Errorf("the gateway still reaches %d of %s", c.counts[kind], kind)
		}
	}
	return nil
}

// perTransaction are the types of which an idle gateway needs none.
var perTransaction = []string{"bridge.Transaction", "bridge.transaction", "journal.Record", "tcap.Dialogue"}

// census counts, by type, what can be reached through pointers, and so cannot be collected. It does not see into closures.
type census struct {
	seen   map[reference]bool
	counts map[string]int
}

type reference struct {
	to   uintptr
	kind reflect.Type
}

func (c *census) walk(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		if r := (reference{v.Pointer(), v.Type()}); !v.IsNil() && !c.seen[r] && belongsToGateway(v.Type().Elem()) {
			c.seen[r] = true
			c.counts[v.Type().Elem().String()]++
			c.walk(v.Elem())
		}
	case reflect.Interface:
		c.walk(v.Elem())
	case reflect.Struct:
		for _, field := range v.Fields() {
			c.walk(field)
		}
	case reflect.Slice, reflect.Array:
		for i := 0; i < v.Len() && v.Type().Elem().Kind() > reflect.Complex128; i++ {
			c.walk(v.Index(i))
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			c.walk(key)
			c.walk(value)
		}
	default:
	}
}

// belongsToGateway keeps the census out of what the gateway shares with its peers.
func belongsToGateway(t reflect.Type) bool {
	name, _, _ := strings.Cut(t.String(), ".")
	return name != "loop" && name != "memnet" && name != "simulation" && name != "slog"
}
