package simulation

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/memnet"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/x25"
)

var errRestarted = errors.New("the terminal has restarted")

// terminal is an NSSP. Its user class is its number plus one, so that every message on the wire tells whose it is.
type terminal struct {
	*sim.NSSP // nil while it is down
	access
	world  *world
	number int
	host   *memnet.Host
	wire   *memnet.Cable // if it has one
	open   map[*order]bool
}

func newTerminal(w *world, number int, a access) *terminal {
	t := &terminal{world: w, number: number, access: a, open: map[*order]bool{}}
	if a.cable {
		t.wire = w.net.Connect(terminalPort(number), gatewayPort(number), a.baud, w.Uint64())
	}
	t.start()
	return t
}

func (t *terminal) userClass() uint8 { return uint8(t.number + 1) }

func (t *terminal) lines() (lines []line.Config) {
	if t.cable {
		l := line.Defaults(line.Serial, true)
		l.Name, l.Port.Path, l.Port.Baud = "cable", terminalPort(t.number), t.baud
		lines = append(lines, l)
	}
	if t.xot {
		l := line.Defaults(line.XOT, true)
		l.Name, l.Connect = "xot", xotAddress
		lines = append(lines, l)
	}
	if t.permanent {
		lines[0].Circuits = []line.Circuit{{Permanent: x25.Permanent{Channel: channel(t.number), PacketSize: 256, Window: 7}, Interface: "xot"}}
	}
	return lines
}

// circuits returns how many calls and permanent circuits it keeps up.
func (t *terminal) circuits() int {
	return len(t.lines())*t.calls - either(t.permanent, t.calls-1, 0)
}

func (t *terminal) start() {
	w := t.world
	cfg := sim.NSSPConfig{Lines: t.lines(), Calls: t.calls, Paths: appath.Config{Profile: appath.NSSPProfile(), UserClass: t.userClass()}}
	cfg.Setup.Calling, cfg.Redial = must(x25.ParseAddress(callingAddress(t.number))), time.Second
	for path := range t.paths {
		cfg.Paths.Paths = append(cfg.Paths.Paths, uint8(path))
	}
	t.host = w.net.NewHost()
	t.host.Arrived = w.reachesPeer
	t.NSSP = must(sim.StartNSSP(line.Host{Loop: w.loop, Network: t.host, Log: w.newLog(fmt.Sprint("terminal", t.number))}, cfg))
	t.Filter = func([]byte) bool { return !w.befalls(&w.weather.responseLoss, "AP-path messages lost") }
}

// crash forgets the counters and the open orders.
func (t *terminal) crash(noticed time.Duration) {
	for o := range t.open {
		o.ended, o.err = true, errRestarted
	}
	clear(t.open)
	t.host.Crash(noticed)
	t.Stop(t.world.loop.Now())
	t.NSSP = nil
}

func (t *terminal) burst() {
	w := t.world
	for range 1 + w.IntN(6) {
		t.send(pick(w.dice, appath.CRAT, appath.ACRT, appath.MDFY, appath.DELE, appath.DGET, appath.DGET, appath.STUS), w.size())
	}
}

// size is that of an order or a result. Some need several packets and segments, and some several operations.
func (w *world) size() int {
	switch n := w.IntN(1000); {
	case n < 940 || w.calm:
		return w.IntN(60)
	case n < 985:
		return 200 + w.IntN(1000)
	case n < 999:
		return 3500 + w.IntN(8000)
	default:
		return w.IntN(appath.MaxData - 100)
	}
}

// send returns nil if the terminal cannot take an order now.
func (t *terminal) send(messageType appath.Type, size int) *order {
	w := t.world
	if t.NSSP == nil || len(t.open) == t.paths {
		return nil
	}
	o := newOrder(len(w.oracle.orders), t.number, messageType, size)
	request := appath.Request{Type: messageType, UserClass: t.userClass(), Data: o.data, Timeout: t.timeout, Retries: t.retries}
	err := t.Send(w.loop.Now(), request, func(_ time.Time, response appath.Message, err error) {
		if t.open[o] {
			delete(t.open, o)
			w.oracle.concluded(o, response.Data, err)
		}
	})
	if err != nil {
		return nil
	}
	t.open[o] = true
	w.oracle.entered(o)
	return o
}

// busy names a path that is not free, if there is one.
func (t *terminal) busy() error {
	for path := range uint8(t.paths) {
		if state, _ := t.Path(path); state != appath.PathFree {
			return fmt.Errorf("path %d of terminal %d is %v", path, t.number, state)
		}
	}
	return nil
}
