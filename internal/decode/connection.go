package decode

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/sccp"
)

// layout is the mandatory part of a connection-oriented SCCP message (Q.713 §4), which the gateway has no use for.
type layout struct {
	name                string
	destination, source bool // the local references, which come first
	pointer             int  // where the first pointer is, or the length of a message that has none
	variable, optional  bool // it has a mandatory parameter of variable length; an optional part
}

const (
	typeCR = 0x01

	parameterCalled = 0x03 // and the calling address is next
	parameterData   = 0x0F
)

var connectionMessages = map[byte]layout{
	typeCR: {"CR", false, true, 5, true, true},
	0x02:   {"CC", true, true, 8, false, true},
	0x03:   {"CREF", true, false, 5, false, true},
	0x04:   {"RLSD", true, true, 8, false, true},
	0x05:   {"RLC", true, true, 7, false, false},
	0x06:   {"DT1", true, false, 5, true, false},
	0x07:   {"DT2", true, false, 6, true, false},
	0x08:   {"AK", true, false, 6, false, false},
	0x0B:   {"ED", true, false, 4, true, false},
	0x0C:   {"EA", true, false, 4, false, false},
	0x0D:   {"RSR", true, true, 8, false, false},
	0x0E:   {"RSC", true, true, 7, false, false},
	0x0F:   {"ERR", true, false, 5, false, false},
	0x10:   {"IT", true, true, 11, false, false},
}

// parameters calls found with each of variable length, and returns where the last ends, or -1 if b is too short.
func (l layout) parameters(b []byte, found func(name byte, value []byte)) (end int) {
	if end = l.pointer + bit(l.variable) + bit(l.optional); end > len(b) {
		return -1
	}
	take := func(name byte, at int) bool {
		if at >= len(b) || at+1+int(b[at]) > len(b) {
			return false
		}
		end = at + 1 + int(b[at])
		found(name, b[at+1:end])
		return true
	}
	name := byte(parameterData)
	if b[0] == typeCR {
		name = parameterCalled
	}
	if l.variable && !take(name, l.pointer+int(b[l.pointer])) {
		return -1
	}
	pointer := l.pointer + bit(l.variable)
	if !l.optional || b[pointer] == 0 {
		return end
	}
	for end = pointer + int(b[pointer]); end < len(b) && b[end] != 0; {
		if !take(b[end], end+1) {
			return -1
		}
	}
	return min(end+1, len(b))
}

// isConnectionOriented reports whether b is exactly such a message, of those that are more than their length.
func isConnectionOriented(b []byte) bool {
	l := connectionMessages[b[0]]
	return (l.variable || l.optional) && l.parameters(b, func(byte, []byte) {}) == len(b) && b[l.pointer] <= 2
}

func (d *Decoder) connection(b []byte) error {
	l := connectionMessages[b[0]]
	f, details := group("sccp", text("type", key(l.name))), ""
	values := map[byte][]byte{}
	if l.parameters(b, func(name byte, value []byte) { values[name] = value }) < 0 {
		d.layer(f, l.name, "")
		d.data(b)
		return sccpLayer.Errorf("pointers", "the %s is cut short at %d octets", l.name, len(b))
	}
	rest := b[1:]
	reference := func(name string, present bool) {
		if present {
			n := uint32(rest[0]) | uint32(le.Uint16(rest[1:]))<<8
			f.add(number(name+"_reference", n))
			details, rest = fmt.Sprintf("%s %s=%06x", details, name, n), rest[3:]
		}
	}
	reference("destination", l.destination)
	reference("source", l.source)
	for i, name := range [...]string{"called", "calling"} {
		m, err := parseParts([3]byte{byte(sccp.XUDT)}, values[parameterCalled+byte(i)], noAddress, nil)
		if err == nil && !d.foreign(&m.Called) {
			address, brief := d.address(name, &m.Called)
			f.add(address)
			details += " " + name + " " + brief
		}
	}
	d.layer(f, l.name, details)
	d.data(values[parameterData])
	return nil
}
