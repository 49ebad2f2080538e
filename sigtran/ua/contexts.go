package ua

import "slices"

// MaxContexts is the most that one message may name.
const MaxContexts = 256

func (l *Link) contextTag() Tag {
	if l.cfg.ByInterface {
		return TagInterface
	}
	return TagRoutingContext
}

func (l *Link) invalidContext() ErrorCode {
	if l.cfg.ByInterface {
		return InvalidInterface
	}
	return InvalidRoutingContext
}

// cover reports whether a message that names these contexts is about c. Where either side has none,
// it is.
func (w Words) cover(c Context) bool {
	for id := range w.All() {
		if id == c.ID {
			return true
		}
	}
	return w == nil || !c.Present
}

// naming adds contexts to a message, if there are any.
func (l *Link) naming(w *Builder, contexts Words) *Builder {
	if contexts != nil {
		w.Param(l.contextTag(), contexts)
	}
	return w
}

// contexts returns those that m names, or nil.
func (l *Link) contexts(m Message) (Words, error) {
	named, err := m.Words(l.contextTag())
	if l.cfg.ByInterface && err == nil {
		named, err = withRanges(m, named)
	}
	if len(named) > 4*MaxContexts {
		return nil, InvalidParameterValue.Errorf(l.contextTag().String(), "the %v names more than %d", m.Type, MaxContexts)
	}
	return named, err
}

// withRanges adds the interfaces that m names by their first and last (RFC 3331 §3.3.2.7). It stops
// just past the limit.
func withRanges(m Message, named Words) (Words, error) {
	if _, ok := m.Param(tagInterfaceText); ok {
		return nil, UnsupportedInterfaceType.Errorf("Interface Identifier", "is text, where only numbers are supported")
	}
	ranges, err := m.Words(tagInterfaceRange)
	for ; len(ranges) > 0; ranges = ranges[8:] {
		if len(ranges) < 8 || ranges.First() > ranges[4:].First() {
			return nil, InvalidParameterValue.Errorf("Interface Identifier", "a range lacks its end, or ends before it starts")
		}
		for id := uint64(ranges.First()); id <= uint64(ranges[4:].First()) && len(named) <= 4*MaxContexts; id++ {
			named = named.with(uint32(id)) // a parameter's value has no spare capacity, so this copies it
		}
	}
	return named, err
}

// knownContexts is contexts, but an error if none of them is ours. An ASP that has yet to register
// cannot tell.
func (l *Link) knownContexts(m Message) (Words, error) {
	named, err := l.contexts(m)
	if named == nil || l.cfg.Register != nil && !l.registered ||
		slices.ContainsFunc(l.claims, func(c *claim) bool { return named.cover(c.context) }) {
		return named, err
	}
	if l.cfg.Role.serves() {
		for id := range named.All() {
			if l.cfg.Pool.find(Context{id, true}) != nil {
				return named, nil
			}
		}
	}
	return nil, l.invalidContext().Errorf(l.contextTag().String(), "%d in the %v is not in use", named.First(), m.Type)
}

// CheckContext reports an error if m names contexts, and none of them is in use.
func (l *Link) CheckContext(m Message) error {
	_, err := l.knownContexts(m)
	return err
}
