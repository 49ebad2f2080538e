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
	if len(l.cfg.Names) > 0 {
		contexts = l.spell(w, contexts)
	}
	var ranges Words
	if l.cfg.ByInterface && l.cfg.Ranges {
		contexts, ranges = cutRanges(contexts)
	}
	if len(contexts) > 0 {
		w.Param(l.contextTag(), contexts)
	}
	if len(ranges) > 0 {
		w.Param(tagInterfaceRange, ranges)
	}
	return w
}

// AddContext adds a context to a message, if there is one, in the form that the peer knows it by.
func (l *Link) AddContext(w *Builder, c Context) *Builder {
	if name, ok := l.cfg.Names[c.ID]; ok && c.Present {
		return w.Param(TagInterfaceText, []byte(name))
	}
	return w.Optional(l.contextTag(), c)
}

// Named returns the contexts that m names, or nil. Text and ranges come as the numbers that they stand for.
func (l *Link) Named(m Message) (named Words, err error) {
	if l.cfg.ByInterface {
		named, err = l.interfaces(m)
	} else {
		named, err = m.Words(TagRoutingContext)
	}
	if len(named) > 4*MaxContexts {
		return nil, InvalidParameterValue.Errorf(l.contextTag().String(), "the %v names more than %d", m.Type, MaxContexts)
	}
	return named, err
}

// knownContexts is Named, but an error if none of them is ours. An ASP that has yet to register
// cannot tell.
func (l *Link) knownContexts(m Message) (Words, error) {
	named, err := l.Named(m)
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
