package m3ua

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// serveRegistration answers every key of a REG REQ in one REG RSP (§4.4.1). It returns the first refusal.
func (l *Link) serveRegistration(m ua.Message) error {
	keys, err := groups(m, tagRoutingKey, "Routing Key")
	requests := make([]request, len(keys))
	for i := 0; i < len(keys) && err == nil; i++ {
		requests[i].id, err = keys[i].MandatoryWord(tagLocalID)
	}
	if err != nil {
		return err
	}
	l.out.Start(ua.REGRSP)
	for i, r := range requests {
		var context uint32
		status := r.parse(keys[i], l.pool.cfg.Variant)
		if status == registered {
			context, status = l.pool.register(l.asp, &r)
		}
		if status != registered && status != alreadyRegistered {
			err = cmp.Or(err, layer.Errorf("Routing Key", "point code %d is refused with %v", r.DPC, status))
		}
		l.out.Nest(tagRegistrationResult, func() {
			l.out.Word(tagLocalID, r.id).Word(tagRegistrationStatus, uint32(status)).Word(ua.TagRoutingContext, context)
		})
	}
	l.cfg.Send(0, l.out.Bytes())
	return err
}

func (p *Pool) register(asp *ua.Link, r *request) (context uint32, status registrationStatus) {
	if r.appearance.Present && p.cfg.Appearance.Present && r.appearance != p.cfg.Appearance {
		return 0, invalidAppearance
	}
	var s *ua.Server
	switch i := slices.IndexFunc(p.servers, func(s server) bool { return s.key != nil && s.key.equals(&r.Key) }); {
	case r.context.Present && (i < 0 || p.servers[i].Context() != r.context):
		return 0, changeRefused
	case i >= 0:
		s = p.servers[i].Server
	default:
		if s, status = p.create(r); s == nil {
			return 0, status
		}
	}
	switch {
	case !s.Admits(asp):
		return 0, permissionDenied
	case !s.Takes(ua.TrafficMode(r.mode.ID)):
		return 0, unsupportedMode
	case !s.Register(asp):
		return s.Context().ID, alreadyRegistered
	default:
		return s.Context().ID, registered
	}
}

func (p *Pool) create(r *request) (*ua.Server, registrationStatus) {
	mode := cmp.Or(p.cfg.TrafficMode, ua.TrafficMode(r.mode.ID))
	switch {
	case slices.ContainsFunc(p.servers, func(s server) bool { return s.key != nil && s.key.overlaps(&r.Key) }):
		return nil, notUnique
	case p.cfg.Registration != AnyKeys:
		return nil, notProvisioned
	case p.cfg.Permit != nil && !p.cfg.Permit(r.Key):
		return nil, permissionDenied
	case r.mode.Present && ua.TrafficMode(r.mode.ID) != mode:
		return nil, unsupportedMode
	}
	s := p.pool.Create(mode)
	if s == nil {
		return nil, insufficientResources
	}
	p.servers = append(p.servers, server{s, &r.Key})
	return s, registered
}

// serveDeregistration answers every context of a DEREG REQ in one DEREG RSP (§4.4.2).
func (l *Link) serveDeregistration(m ua.Message) error {
	contexts, err := m.MandatoryWords(ua.TagRoutingContext)
	if len(contexts) > 4*ua.MaxContexts {
		err = ua.InvalidParameterValue.Errorf("Routing Context", "the DEREG REQ names more than %d", ua.MaxContexts)
	}
	if err != nil {
		return err
	}
	l.out.Start(ua.DEREGRSP)
	for id := range contexts.All() {
		status := l.pool.deregister(l.asp, ua.Context{ID: id, Present: true})
		if status != deregistered {
			err = cmp.Or(err, layer.Errorf("Routing Context", "%d is not deregistered, with %v", id, status))
		}
		l.out.Nest(tagDeregistrationResult, func() { l.out.Word(ua.TagRoutingContext, id).Word(tagDeregistrationStatus, uint32(status)) })
	}
	l.cfg.Send(0, l.out.Bytes())
	return err
}

func (p *Pool) deregister(asp *ua.Link, context ua.Context) deregistrationStatus {
	i := slices.IndexFunc(p.servers, func(s server) bool { return s.Context() == context })
	if i < 0 {
		return invalidContext
	}
	switch err := p.servers[i].Deregister(asp); {
	case errors.Is(err, ua.ErrConfigured):
		return notPermitted
	case errors.Is(err, ua.ErrNotRegistered):
		return notRegistered
	case errors.Is(err, ua.ErrStillActive):
		return stillActive
	default:
		return deregistered
	}
}
