package replay

import (
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/decode"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/x25"
)

var errEnough = errors.New("no more is wanted")

// captureReader finds the orders among a capture's AP-path messages.
type captureReader struct {
	*pairing
	warn  func(text string)
	first map[string]origin // of each terminal's orders
}

// origin is where a terminal was first seen.
type origin struct {
	call   int
	nsp    string
	warned bool
}

func (r *Recording) readCapture(yield yielder) {
	c := &captureReader{newPairing(yield), r.warn, map[string]origin{}}
	err := decode.ReadPaths(io.NewSectionReader(r.file, 0, wholeFile), r.warn, func(m decode.PathMessage) error {
		if c.take(&m); !c.release(m.Time, false) {
			return errEnough
		}
		return nil
	})
	switch {
	case errors.Is(err, errEnough):
	case errors.Is(err, capture.ErrCutShort) && !errors.Is(err, errChanged):
		r.warn(err.Error())
		fallthrough
	case err == nil:
		c.release(time.Time{}, true)
	default:
		yield(nil, err)
	}
}

func (c *captureReader) take(m *decode.PathMessage) {
	if m.Path > maxSequence || m.Flags.IsReset() && m.Flags.IsResponse() { // not a terminal's order
		return
	}
	e := &session.Exchange{
		At: m.Time, Calling: m.Call.Calling, Path: m.Path, HasPath: true, Counter: m.Counter, HasCounter: true,
		Type: m.Type, UserClass: m.UserClass, Request: m.Data, Line: m.Frame,
	}
	terminal, nsp := m.From, m.To
	if m.Sender == appath.NSP {
		terminal, nsp = nsp, terminal
	}
	if e.Calling == (x25.Address{}) {
		e.Terminal = host(terminal)
	}
	switch key := keyOf(e); {
	case m.Flags.IsResponse():
		c.respond(c.recent[key][0], m)
	case m.Flags.IsReset() || m.Type <= appath.RSET:
		c.moveOn(key)
		delete(c.recent, key)
	case c.original(e) == nil:
		c.moveOn(key)
		c.add(e)
		c.checkOrigin(e, origin{call: m.Call.ID, nsp: nsp})
	}
}

func host(end string) string {
	if h, _, err := net.SplitHostPort(end); err == nil {
		return h
	}
	return end
}

// moveOn notes that a terminal has stopped waiting for a path's response.
func (c *captureReader) moveOn(key pathKey) {
	if r := c.recent[key][0]; r != nil && !r.settled {
		r.exchange.Expect, r.settled = session.None, true
	}
}

func (c *captureReader) respond(r *request, m *decode.PathMessage) {
	switch {
	case r == nil || r.settled || r.counter != m.Counter:
	case m.Flags == appath.FlagResponse:
		c.answer(r, m.Time, m.Data)
	default:
		c.warn(fmt.Sprintf("frame %d: the %v is left out, as the NSP refused it for its counter and did not perform it", r.exchange.Line, r.messageType))
		c.drop(r)
	}
}

// checkOrigin warns where a capture cannot show that a terminal's orders are all one terminal's, and each seen once.
func (c *captureReader) checkOrigin(e *session.Exchange, now origin) {
	name := partyName(e)
	switch first, known := c.first[name]; {
	case !known:
		c.first[name] = now
		return
	case first.warned:
		return
	case e.Terminal != "" && first.call != now.call:
		c.warn(fmt.Sprintf("frame %d: several calls from %q show no calling address, and are taken as one terminal's", e.Line, name))
	case first.nsp != now.nsp:
		c.warn(fmt.Sprintf("frame %d: %q sends orders to both %q and %q; if one relays them to the other, each is here twice", e.Line, name, first.nsp, now.nsp))
	default:
		return
	}
	c.first[name] = origin{warned: true}
}
