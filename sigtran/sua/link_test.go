package sua

import (
	"fmt"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The octets in these scripts are laid out by hand from the figures of RFC 3868 §3 and of Q.713.

const (
	near, far = 0x0123, 0x0456

	rc7     = " 00060008 00000007 "
	nearSSN = " 0018 00020001 80020008 00000123 80030008 00000008 " // the point code is only the label's
	farSSN  = " 0018 00020001 80020008 00000456 80030008 00000009 "
	fromFar = rc7 + "01150008 00000081 0102" + farSSN + "0103" + nearSSN + "01160008 00000005 "
)

// message spells a message of a type, with its length.
func message(t ua.Type, params string) string {
	return fmt.Sprintf(" 0100%04X %08X %s\n", uint16(t), 8+len(wiretest.Hex(params)), params)
}

// refusal is the lines in which a message is answered with an ERR.
func refusal(offender string, code ua.ErrorCode, blamed, text string) string {
	quoted := wiretest.Hex(offender)
	quoted = quoted[:min(len(quoted), 40)]
	return "1s > recv" + offender + "1s < send" + message(ua.ERR, fmt.Sprintf("000C0008 %08X %s 0007%04X %X", uint32(code), blamed, 4+len(quoted), quoted)) +
		"1s < error: sua: " + text + "\n"
}

func play(t *testing.T, cfg Config, script string) {
	t.Helper()
	s := wiretest.NewScript()
	s.Run(t, attach(s, "", cfg), script)
}

// attach adds a link to a script. Its inputs and outputs start with prefix.
func attach(s *wiretest.Script, prefix string, cfg Config) *Link {
	cfg.PointCode, cfg.Peer, cfg.Serves = near, far, []mtp3.PointCode{near, near + 1}
	cfg.Send = func(_ uint16, message []byte) { s.Outputf("%ssend %X", prefix, message) }
	cfg.Notify = func(_ time.Time, e Event) {
		switch t := e.Transfer; e.Kind {
		case m3ua.EventTransfer:
			s.Outputf("%stransfer %X to %X, SLS %d, priority %d: %X", prefix, t.OPC, t.DPC, t.SLS, t.Priority, t.Data)
		case m3ua.EventStatus:
			s.Outputf("%s%X/%d %v %d", prefix, e.Status.Destination, e.Mask, e.Status.Condition, e.Status.Level)
		case m3ua.EventState:
			s.Outputf("%s%v", prefix, e.State)
		default:
		}
	}
	link := NewLink(cfg)
	s.Do(prefix+"start", link.Start)
	s.Do(prefix+"stop", link.Stop)
	s.On(prefix+"recv", func(arg string) error { return link.Receive(s.Now, 0, wiretest.Hex(arg)) })
	s.On(prefix+"transfer", func(arg string) error {
		return link.Transfer(mtp3.Transfer{OPC: near, DPC: far, Service: mtp3.SCCP, Priority: 2, SLS: 5, Data: wiretest.Hex(arg)})
	})
	return link
}

func in7(role ua.Role, v mtp3.Variant) Config {
	return Config{Options: ua.Options{Role: role, Context: when(true, 7)}, Variant: v}
}

const aspActive = `
	0s > start
	0s < send 01000301 00000008
	0s > recv 01000304 00000008
	0s < send 01000401 00000010 00060008 00000007
	0s < inactive
	0s > recv 01000403 00000010 00060008 00000007
	0s < active
`

const sgpActive = `
	0s > start
	0s > recv 01000301 00000008
	0s < send 01000304 00000008
	0s < send 01000001 00000018 000D0008 00010002 00060008 00000007
	0s < inactive
	0s > recv 01000401 00000010 00060008 00000007
	0s < send 01000403 00000010 00060008 00000007
	0s < send 01000001 00000018 000D0008 00010003 00060008 00000007
	0s < active
`

func TestUnitdataOfAnASP(t *testing.T) {
	const toFar = "0102" + nearSSN + "0103" + farSSN
	for name, script := range map[string]string{
		"a UDT is a CLDT": "1s > transfer 09 81 030507 024209 024208 01AA\n1s < send" +
			message(CLDT, rc7+"01150008 00000081"+toFar+"01160008 00000005 01140008 00000002 010B0005 AA000000"),
		"a segment": "1s > transfer 11 01 0F 04060809 024209 024208 01AA 1004 C2030201 00\n1s < send" +
			message(CLDT, rc7+"01150008 00000001"+toFar+"01160008 00000005 01010008 0000000F 01140008 00000002 01170008 82010203 010B0005 AA000000"),
		"a UDTS is a CLDR": "1s > transfer 0A 03 030507 024209 024208 01AA\n1s < send" +
			message(CLDR, rc7+"01060008 00000103"+toFar+"01140008 00000002 010B0005 AA000000"),
		"a title of NTT's, with an odd number of digits": "1s > transfer 09 00 03090B 060A09FD802103 024208 01AA\n1s < send" +
			message(CLDT, rc7+"01150008 00000000 0102"+nearSSN+"01030028 00010005 80010010 00000002 03FD0000 21030000 80020008 00000456 80030008 00000009"+
				" 01160008 00000005 01140008 00000002 010B0005 AA000000"),
		"a CR cannot be sent": "1s > transfer 01 000001 02 0200 024209\n1s < error: sccp: message type: 01 is none of UDT, UDTS, XUDT and XUDTS",
		"a CLDT is a UDT": "1s > recv" + message(CLDT, fromFar+"01140008 00000001 010B0005 BB000000") +
			"1s < transfer 456 to 123, SLS 5, priority 1: 09 81 030507 024208 024209 01BB",
		"no priority, and a segment that is the whole": "1s > recv" + message(CLDT, fromFar+"01140008 000000FF 01170008 80000001 010B0005 BB000000") +
			"1s < transfer 456 to 123, SLS 5, priority 0: 09 81 030507 024208 024209 01BB",
		"a segment with no hop count": "1s > recv" + message(CLDT, fromFar+"01170008 01010203 010B0005 BB000000") +
			"1s < transfer 456 to 123, SLS 5, priority 0: 11 81 0F 04060809 024208 024209 01BB 1004 41030201 00",
		"a segment of class 0 has class 1 in SCCP": "1s > recv" + message(CLDT, rc7+"01150008 00000000 0102"+farSSN+"0103"+nearSSN+
			"01160008 00000005 01170008 81010203 010B0005 BB000000") +
			"1s < transfer 456 to 123, SLS 5, priority 0: 11 01 0F 04060809 024208 024209 01BB 1004 81030201 00",
		"a host and an IP address stand for the two ends": "1s > recv" + message(CLDT, rc7+"01150008 00000000"+
			" 01020018 00040001 80040008 C0000201 80030008 00000009 01030018 00030001 80050006 61000000 80030008 00000008 01160008 00000000 010B0005 BB000000") +
			"1s < transfer 456 to 123, SLS 0, priority 0: 09 00 030507 024208 024209 01BB",
		"OsmoSTP's CLDR has two contexts": "1s > recv" + message(CLDR, "00060008 00000000 01060008 00000104 0102"+farSSN+"0103"+nearSSN+rc7) +
			"1s < transfer 456 to 123, SLS 0, priority 0: 0A 04 030507 024208 024209 00",
		"long data is given in segments": "1s > recv" + message(CLDT, fromFar+"010B0130 BB*300") +
			fmt.Sprintf("1s < transfer 456 to 123, SLS 5, priority 0: 11 81 0F 040608FE 024208 024209 F6 %X 1004 C1FFFFFF 00\n", wiretest.Hex("BB*246")) +
			fmt.Sprintf("1s < transfer 456 to 123, SLS 5, priority 0: 11 01 0F 0406083E 024208 024209 36 %X 1004 40FFFFFF 00\n", wiretest.Hex("BB*54")),
		"data beyond sixteen segments is returned": "1s > recv" + message(CLDT, fromFar+"010B0FA4 BB*4000") +
			"1s < send" + message(CLDR, fmt.Sprintf(rc7+"01060008 0000010E"+toFar+"010B010F %X00", wiretest.Hex("BB*267"))) +
			"1s < error: sua: Data: 4000 octets are more than SCCP can carry",
		"a return is in the last of two contexts": "1s > recv" + message(CLDT, "00060008 00000000"+fromFar+"010B0FA4 BB*4000") +
			"1s < send" + message(CLDR, fmt.Sprintf(rc7+"01060008 0000010E"+toFar+"010B010F %X00", wiretest.Hex("BB*267"))) +
			"1s < error: sua: Data: 4000 octets are more than SCCP can carry",
		"no data":   refusal(message(CLDT, fromFar), ua.MissingParameter, "", "Data: missing from the CLDT"),
		"class 2":   refusal(message(CLDT, rc7+"01150008 00000002"), ua.InvalidParameterValue, "", "Protocol Class: 2 is not connectionless"),
		"context 8": refusal(message(CLDT, "00060008 00000008"), ua.InvalidRoutingContext, "00060008 00000008", "Routing Context: 8 in the CLDT is not in use"),
		"M3UA":      refusal(message(ua.DATA, ""), ua.UnsupportedClass, "", "message class: 1 is not supported; is the peer speaking SUA?"),
	} {
		t.Run(name, func(t *testing.T) { play(t, in7(ua.ASP, mtp3.TTC), aspActive+script) })
	}
}

func TestConnectionsAreRefused(t *testing.T) {
	const unsupported = "message class: the connection-oriented service is not supported"
	request := message(core, rc7+"01150008 00000002 01040008 00ABCDEF 0103"+nearSSN+"01160008 00000000")
	play(t, in7(ua.ASP, mtp3.TTC), aspActive+refusal(request, ua.UnsupportedClass, "", unsupported))
	play(t, in7(ua.ASP, mtp3.ITU), aspActive+"1s > recv"+request+"1s < send"+message(coref, rc7+"01050008 00ABCDEF 01060008 00000206")+
		"1s < error: sua: message type: a connection is refused, as only the connectionless service is supported\n"+
		refusal(message(0x0808, rc7), ua.UnsupportedClass, "", unsupported))
}

func TestDestinations(t *testing.T) {
	const aboutFar, udt = rc7 + "00120008 00000456 ", "09 00 030507 024209 024208 01AA\n"
	for name, script := range map[string]string{
		"an unavailable one is audited until it is back": "1s > recv" + message(ua.DUNA, aboutFar) + "1s < 456/0 unavailable 0\n" +
			"2s > transfer " + udt + "2s < error: " + m3ua.ErrUnavailable.Error() + "\n" +
			"11s < send" + message(ua.DAUD, aboutFar) + "12s > recv" + message(ua.DUNA, aboutFar) +
			"13s > recv" + message(ua.DAVA, rc7+"00120008 08000400") + "13s < 400/8 available 0\n60s > wait",
		"restricted": "1s > recv" + message(ua.DRST, aboutFar) + "1s < 456/0 restricted 0",
		"congested":  "1s > recv" + message(ua.SCON, aboutFar+"01180008 00000002") + "1s < 456/0 congested 2\n2s > recv" + message(ua.SCON, aboutFar+"01180008 00000000"),
		"no level":   refusal(message(ua.SCON, aboutFar), ua.MissingParameter, "", "Congestion Level: missing from the SCON"),
		"no SCCP":    "1s > recv" + message(ua.DUPU, aboutFar+"010C0008 00010003") + "1s < 456/0 user part unequipped 0",
		"audited":    refusal(message(ua.DAUD, aboutFar), ua.UnexpectedMessage, rc7, "message type: DAUD, but an ASP is not audited"),
	} {
		t.Run(name, func(t *testing.T) { play(t, in7(ua.ASP, mtp3.TTC), aspActive+script) })
	}
	play(t, in7(ua.SGP, mtp3.TTC), sgpActive+"1s > recv"+message(ua.DAUD, rc7+"0012000C 00000123 00000999")+
		"1s < send"+message(ua.DAVA, rc7+"00120008 00000123")+"1s < send"+message(ua.DUNA, rc7+"00120008 00000999"))
}

const management = " 09 00 030507 024201 024201 "

func TestSubsystemsAtAnASP(t *testing.T) {
	const (
		about   = rc7 + "00120008 00000456 80030008 00000009 "
		given   = "1s < transfer 456 to 123, SLS 0, priority 3:" + management
		nearMgr = " 0018 00020001 80020008 00000123 80030008 00000001 "
		farMgr  = " 0018 00020001 80020008 00000456 80030008 00000001 "
		inCLDT  = rc7 + "01150008 00000000 0102" + nearMgr + "0103" + farMgr + "01160008 00000005 01140008 00000002 010B0009 "
	)
	for name, script := range map[string]string{
		"SSP": "1s > recv" + message(ua.DUNA, about) + given + "05 0209560400",
		"SSA": "1s > recv" + message(ua.DAVA, about) + given + "05 0109560400",
		"SSCs of two points": "1s > recv" + message(ua.SCON, rc7+"0012000C 00000456 00000457 80030008 00000009 01180008 00000005") +
			given + "06 060956040005\n" + given + "06 060957040005",
		"SSC":                          "1s > recv" + message(ua.SCON, about+"01180008 00000005") + given + "06 060956040005",
		"SOR":                          "1s > recv" + message(ua.DRST, about+"01120008 00000002") + given + "05 0409560400",
		"SOG":                          "1s > recv" + message(ua.DRST, about) + given + "05 0509560400",
		"SST":                          "1s > transfer" + management + "05 0309560400\n1s < send" + message(ua.DAUD, about),
		"our own state has no message": "1s > transfer" + management + "05 0208230100\n1s < send" + message(CLDT, inCLDT+"0208230100 000000"),
		"a peer that manages in CLDTs is answered in kind": "1s > recv" +
			message(CLDT, rc7+"01150008 00000000 0102"+farMgr+"0103"+nearMgr+"01160008 00000000 01140008 00000003 010B0009 0209560400 000000") +
			given + "05 0209560400\n1s > transfer" + management + "05 0309560400\n1s < send" + message(CLDT, inCLDT+"0309560400 000000"),
		"a range": refusal(message(ua.DUNA, rc7+"00120008 03000450 80030008 00000009"), ua.InvalidParameterValue, "",
			"Affected Point Code: a DUNA with an SSN is about single point codes of the ttc variant"),
	} {
		t.Run(name, func(t *testing.T) { play(t, in7(ua.ASP, mtp3.TTC), aspActive+script) })
	}
}

func TestSubsystemsAtAnSGP(t *testing.T) {
	about := func(pc int) string { return fmt.Sprintf(rc7+"00120008 %08X 80030008 00000008", pc) }
	play(t, in7(ua.SGP, mtp3.TTC), sgpActive+
		"1s > transfer"+management+"05 0208230100\n1s < send"+message(ua.DUNA, about(near))+
		"2s > recv"+message(ua.DAUD, about(near))+"2s < transfer 456 to 123, SLS 0, priority 3:"+management+"05 0308230100\n"+
		"2s > transfer"+management+"05 0108230100\n2s < send"+message(ua.DAVA, about(near))+
		"3s > recv"+message(ua.DAUD, about(near+1))+"3s < send"+message(ua.DAVA, about(near+1))+
		"3s > recv"+message(ua.DAUD, about(0x999))+"3s < send"+message(ua.DUNA, about(0x999)))
}

func TestEverySubsystemOfAnAuditIsAnswered(t *testing.T) { // §3.9.18, §4.5.3
	about := func(pc, ssn int) string { return fmt.Sprintf(rc7+"00120008 %08X 80030008 %08X", pc, ssn) }
	cfg := in7(ua.SGP, mtp3.TTC)
	cfg.Allowed = func(e sccp.Entity) bool { return e.SSN == 8 && e.PointCode != near+1 }
	play(t, cfg, sgpActive+
		"1s > recv"+message(ua.DAUD, about(near, 9))+"1s < send"+message(ua.DUNA, about(near, 9))+
		"2s > recv"+message(ua.DAUD, rc7+"00120010 00000123 00000124 00000999 80030008 00000008")+
		"2s < send"+message(ua.DAVA, about(near, 8))+"2s < send"+message(ua.DUNA, about(near+1, 8))+"2s < send"+message(ua.DUNA, about(0x999, 8)))
}

func key(fields string) string {
	return message(ua.REGREQ, fmt.Sprintf("010E%04X 00180008 00000001 %s", 12+len(wiretest.Hex(fields)), fields))
}

func result(status keyed.Status, context int) string {
	return message(ua.REGRSP, fmt.Sprintf("0014001C 00180008 00000001 00160008 %08X 00060008 %08X", uint32(status), context))
}

const farKey = "01030018 00020003 80020008 00000456 80030008 00000009"

func TestAnASPRegisters(t *testing.T) {
	play(t, Config{Keys: []Key{{far, 9}}, Register: true}, `
		0s > start
		0s < send 01000301 00000008
		0s > recv 01000304 00000008
		0s < send`+key(farKey)+`
		0s < inactive
		1s > recv`+result(keyed.PermissionDenied, 0)+`
		1s < error: sua: Registration Status: the peer refuses point code 1110 with 5 (permission denied)
		2s < send`+key(farKey)+`
		2s > recv`+result(keyed.Registered, 7)+`
		2s < send 01000401 00000010 00060008 00000007
		3s > recv 01000403 00000010 00060008 00000007
		3s < active
		4s > stop
		4s < send 01000402 00000010 00060008 00000007
		4s > recv 01000404 00000010 00060008 00000007
		4s < send 01000903 00000010 00060008 00000007
		4s < inactive
		4s > recv 01000904 0000001C 00150014 00060008 00000007 00170008 00000000
		4s < send 01000302 00000008`)
}

func TestAnSGPWithoutRegistrationRefusesTheType(t *testing.T) { // §4.4.1
	play(t, in7(ua.SGP, mtp3.TTC), sgpActive+refusal(key(farKey), 0x04, "", "message type: REG REQ, but keys are not registered here"))
}

func TestAnSGPRegisters(t *testing.T) {
	script := `
		0s > recv 01000301 00000008
		0s < send 01000304 00000008
		0s < inactive
		0s > recv` + key(farKey) + "0s < send" + result(keyed.Registered, 1) + `
		0s < send 01000001 00000018 000D0008 00010002 00060008 00000001
		0s > recv` + key(farKey) + "0s < send" + result(keyed.Registered, 1)
	for _, c := range []struct {
		fields, named string
		status        keyed.Status
	}{
		{"", "point code 0", keyed.InvalidKey},
		{"01030010 00020002 80020008 00000456", "point code 1110", keyed.NotUnique},
		{"01030010 00020002 80020008 00010000", "point code 65536", keyed.InvalidDestination},
		{"01030010 00020002 80020008 00000666", "point code 1638", keyed.PermissionDenied},
		{"01030010 00030000 80050006 61000000", "point code 0", keyed.UnsupportedField},
		{farKey + " 0102" + nearSSN, "point code 1110", keyed.UnsupportedField},
		{"0102" + nearSSN, "point code 0", keyed.UnsupportedField},
		{"01110034 0103" + nearSSN + "0103" + farSSN, "point code 0", keyed.UnsupportedField},
		{"01030018 00020003 80020008 03000450 80030008 00000009", "point code 1104", keyed.UnsupportedField},
		{"01030028 00020007 80010010 00000004 02000104 21000000 80020008 00000456 80030008 00000009", "point code 1110", keyed.UnsupportedField},
		{farKey + " 010D0008 00000002", "point code 1110", keyed.InvalidAppearance},
		{farKey + " 000B0008 00000004", "point code 1110", keyed.UnsupportedMode},
	} {
		script += "1s > recv" + key(c.fields) + "1s < send" + result(c.status, 0) + fmt.Sprintln("1s < error: sua: Routing Key:", c.named, "is refused with", c.status)
	}
	pool := NewPool(PoolConfig{
		Registration: m3ua.AnyKeys, Appearance: when(true, 1), Permit: func(k Key) bool { return k.DPC == far }, Notify: func(time.Time, Event) {},
	})
	play(t, Config{Options: ua.Options{Role: ua.SGP}, Pool: pool}, script+`
		2s > transfer 09 00 030507 024209 024208 01AA
		2s < error: no ASP is active
		2s > transfer 09 00 030507 02420A 024208 01AA   # another subsystem
		2s < error: `+m3ua.ErrNoKey.Error()+`
		3s > recv 01000903 00000014 0006000C 00000001 00000002
		3s < send 01000904 00000030 00150014 00060008 00000001 00170008 00000000 00150014 00060008 00000002 00170008 00000002
		3s < error: sua: Routing Context: 2 is not deregistered, with 2 (invalid routing context)`)
}
