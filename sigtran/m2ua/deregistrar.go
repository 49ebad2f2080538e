package m2ua

import (
	"bytes"
	"cmp"
	"errors"
	"slices"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// target is an interface as a DEREG REQ names it.
type target struct {
	tag      ua.Tag
	value    []byte
	terminal *terminal // nil if there is none such
}

// deregister answers for each interface, known or not (§4.4.2), and adds an ERR if the ASP is active for
// one (§3.3.3.1).
func (g *SGP) deregister(l *Link, m ua.Message) error {
	targets, err := g.targets(m)
	if err != nil {
		return err
	}
	refusals := map[*ua.Server]error{} // an ASP leaves a server once, however many of its interfaces are named
	w := l.out.Start(deregResponse)
	for _, named := range targets {
		status := uint32(deregInvalid)
		if t := named.terminal; t != nil {
			if _, done := refusals[t.server]; !done {
				refusals[t.server] = t.server.Deregister(l.asp)
			}
			if status = deregStatus(refusals[t.server]); errors.Is(refusals[t.server], ua.ErrStillActive) {
				err = cmp.Or(err, ua.InterfaceActive.Errorf(ua.TagInterface.String(), "the ASP is still active for %d", t.cfg.ID))
			}
		}
		w.Nest(tagDeregResult, func() { w.Param(named.tag, named.value).Word(tagDeregStatus, status) })
	}
	l.cfg.Send(0, w.Bytes())
	return err
}

func deregStatus(refusal error) uint32 {
	switch {
	case refusal == nil:
		return deregSuccess
	case errors.Is(refusal, ua.ErrNotRegistered):
		return deregNotRegistered
	default:
		return deregDenied
	}
}

func (g *SGP) targets(m ua.Message) (all []target, err error) {
	field := ua.TagInterface.String()
	for tag, value := range m.Params() {
		switch {
		case tag == ua.TagInterfaceText && len(value) <= maxName+1: // some count a terminator
			all = append(all, target{tag, value, g.called(bytes.TrimRight(value, "\x00"))})
		case tag == ua.TagInterface && len(value)%4 == 0:
			for id := range slices.Chunk(value, 4) {
				all = append(all, target{tag, id, g.numbered(ua.Words(id).First())})
			}
		case tag == ua.TagInterface || tag == ua.TagInterfaceText:
			return nil, ua.ParameterFieldError.Errorf(field, "cannot have %d octets", len(value))
		}
	}
	switch {
	case all == nil:
		return nil, ua.MissingParameter.Errorf(field, "missing from the %v", m.Type)
	case len(all) > ua.MaxContexts:
		return nil, ua.InvalidParameterValue.Errorf(field, "the %v names more than %d", m.Type, ua.MaxContexts)
	default:
		return all, nil
	}
}

func (g *SGP) called(text []byte) *terminal {
	for id, name := range g.names {
		if name == string(text) {
			return g.terminal(id)
		}
	}
	return nil
}

// numbered finds none that goes by text, as its number is ours alone.
func (g *SGP) numbered(id uint32) *terminal {
	if g.names[id] != "" {
		return nil
	}
	return g.terminal(id)
}
