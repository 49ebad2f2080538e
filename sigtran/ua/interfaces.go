package ua

import (
	"bytes"
	"slices"
)

const (
	interfaceField = "Interface Identifier"
	maxName        = 255 // RFC 3331 §3.2
)

// interfaces gathers those that m names, in any number of parameters (RFC 3331 §3.3.2.7). It stops just
// past the limit.
func (l *Link) interfaces(m Message) (named Words, err error) {
	var unknown error
	for tag, value := range m.Params() {
		switch {
		case len(named) > 4*MaxContexts:
		case tag == TagInterfaceText && (m.Type == NTFY || m.Type == ASPIAAck): // may list a whole server, of which we use a part
			if more, err := l.withName(named, value); err == nil {
				named = more
			} else {
				unknown = err
			}
		case tag == TagInterfaceText:
			named, err = l.withName(named, value)
		case tag != TagInterface && tag != tagInterfaceRange:
		case len(value) == 0 || len(value)%4 != 0:
			err = ParameterFieldError.Errorf(interfaceField, "%d octets are no list of 32-bit values", len(value))
		case tag == tagInterfaceRange:
			named, err = withRanges(named, value)
		case named == nil:
			named = value // it has no spare capacity, so adding to it copies it
		default:
			named = append(named, value...)
		}
		if err != nil {
			return nil, err
		}
	}
	if named == nil {
		return nil, unknown
	}
	if _, text := m.Param(TagInterfaceText); !text {
		for id := range named.All() {
			if _, ok := l.cfg.Names[id]; ok {
				return nil, InvalidInterface.Errorf(interfaceField, "%d is a number, where text is in use", id)
			}
		}
	}
	return named, nil
}

func withRanges(named, ranges Words) (Words, error) {
	for ; len(ranges) > 0; ranges = ranges[8:] {
		if len(ranges) < 8 || ranges.First() > ranges[4:].First() {
			return nil, InvalidParameterValue.Errorf(interfaceField, "a range lacks its end, or ends before it starts")
		}
		for id := uint64(ranges.First()); id <= uint64(ranges[4:].First()) && len(named) <= 4*MaxContexts; id++ {
			named = named.with(uint32(id))
		}
	}
	return named, nil
}

func (l *Link) withName(named Words, text []byte) (Words, error) {
	if len(l.cfg.Names) == 0 {
		return nil, UnsupportedInterfaceType.Errorf(interfaceField, "is text, where only numbers are supported")
	}
	bare := bytes.TrimRight(text, "\x00") // in case the length counts a terminator or the padding
	for id, name := range l.cfg.Names {
		if name == string(bare) {
			return named.with(id), nil
		}
	}
	l.stranger = text
	return nil, InvalidInterface.Errorf(interfaceField, "%.40q is not in use", bare)
}

// spell adds the interfaces that have names to a message, and returns the rest.
func (l *Link) spell(w *Builder, interfaces Words) (numbered Words) {
	for id := range interfaces.All() {
		if name, ok := l.cfg.Names[id]; ok {
			w.Param(TagInterfaceText, []byte(name))
		} else {
			numbered = numbered.with(id)
		}
	}
	return numbered
}

// cutRanges takes out the runs that are shorter as a start and a stop.
func cutRanges(interfaces Words) (single, ranges Words) {
	for ids := slices.Sorted(interfaces.All()); len(ids) > 0; {
		n := 1
		for n < len(ids) && ids[n] == ids[n-1]+1 {
			n++
		}
		if n > 2 {
			ranges, ids = ranges.with(ids[0]).with(ids[n-1]), ids[n:]
		} else {
			single, ids = single.with(ids[0]), ids[1:]
		}
	}
	return single, ranges
}

func (s *Server) has(c Context) bool {
	return c == s.cfg.Context || c.Present && slices.Contains(s.cfg.MoreInterfaces, c.ID)
}

// among reports whether a message that names these contexts is about the server.
func (s *Server) among(named Words) bool {
	return named.cover(s.cfg.Context) ||
		slices.ContainsFunc(s.cfg.MoreInterfaces, func(id uint32) bool { return named.cover(Context{id, true}) })
}

// appendContexts adds all that the ASP knows its server by.
func (m *member) appendContexts(contexts Words) Words {
	first, more := m.context, m.server.cfg.MoreInterfaces
	if len(more) > 0 {
		first = m.server.cfg.Context
	}
	if first.Present {
		contexts = contexts.with(first.ID)
	}
	for _, id := range more {
		contexts = contexts.with(id)
	}
	return contexts
}
