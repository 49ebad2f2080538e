package core

import (
	"net/netip"
	"time"
)

// Parameter types (§3.3.2, §3.3.3, §3.3.5).
const (
	paramHeartbeatInfo = 1
	paramIPv4          = 5
	paramIPv6          = 6
	paramCookie        = 7
	paramUnrecognized  = 8
	paramPreservative  = 9
	paramHostName      = 11
	paramAddressTypes  = 12
)

const offerLen = 16

// offer is the fixed part of INIT and INIT ACK.
type offer struct {
	tag, window uint32
	out, in     uint16
	tsn         uint32
}

func parseOffer(b []byte) offer {
	return offer{be.Uint32(b), be.Uint32(b[4:]), be.Uint16(b[8:]), be.Uint16(b[10:]), be.Uint32(b[12:])}
}

func (o offer) append(b []byte) []byte {
	b = be.AppendUint32(be.AppendUint32(b, o.tag), o.window)
	return be.AppendUint32(be.AppendUint16(be.AppendUint16(b, o.out), o.in), o.tsn)
}

// initChunk is an INIT or an INIT ACK (§3.3.2, §3.3.3).
type initChunk struct {
	offer
	params   tlvs // those that count: an unknown one may have ended the list early
	cookie   tlv
	preserve time.Duration
}

// parseInit fills in the offer, if there is one, even when it fails: the ABORT needs its tag.
func parseInit(c tlv) (in initChunk, err error) {
	if len(c.value()) < offerLen {
		return in, violation("INIT", "%d octets are too few", len(c))
	}
	in.offer, in.params = parseOffer(c.value()), c.value()[offerLen:]
	if in.tag == 0 || in.out == 0 || in.in == 0 || in.window < minWindow {
		return in, layer.Codef(causeInvalidParameter, "INIT", "tag %d, window %d, %d streams out and %d in",
			in.tag, in.window, in.out, in.in)
	}
	if !in.params.wellFormed() {
		return in, violation("parameter length", "does not fit the chunk")
	}
	in.cookie = in.params.find(paramCookie) // needed whatever comes before it (§3.2.1)
	in.params = untilStop(in.params)
	if p := in.params.find(paramPreservative); len(p) == tlvLen+4 {
		in.preserve = time.Duration(be.Uint32(p.value())) * time.Millisecond
	}
	if in.params.find(paramHostName) != nil { // §5.1.2 B
		return in, layer.Codef(causeUnresolvable, "Host Name Address", "is not supported")
	}
	return in, nil
}

func known(param tlv) bool {
	switch param.code() {
	case paramIPv4, paramIPv6, paramCookie, paramUnrecognized, paramPreservative, paramHostName, paramAddressTypes:
		return true
	}
	return false
}

// untilStop drops what follows an unknown parameter that may not be skipped.
func untilStop(params tlvs) tlvs {
	for p, rest := params.cut(); p != nil; p, rest = rest.cut() {
		if skip, _ := p.ifUnknown(); !skip && !known(p) {
			return params[:len(params)-len(rest)]
		}
	}
	return params
}

// appendReports wraps each unknown parameter that asks for a report, while b stays within limit (§3.2.2).
// The parameter that does so in INIT ACK and the cause that does so in ERROR have the same code.
func (in *initChunk) appendReports(b []byte, limit int) []byte {
	for p := range in.params.all() {
		if _, report := p.ifUnknown(); report && padded(len(b))+tlvLen+padded(len(p)) <= limit {
			b = appendTLV(b, paramUnrecognized, p)
		}
	}
	return b
}

// parseAddr returns the zero Addr unless p is an address parameter.
func parseAddr(p tlv) netip.Addr {
	switch v := p.value(); {
	case p.code() == paramIPv4 && len(v) == 4:
		return netip.AddrFrom4([4]byte(v))
	case p.code() == paramIPv6 && len(v) == 16:
		return netip.AddrFrom16([16]byte(v)).Unmap()
	}
	return netip.Addr{}
}

func appendAddrs(b []byte, addrs []netip.Addr) []byte {
	for _, addr := range addrs {
		code := uint16(paramIPv6)
		if addr.Is4() {
			code = paramIPv4
		}
		b = appendTLV(b, code, addr.AsSlice())
	}
	return b
}
