package m2ua

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// resultsPerMessage keeps a REG RSP within [ua.MaxMessage], however long the names.
const resultsPerMessage = 32

// ErrNoResources is for [SGPConfig.Provision] to say that it has no link to spare.
var ErrNoResources = errors.New("m2ua: no signalling link is free")

func (g *SGP) manage(now time.Time, l *Link, m ua.Message) error {
	switch {
	case !g.keyed:
		return ua.UnsupportedClass.Errorf("message class", "%d is not in use, as no interface has a link key", m.Type.Class())
	case m.Type == regResponse || m.Type == deregResponse:
		return otherRole(m.Type)
	case !l.asp.PeerUp():
		return ua.UnexpectedMessage.Errorf("message type", "%v before ASPUP", m.Type)
	case m.Type == regRequest:
		return g.register(now, l, m)
	default:
		return g.deregister(l, m)
	}
}

// register admits an ASP to the interfaces whose keys it names (§4.4.1).
func (g *SGP) register(now time.Time, l *Link, m ua.Message) error {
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
			g.appendResult(now, w, l, key)
		}
		l.cfg.Send(0, w.Bytes())
	}
	return nil
}

func (g *SGP) appendResult(now time.Time, w *ua.Builder, l *Link, key ua.Message) {
	local, _ := key.Word(tagLocalKey)
	t, status := g.match(now, key)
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

func (g *SGP) match(now time.Time, key ua.Message) (found *terminal, status uint32) {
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
	wanted := Key{uint16(sdt), uint16(sdl)}
	status = regNotProvisioned
	for _, t := range g.terminals {
		switch k := t.cfg.Key; {
		case k == nil:
		case *k == wanted:
			return t, regSuccess
		case k.Terminal == wanted.Terminal || k.DataLink == wanted.DataLink:
			status = regOverlapping
		}
	}
	if status == regNotProvisioned && g.cfg.Provision != nil {
		return g.provision(now, wanted)
	}
	return nil, status
}

// provision makes an interface and its server. The pool drops a server that no ASP joins.
func (g *SGP) provision(now time.Time, key Key) (made *terminal, status uint32) {
	if len(g.terminals) >= ua.MaxContexts {
		return nil, regNoResources
	}
	s := g.pool.Create(0)
	if s == nil {
		return nil, regNoResources
	}
	link, err := g.cfg.Provision(now, s.Context().ID, key)
	switch {
	case errors.Is(err, ErrNoResources):
		return nil, regNoResources
	case err != nil:
		return nil, regDenied
	}
	made = g.add(TerminalConfig{ID: s.Context().ID, Key: &key, Link: link}, s)
	made.provisioned = true
	return made, regSuccess
}
