package m2ua

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const layer wire.Layer = "m2ua"

// Key is a link key: the signalling data terminal and the signalling data link of an interface (§3.3.4.1).
type Key struct{ Terminal, DataLink uint16 }

// The values of Registration Status (§3.3.4.2) that we send.
const (
	regSuccess         = 0
	regInvalidDataLink = 2
	regInvalidTerminal = 3
	regInvalidKey      = 4
	regDenied          = 5
	regOverlapping     = 6
	regNotProvisioned  = 7
	regNoResources     = 8
)

// The values of De-Registration Status (§3.3.4.4) that we send.
const (
	deregSuccess       = 0
	deregInvalid       = 2
	deregDenied        = 3
	deregNotRegistered = 4
)

func regStatus(n uint32) string {
	return nameOf(n, "success", "unknown error", "invalid SDLI", "invalid SDTI", "invalid link key", "permission denied",
		"overlapping link key", "link key not provisioned", "insufficient resources")
}

// register asks for every key, each under its interface's ID (§4.4.1).
func (a *ASP) register() {
	w := a.link.out.Start(regRequest)
	clear(a.names)
	for _, i := range a.interfaces {
		i.id, i.answered = ua.Context{}, false
		w.Nest(tagLinkKey, func() {
			w.Word(tagLocalKey, i.cfg.ID).Word(tagTerminal, uint32(i.cfg.Key.Terminal)).Word(tagDataLink, uint32(i.cfg.Key.DataLink))
		})
	}
	a.link.cfg.Send(0, w.Bytes())
}

func (a *ASP) deregister() {
	w := a.link.out.Start(deregRequest)
	for _, id := range a.granted() {
		a.link.asp.AddContext(w, id)
	}
	a.link.cfg.Send(0, w.Bytes())
}

func (a *ASP) granted() (ids []ua.Context) {
	for _, i := range a.interfaces {
		if i.id.Present {
			ids = append(ids, i.id)
		}
	}
	return ids
}

func (a *ASP) manage(now time.Time, l *Link, m ua.Message) error {
	switch {
	case !a.cfg.Register:
		return ua.UnsupportedClass.Errorf("message class", "%d is not in use", m.Type.Class())
	case m.Type == regRequest || m.Type == deregRequest:
		return otherRole(m.Type)
	case m.Type == deregResponse: // whatever it says, the ASPDN that follows deregisters
		l.asp.Deregistered(now)
	case l.asp.Awaited() == ua.REGREQ:
		return a.registered(now, m)
	}
	return nil
}

// registered goes on with the keys that were granted, once all are answered. If none was, the request is
// repeated after T(ack).
func (a *ASP) registered(now time.Time, m ua.Message) (err error) {
	for tag, value := range m.Params() {
		if tag == tagRegResult {
			err = cmp.Or(err, a.takeResult(m, value))
		}
	}
	if ids := a.granted(); ids != nil && !slices.ContainsFunc(a.interfaces, func(i *Interface) bool { return !i.answered }) {
		a.link.asp.Registered(now, ids)
	}
	return err
}

func (a *ASP) takeResult(m ua.Message, value []byte) error {
	result, err := m.Nested(value)
	r := reader{result, err}
	local, status, id := r.within(tagLocalKey, 0, 1<<32-1), r.within(tagRegStatus, 0, 1<<32-1), r.optional(ua.TagInterface)
	text, _ := result.Param(ua.TagInterfaceText)
	i, name := a.Interface(local), strings.TrimRight(string(text), "\x00")
	switch {
	case r.err != nil:
		return r.err
	case i == nil:
		return ua.InvalidParameterValue.Errorf(tagLocalKey.String(), "%d was not asked for", local)
	case i.answered:
		return nil
	}
	i.answered = true
	if name != "" {
		id = some(local)
	}
	switch {
	case status != regSuccess:
		return layer.Errorf(tagRegStatus.String(), "the gateway refuses interface %d: %s", local, regStatus(status))
	case !id.Present:
		return ua.MissingParameter.Errorf(ua.TagInterface.String(), "missing from the %v", m.Type)
	case len(name) > maxName || slices.Contains(a.granted(), id):
		return ua.InvalidParameterValue.Errorf(ua.TagInterface.String(), "that for interface %d is too long, or taken", local)
	case name != "":
		a.names[local] = name
	}
	i.id = id
	return nil
}
