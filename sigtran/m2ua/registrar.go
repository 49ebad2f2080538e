package m2ua

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// resultsPerMessage keeps a REG RSP within [ua.MaxMessage], however long the names.
const resultsPerMessage = 32

func (g *SGP) manage(_ time.Time, l *Link, m ua.Message) error {
	switch {
	case !g.keyed:
		return ua.UnsupportedClass.Errorf("message class", "%d is not in use, as no interface has a link key", m.Type.Class())
	case m.Type == regResponse || m.Type == deregResponse:
		return otherRole(m.Type)
	case !l.asp.PeerUp():
		return ua.UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case m.Type == regRequest:
		return g.register(l, m)
	default:
		return g.deregister(l, m)
	}
}

// register admits an ASP to the interfaces whose keys it names (§4.4.1). It makes no new ones.
func (g *SGP) register(l *Link, m ua.Message) error {
	var keys []ua.Message
	for tag, value := range m.Params() {
		if tag == tagLinkKey {
			key, err := m.Nested(value)
			r := reader{key, err}
			if r.within(tagLocalKey, 0, 1<<32-1); r.err != nil {
				return r.err
			}
			keys = append(keys, key)
		}
	}
	if keys == nil {
		return ua.MissingParameter.Errorf("Link Key", "missing from the %v", m.Type)
	}
	for batch := range slices.Chunk(keys, resultsPerMessage) {
		w := l.out.Start(regResponse)
		for _, key := range batch {
			g.appendResult(w, l, key)
		}
		l.cfg.Send(0, w.Bytes())
	}
	return nil
}

func (g *SGP) appendResult(w *ua.Builder, l *Link, key ua.Message) {
	local, _ := key.Word(tagLocalKey)
	t, status := g.match(key)
	if t != nil && !t.server.Admits(l.asp) {
		status = regDenied
	}
	w.Nest(tagRegResult, func() {
		if w.Word(tagLocalKey, local.ID).Word(tagRegStatus, status); status != regSuccess {
			w.Word(ua.TagInterface, 0)
			return
		}
		t.server.Register(l.asp)
		l.asp.AddContext(w, t.context())
	})
}

func (g *SGP) match(key ua.Message) (found *terminal, status uint32) {
	sdt, badTerminal := key.MandatoryWord(tagTerminal)
	sdl, badDataLink := key.MandatoryWord(tagDataLink)
	switch {
	case badTerminal != nil || badDataLink != nil:
		return nil, regInvalidKey
	case sdt > math.MaxUint16:
		return nil, regInvalidTerminal
	case sdl > math.MaxUint16:
		return nil, regInvalidDataLink
	}
	status = regNotProvisioned
	for _, t := range g.terminals {
		switch k := t.cfg.Key; {
		case k == nil:
		case *k == Key{uint16(sdt), uint16(sdl)}:
			return t, regSuccess
		case k.Terminal == uint16(sdt) || k.DataLink == uint16(sdl):
			status = regOverlapping
		}
	}
	return nil, status
}

// deregister answers for each interface (§4.4.2), and adds an ERR if the ASP is active for one (§3.3.3.1).
func (g *SGP) deregister(l *Link, m ua.Message) error {
	named, err := l.asp.Named(m)
	if named == nil {
		return cmp.Or(err, ua.MissingParameter.Errorf(ua.TagInterface.String(), "missing from the %v", m.Type))
	}
	w := l.out.Start(deregResponse)
	for id := range named.All() {
		status := uint32(deregInvalid)
		if t := g.terminal(id); t != nil {
			switch refusal := t.server.Deregister(l.asp); {
			case refusal == nil:
				status = deregSuccess
			case errors.Is(refusal, ua.ErrNotRegistered):
				status = deregNotRegistered
			case errors.Is(refusal, ua.ErrStillActive):
				status, err = deregDenied, ua.InterfaceActive.Errorf(ua.TagInterface.String(), "the ASP is still active for %d", id)
			default:
				status = deregDenied
			}
		}
		w.Nest(tagDeregResult, func() { l.asp.AddContext(w, some(id)).Word(tagDeregStatus, status) })
	}
	l.cfg.Send(0, w.Bytes())
	return err
}
