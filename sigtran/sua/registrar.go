package sua

import (
	"cmp"
	"errors"
	"slices"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// serveRegistration answers every key of a REG REQ in one REG RSP. It returns the first refusal.
func (l *Link) serveRegistration(r *reader) error {
	keys := r.groups(tagRoutingKey, "Routing Key")
	for _, key := range keys {
		key.mandatory(tagLocalID, "Local Routing Key Identifier")
		r.fail(key.err)
	}
	if r.err != nil {
		return r.err
	}
	w := l.out.Start(ua.REGRSP)
	for _, key := range keys {
		id := key.optional(tagLocalID).ID
		context, status := l.pool.register(l.asp, key)
		if status != registered {
			r.fail(layer.Errorf("Routing Key", "number %d is refused with %v", id, status))
		}
		w.Nest(tagRegistrationResult, func() {
			w.Word(tagLocalID, id).Word(tagRegistrationStatus, uint32(status)).Word(ua.TagRoutingContext, context)
		})
	}
	l.cfg.Send(0, w.Bytes())
	return r.err
}

// parseKey reads a Routing Key, and returns what is wrong with it.
func (p *Pool) parseKey(r *reader) (Key, ua.TrafficMode, registrationStatus) {
	mode, appearance := r.optional(ua.TagTrafficMode), r.optional(tagAppearance)
	a, status := r.address(tagDestination, "Destination Address"), registered
	switch {
	case !onlyKnownFields(r.Message):
		status = unsupportedField
	case r.err != nil:
		status = invalidKey
	case a.Routing != OnPointCode:
		status = unsupportedField
	case !a.HasPointCode || a.PointCode > p.cfg.Variant.MaxPointCode():
		status = invalidAddress
	case appearance.Present && p.cfg.Appearance.Present && appearance != p.cfg.Appearance:
		status = invalidAppearance
	case mode.Present && (mode.ID < uint32(ua.Override) || mode.ID > uint32(ua.Broadcast)):
		status = unsupportedMode
	}
	return Key{a.PointCode, a.SSN}, ua.TrafficMode(mode.ID), status
}

// onlyKnownFields finds a field that we would otherwise pass over, such as a source or a second destination.
func onlyKnownFields(key ua.Message) bool {
	left := []ua.Tag{tagLocalID, ua.TagTrafficMode, tagAppearance, tagDestination}
	for tag := range key.Params() {
		i := slices.Index(left, tag)
		if i < 0 {
			return false
		}
		left = slices.Delete(left, i, i+1)
	}
	return true
}

// register grants a repeated request again, as SUA has no status for it.
func (p *Pool) register(asp *ua.Link, r *reader) (context uint32, status registrationStatus) {
	key, mode, status := p.parseKey(r)
	if status != registered {
		return 0, status
	}
	var s *ua.Server
	if i := slices.IndexFunc(p.servers, func(s *server) bool { return s.key != nil && *s.key == key }); i >= 0 {
		s = p.servers[i].Server
	} else if s, status = p.create(key, mode); s == nil {
		return 0, status
	}
	switch {
	case !s.Admits(asp):
		return 0, permissionDenied
	case !s.Takes(mode):
		return 0, unsupportedMode
	default:
		s.Register(asp)
		return s.Context().ID, registered
	}
}

func (p *Pool) create(key Key, asked ua.TrafficMode) (*ua.Server, registrationStatus) {
	mode := cmp.Or(p.cfg.TrafficMode, asked)
	switch {
	case slices.ContainsFunc(p.servers, func(s *server) bool { return s.key != nil && s.key.takes(key.DPC, key.SSN) }):
		return nil, notUnique
	case p.cfg.Registration != m3ua.AnyKeys:
		return nil, notProvisioned
	case p.cfg.Permit != nil && !p.cfg.Permit(key):
		return nil, permissionDenied
	case asked != 0 && asked != mode:
		return nil, unsupportedMode
	}
	s := p.pool.Create(mode)
	if s == nil {
		return nil, insufficientResources
	}
	p.servers = append(p.servers, &server{s, &key})
	return s, registered
}

// serveDeregistration answers every context of a DEREG REQ in one DEREG RSP.
func (l *Link) serveDeregistration(m ua.Message) error {
	contexts, err := m.MandatoryWords(ua.TagRoutingContext)
	if len(contexts) > 4*ua.MaxContexts {
		err = ua.InvalidParameterValue.Errorf("Routing Context", "the DEREG REQ names more than %d", ua.MaxContexts)
	}
	if err != nil {
		return err
	}
	w := l.out.Start(ua.DEREGRSP)
	for id := range contexts.All() {
		status := l.pool.deregister(l.asp, when(true, id))
		if status != deregistered {
			err = cmp.Or(err, layer.Errorf("Routing Context", "%d is not deregistered, with %v", id, status))
		}
		w.Nest(tagDeregistrationResult, func() { w.Word(ua.TagRoutingContext, id).Word(tagDeregistrationStatus, uint32(status)) })
	}
	l.cfg.Send(0, w.Bytes())
	return err
}

func (p *Pool) deregister(asp *ua.Link, context ua.Context) deregistrationStatus {
	s := p.find(context)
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
