package sua

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strings"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	addressHeader = 4
	titleHeader   = 8
	maxHost       = 255 // RFC 1123 §2.1
)

// Routing is the routing indicator, which says what part of an address a message is routed on (§3.10.2.1).
type Routing uint16

// The routing indicators.
const (
	OnTitle     Routing = 1 + iota
	OnPointCode         // and the SSN
	OnHost
	OnIP // and the SSN
)

// Indicator is the address indicator, which says what parts an address has in the SS7 network (§3.10.2.2).
type Indicator uint16

// The bits of an Indicator. A point code without its bit is that of the routing label.
const (
	IncludeSSN Indicator = 1 << iota
	IncludePointCode
	IncludeTitle
)

// Address is a source or destination address (§3.10.2). A part that it lacks is zero.
type Address struct {
	Routing      Routing
	Indicator    Indicator
	PointCode    mtp3.PointCode
	HasPointCode bool
	SSN          uint8
	Title        sccp.Title
	IP           netip.Addr
	Host         string
}

// String lists the parts of the address.
func (a Address) String() string {
	var parts []string
	if a.Title.Format != sccp.NoTitle {
		parts = append(parts, "title "+a.Title.Digits.String())
	}
	if a.Host != "" {
		parts = append(parts, fmt.Sprintf("host %q", a.Host))
	}
	if a.IP.IsValid() {
		parts = append(parts, a.IP.String())
	}
	if a.HasPointCode {
		parts = append(parts, fmt.Sprint("point code ", a.PointCode))
	}
	if a.SSN != 0 {
		parts = append(parts, fmt.Sprint("subsystem ", a.SSN))
	}
	return strings.Join(parts, ", ")
}

func (a *Address) append(w *ua.Builder, tag ua.Tag) {
	var space [64]byte
	b := binary.BigEndian.AppendUint32(space[:0], uint32(a.Routing)<<16|uint32(a.Indicator))
	if t := &a.Title; t.Format != sccp.NoTitle {
		title := [titleHeader + 16]byte{3: byte(t.Format), byte(t.Digits.Len()), t.TranslationType, t.NumberingPlan, t.Nature}
		b = appendPart(b, tagTitle, t.Digits.Append(title[:titleHeader]))
	}
	if a.HasPointCode {
		b = appendPart(b, tagPointCode, []byte{0, byte(a.PointCode >> 16), byte(a.PointCode >> 8), byte(a.PointCode)})
	}
	if a.Host != "" {
		b = appendPart(b, tagHost, append([]byte(a.Host), 0))
	}
	if a.IP.Is4() {
		b = appendPart(b, tagIPv4, a.IP.AsSlice())
	} else if a.IP.Is6() {
		b = appendPart(b, tagIPv6, a.IP.AsSlice())
	}
	if a.SSN != 0 || a.Indicator&IncludeSSN != 0 {
		b = appendPart(b, tagSSN, []byte{0, 0, 0, a.SSN})
	}
	w.Param(tag, b)
}

// appendPart counts the padding in the length, as a title's filler (§3.10.2.3) or a name's further
// terminators. OsmoSTP cannot find the next part otherwise.
func appendPart(b []byte, tag ua.Tag, value []byte) []byte {
	filler := "\x00\x00\x00"[:-len(value)&3]
	b = binary.BigEndian.AppendUint32(b, uint32(tag)<<16|uint32(4+len(value)+len(filler)))
	return append(append(b, value...), filler...)
}

// address reads a mandatory address.
func (r *reader) address(tag ua.Tag, name string) (a Address) {
	b := r.value(tag, name)
	if len(b) < addressHeader {
		r.fail(ua.ParameterFieldError.Errorf(name, "%d octets are less than its indicators", len(b)))
		return a
	}
	a.Routing = Routing(binary.BigEndian.Uint16(b))
	a.Indicator = Indicator(b[3]) & (IncludeSSN | IncludePointCode | IncludeTitle)
	parts, err := r.Nested(b[addressHeader:])
	r.fail(err)
	for tag, value := range parts.Params() {
		if !a.parsePart(tag, value) {
			r.fail(ua.ParameterFieldError.Errorf(name, "its %v is malformed", tag))
		}
	}
	switch {
	case a.Routing < OnTitle || a.Routing > OnIP:
		r.fail(ua.InvalidParameterValue.Errorf(name, "routing indicator %d is not defined", a.Routing))
	case a.Routing == OnTitle && a.Title.Format == sccp.NoTitle, a.Routing == OnHost && a.Host == "":
		r.fail(ua.MissingParameter.Errorf(name, "lacks the part that it is routed on"))
	}
	return a
}

// parsePart passes over a part that it does not know.
func (a *Address) parsePart(tag ua.Tag, b []byte) (ok bool) {
	switch tag {
	case tagTitle:
		return a.parseTitle(b)
	case tagPointCode:
		if ok = len(b) == 4; ok {
			a.PointCode, a.HasPointCode = mtp3.PointCode(binary.BigEndian.Uint32(b)&0xFFFFFF), true
		}
	case tagSSN:
		if ok = len(b) == 4; ok {
			a.SSN = b[3]
		}
	case tagIPv4, tagIPv6:
		a.IP, ok = netip.AddrFromSlice(b)
		return ok && a.IP.Is4() == (tag == tagIPv4)
	case tagHost:
		host, _, ended := bytes.Cut(b, []byte{0})
		if ok = ended && len(host) <= maxHost; ok {
			a.Host = string(host)
		}
	default:
		return true
	}
	return ok
}

func (a *Address) parseTitle(b []byte) (ok bool) {
	if len(b) < titleHeader {
		return false
	}
	t := &a.Title
	t.Format, t.TranslationType, t.NumberingPlan, t.Nature = sccp.TitleFormat(b[3]), b[5], b[6], b[7]
	t.Digits, ok = sccp.UnpackDigits(b[titleHeader:], b[4])
	return ok && t.Format != sccp.NoTitle && t.Format <= sccp.TitleTypePlanNature
}

// fromSCCP returns the form of an SCCP address whose point code, if it has none, is that of the label.
func fromSCCP(a *sccp.Address, label mtp3.PointCode) Address {
	out := Address{Routing: OnPointCode, PointCode: label, HasPointCode: true, SSN: a.SSN, Title: a.Title}
	hasTitle := a.Title.Format != sccp.NoTitle
	if a.RouteOnTitle && hasTitle {
		out.Routing = OnTitle
	}
	if a.HasPointCode {
		out.PointCode = a.PointCode
	}
	if a.Title.Format == sccp.TitleNature {
		out.Title.NumberingPlan = 1 // §3.10.2.3
	}
	out.Indicator = bit(a.SSN != 0 || a.RouteOnTitle, IncludeSSN) | bit(a.HasPointCode, IncludePointCode) | bit(hasTitle, IncludeTitle)
	return out
}

// sccp keeps the SSN whatever the indicator says, as a subsystem cannot be reached without it.
func (a *Address) sccp() sccp.Address {
	out := sccp.Address{
		PointCode: a.PointCode, HasPointCode: a.HasPointCode && a.Indicator&IncludePointCode != 0,
		SSN: a.SSN, RouteOnTitle: a.Routing == OnTitle,
	}
	if out.RouteOnTitle || a.Indicator&IncludeTitle != 0 {
		out.Title = a.Title
	}
	return out
}
