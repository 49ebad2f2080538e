package keyed

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// request is a Routing Key parameter.
type request[K any] struct {
	key                       K
	id                        uint32
	context, mode, appearance ua.Optional
}

// serveRegistration answers every key of a REG REQ in one REG RSP (§4.4.1). It returns the first refusal.
func (l *Link[K]) serveRegistration(m ua.Message) error {
	keys, err := groups(m, l.layer.RoutingKey, "Routing Key")
	requests := make([]request[K], len(keys))
	for i := 0; i < len(keys) && err == nil; i++ {
		requests[i].id, err = mandatory(keys[i], l.layer.LocalID, "Local-RK-Identifier")
	}
	if err != nil {
		return err
	}
	l.out.Start(ua.REGRSP)
	for i, r := range requests {
		var context uint32
		status := l.pool.parse(&r, keys[i])
		if status == Registered {
			context, status = l.pool.register(l.asp, &r)
		}
		if status != Registered && status != l.layer.Repeated {
			err = cmp.Or(err, l.layer.Name.Errorf("Routing Key", "%s is refused with %v", l.layer.Describe(&r.key), status))
		}
		l.out.Nest(l.layer.RegistrationResult, func() {
			l.out.Word(l.layer.LocalID, r.id).Word(l.layer.RegistrationStatus, uint32(status)).Word(ua.TagRoutingContext, context)
		})
	}
	l.cfg.Send(0, l.out.Bytes())
	return err
}

// parse reads all of a Routing Key but its identifier, and returns what is wrong with it.
func (p *Pool[K]) parse(r *request[K], key ua.Message) Status {
	var badContext, badMode, badAppearance error
	r.context, badContext = key.Word(ua.TagRoutingContext)
	r.mode, badMode = key.Word(ua.TagTrafficMode)
	r.appearance, badAppearance = key.Word(p.layer.Appearance)
	switch status := p.layer.Parse(&r.key, key, p.cfg.Variant); {
	case cmp.Or(badContext, badMode, badAppearance) != nil:
		return InvalidKey
	case status != Registered:
		return status
	case r.mode.Present && (r.mode.ID < uint32(ua.Override) || r.mode.ID > uint32(ua.Broadcast)):
		return UnsupportedMode
	default:
		return p.checkFields(key)
	}
}

// checkFields refuses a field that we would otherwise pass over, such as a second DPC.
func (p *Pool[K]) checkFields(key ua.Message) Status {
	left := append([]ua.Tag{p.layer.LocalID, ua.TagRoutingContext, ua.TagTrafficMode, p.layer.Appearance}, p.layer.Fields...)
	for tag := range key.Params() {
		i := slices.Index(left, tag)
		if i < 0 {
			return UnsupportedField
		}
		left = slices.Delete(left, i, i+1)
	}
	return Registered
}

func (p *Pool[K]) register(asp *ua.Link, r *request[K]) (context uint32, status Status) {
	if r.appearance.Present && p.cfg.Appearance.Present && r.appearance != p.cfg.Appearance {
		return 0, InvalidAppearance
	}
	var s *ua.Server
	switch i := slices.IndexFunc(p.Servers, func(s Server[K]) bool { return s.Key != nil && p.layer.Equal(s.Key, &r.key) }); {
	case r.context.Present && (i < 0 || p.Servers[i].Context() != r.context):
		return 0, ChangeRefused
	case i >= 0:
		s = p.Servers[i].Server
	default:
		if s, status = p.create(r); s == nil {
			return 0, status
		}
	}
	switch {
	case !s.Admits(asp):
		return 0, PermissionDenied
	case !s.Takes(ua.TrafficMode(r.mode.ID)):
		return 0, UnsupportedMode
	case !s.Register(asp):
		return s.Context().ID, p.layer.Repeated
	default:
		return s.Context().ID, Registered
	}
}

func (p *Pool[K]) create(r *request[K]) (*ua.Server, Status) {
	mode := cmp.Or(p.cfg.TrafficMode, ua.TrafficMode(r.mode.ID))
	switch {
	case slices.ContainsFunc(p.Servers, func(s Server[K]) bool { return s.Key != nil && p.layer.Overlap(s.Key, &r.key) }):
		return nil, NotUnique
	case !p.cfg.Creates:
		return nil, NotProvisioned
	case p.cfg.Permit != nil && !p.cfg.Permit(r.key):
		return nil, PermissionDenied
	case r.mode.Present && ua.TrafficMode(r.mode.ID) != mode:
		return nil, UnsupportedMode
	}
	s := p.pool.Create(mode)
	if s == nil {
		return nil, InsufficientResources
	}
	p.Servers = append(p.Servers, Server[K]{s, &r.key})
	return s, Registered
}

// serveDeregistration answers every context of a DEREG REQ in one DEREG RSP (§4.4.2).
func (l *Link[K]) serveDeregistration(m ua.Message) error {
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
			err = cmp.Or(err, l.layer.Name.Errorf("Routing Context", "%d is not deregistered, with %v", id, status))
		}
		l.out.Nest(l.layer.DeregistrationResult, func() { l.out.Word(ua.TagRoutingContext, id).Word(l.layer.DeregistrationStatus, uint32(status)) })
	}
	l.cfg.Send(0, l.out.Bytes())
	return err
}

func (p *Pool[K]) deregister(asp *ua.Link, context ua.Context) deregistrationStatus {
	s := p.Find(context)
	if s == nil {
		return invalidContext
	}
	switch err := s.Deregister(asp); {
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
