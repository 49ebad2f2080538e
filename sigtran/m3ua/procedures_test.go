package m3ua

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func TestSeveralContextsOnOneAssociation(t *testing.T) {
	playWith(t, Config{
		Options: ua.Options{Context: context7, MoreContexts: []uint32{8}, ASPID: ua.Optional{Present: true}, Ack: time.Second},
		Keys:    []Key{{DPC: 0x8123}, {DPC: 0x8124}},
	}, `
		0s > start
		0s < send 01000301 00000010 00110008 00000000
		0s > recv 01000304 00000008
		0s < send 01000401 00000014 0006000C 00000007 00000008
		0s < inactive
		0s > recv 01000403 00000010 00060008 00000007
		0s < active
		0s > transfer C456 5 8124
		0s < error: no ASP is active
		1s < send 01000401 00000010 00060008 00000008
		1s > recv 01000403 00000010 00060008 00000008
		2s > transfer C456 5 8124
		2s < send 01000101 00000024 00060008 00000008 02100011 00008124 0000C456 03000205 AA000000
		3s > deactivate 7
		3s < send 01000402 00000010 00060008 00000007
		3s > transfer C456
		3s < error: no ASP is active
		4s < send 01000402 00000010 00060008 00000007
		4s > recv 01000404 00000010 00060008 00000007
		5s > recv 01000001 00000018 000D0008 00010004 00060008 00000007   # it stays out, as it was told to
		6s > recv 01000001 00000018 000D0008 00020002 00060008 00000008
		6s < inactive: another ASP has taken the traffic over
		7s > recv 01000001 00000018 000D0008 00020001 00060008 00000008   # too few are active
		7s < send 01000401 00000010 00060008 00000008
		7s > recv 01000403 00000010 00060008 00000008
		7s < active
		8s > activate
		8s < send 01000401 00000010 00060008 00000007`)
}

func TestNetworkAppearance(t *testing.T) {
	playWith(t, Config{Options: ua.Options{Context: context7}, Appearance: ua.Optional{ID: 3, Present: true}}, aspActive+`
		1s > transfer C456
		1s < send 01000101 0000002C 02000008 00000003 00060008 00000007 02100011 00008123 0000C456 03000205 AA000000
		2s > recv 01000101 00000020 02000008 00000003 02100010 0000C456 00008123 03000205
		2s < transfer C456 to 8123:
		3s > recv 01000201 00000018 02000008 00000004 00120008 0000C456
		3s < send 01000000 00000034 000C0008 00000015 02000008 00000004 0007001C 01000201 00000018 02000008 00000004 00120008 0000C456
		3s < error: m3ua: Network Appearance: 4 in the DUNA, where 3 is in use`)
}

func TestAnASPRegisters(t *testing.T) {
	const request = `01000901 00000034 0207002C 020A0008 00000001 000B0008 00000002 020B0008 00008123 020C0005 03000000 020E0008 0000C456`
	const up = `
		0s > start
		0s < send 01000301 00000008
		0s > recv 01000304 00000008
		0s < send ` + request + `
		0s < inactive
	`
	const active = up + `
		1s > recv 01000902 00000024 0208001C 020A0008 00000001 02120008 00000000 00060008 00000009
		1s < send 01000401 00000018 000B0008 00000002 00060008 00000009
		1s > recv 01000403 00000010 00060008 00000009
		1s < active
	`
	for name, script := range map[string]string{
		"and deregisters": active + `
			2s > transfer C456
			2s < send 01000101 00000024 00060008 00000009 02100011 00008123 0000C456 03000205 AA000000
			3s > stop
			3s < send 01000402 00000010 00060008 00000009
			3s > recv 01000404 00000010 00060008 00000009
			3s < send 01000903 00000010 00060008 00000009
			3s < inactive
			3s > recv 01000904 0000001C 02090014 00060008 00000009 02130008 00000003
			3s < send 01000302 00000008
			3s < error: m3ua: Deregistration Status: the peer keeps context 9 with 3 (permission denied)
			3s > recv 01000305 00000008
			3s < down
			3s < closed`,
		"until it is let in": up + `
			1s > recv 01000902 00000024 0208001C 020A0008 00000001 02120008 00000007 00060008 00000000
			1s < error: m3ua: Registration Status: the peer refuses point code 33059 with 7 (routing key not currently provisioned)
			2s < send ` + request + `
			3s > recv 01000902 00000024 0208001C 020A0008 00000001 02120008 0000000C 00060008 00000004
			3s < send 01000401 00000018 000B0008 00000002 00060008 00000004`,
		"again after it was down": active + `
			2s > recv 01000305 00000008
			2s < down: the peer sent ASPDN ACK unasked
			4s < send 01000301 00000008
			4s > recv 01000304 00000008
			4s < send ` + request + `
			4s < inactive`,
	} {
		t.Run(name, func(t *testing.T) {
			key := Key{DPC: 0x8123, Services: []mtp3.Service{mtp3.SCCP}, OPCs: []mtp3.PointCode{0xC456}}
			playWith(t, Config{Options: ua.Options{TrafficMode: ua.Loadshare}, Register: true, Keys: []Key{key}}, script)
		})
	}
}

func TestSingleExchange(t *testing.T) {
	play(t, ua.Options{Role: ua.IPSP, Context: context7}, aspActive+`
		1s > transfer C456
		1s < send `+data7+` 05 AA000000
		2s > recv 01000402 00000008   # either side may end what the other began
		2s < send 01000404 00000008
		2s < inactive: the peer sent ASPIA
		9s > recv 01000401 00000008
		9s < send 01000403 00000010 00060008 00000007
		9s < send 01000001 00000018 000D0008 00010003 00060008 00000007
		9s < active
		9s > transfer C456
		9s < send `+data7+` 05 AA000000`)
	play(t, ua.Options{Role: ua.PassiveIPSP, Context: context7}, `
		0s > start
		5s > recv 01000301 00000008
		5s < send 01000304 00000008
		5s < send 01000001 00000018 000D0008 00010002 00060008 00000007
		5s < inactive
		9s > stop
		9s < send 01000302 00000008
		9s > recv 01000305 00000008
		9s < down
		9s < closed`)
}

func TestDoubleExchange(t *testing.T) {
	play(t, ua.Options{Role: ua.DoubleIPSP, Context: context7}, `
		0s > start
		0s < send 01000301 00000008
		0s > recv 01000301 00000008
		0s < send 01000304 00000008
		0s < send 01000001 00000010 000D0008 00010002
		0s > recv 01000304 00000008
		0s < send 01000401 00000010 00060008 00000007
		0s < inactive
		0s > recv 01000403 00000010 00060008 00000007
		1s > recv `+data7+` 05 AA000000   # one direction is open
		1s < transfer 8123 to C456: AA
		1s > transfer C456
		1s < error: no ASP is active
		2s > recv 01000401 00000010 00060008 00000008
		2s < send 01000403 00000010 00060008 00000008
		2s < send 01000001 00000018 000D0008 00010003 00060008 00000008
		2s < active
		3s > transfer C456
		3s < send 01000101 00000024 00060008 00000008 02100011 00008123 0000C456 03000205 AA000000`)
}

func TestReportsReceived(t *testing.T) {
	play(t, ua.Options{Context: context7}, aspActive+`
		1s > recv 01000206 00000010 00120008 0000C456
		1s < C456/0 restricted
		1s > recv 01000206 00000010 00120008 0000C456   # no news
		1s > transfer C456
		1s < send `+data7+` 05 AA000000
		2s > recv 01000204 00000018 00120008 0000C456 02050008 00000002
		2s < C456/0 congested 2
		2s > recv 01000205 00000018 00120008 0000C456 02040008 00020003
		2s < C456/0 user part inaccessible 3
		3s > recv 01000201 00000010 00120008 18000000   # all there are
		3s < 0/16 unavailable
		4s > recv 01000202 00000014 0012000C 0F008000 00000001
		4s < 8000/15 available
		4s < 1/0 available
		5s > transfer 2
		5s < error: m3ua: the peer has reported the destination unavailable
		11s < send 01000203 00000054 00060008 00000007 00120044 00000002 00000003 00000004 00000005 00000006 00000007 00000008 00000009 0000000A 0000000B 0000000C 0000000D 0000000E 0000000F 00000010 00000011
		12s > recv 01000202 00000010 00120008 0F000000
		12s < 0/15 available
		99s > wait`)
}

func TestReportsSent(t *testing.T) {
	const about = "00060008 00000009 00120008 00008123"
	play(t, ua.Options{Role: ua.SGP}, "0s > report 1 0   # not to an ASP that is down"+sgpActive+`
		1s > report 1 0
		1s < send 01000201 00000018 `+about+`
		1s > report 0 0
		1s < send 01000202 00000018 `+about+`
		1s > report 2 0
		1s < send 01000206 00000018 `+about+`
		1s > report 3 0
		1s < send 01000204 00000018 `+about+`
		1s > report 3 2
		1s < send 01000204 00000020 `+about+` 02050008 00000002
		1s > report 5 0
		1s < send 01000205 00000020 `+about+` 02040008 00010003`)

	congested := func(mtp3.PointCode) mtp3.Status { return mtp3.Status{Condition: mtp3.Congested, Level: 1} }
	playWith(t, Config{Options: ua.Options{Role: ua.SGP}, Status: congested}, `
		0s > recv 01000301 00000008
		0s < send 01000304 00000008
		0s < send 01000001 00000010 000D0008 00010002
		0s < inactive
		0s > recv 01000401 00000008
		0s < send 01000403 00000008
		0s < send 01000001 00000010 000D0008 00010003
		0s < send 01000204 00000018 00120008 00008123 02050008 00000001
		0s < active
		1s > recv 01000203 00000010 00120008 00008123
		1s < send 01000204 00000018 00120008 00008123 02050008 00000001
		1s < send 01000202 00000010 00120008 00008123`)
}

func TestEachInvalidMessageGetsItsError(t *testing.T) {
	for message, want := range map[string]ua.ErrorCode{
		"02000303 00000008":                                     ua.InvalidVersion,
		"01000901 00000008":                                     ua.UnsupportedClass,
		"01000002 00000008":                                     ua.UnsupportedType,
		"01000102 00000008":                                     ua.UnsupportedType,
		"01000207 00000008":                                     ua.UnsupportedType,
		"01000405 00000008":                                     ua.UnsupportedType,
		"01000401 00000010 000B0008 00000004":                   ua.UnsupportedTrafficMode,
		"01000303 00000010":                                     ua.ProtocolError,
		"01000001 00000010 000D0008 00010001":                   ua.InvalidParameterValue,
		"01000201 00000010 00120008 00010000":                   ua.InvalidParameterValue,
		"01000204 00000018 00120008 00000001 02050008 00000004": ua.InvalidParameterValue,
		"01000205 00000018 00120008 01000001 02040008 00000003": ua.InvalidParameterValue,
		"01000205 00000018 00120008 00000001 02040008 00030003": ua.InvalidParameterValue,
		"01000101 00000018 02100010 00010000 00000001 03000000": ua.InvalidParameterValue,
		"01000402 00000410 00060408 00*1028":                    ua.InvalidParameterValue,
		"01000301 00000010 00110006 00010000":                   ua.ParameterFieldError,
		"01000401 00000010 00060006 00070000":                   ua.ParameterFieldError,
		"01000101 00000010 02100008 00000001":                   ua.ParameterFieldError,
		"01000101 00000028 02100010 00*12 02100010 00*12":       ua.UnexpectedParameter,
		"01000001 00000008":                                     ua.MissingParameter,
		"01000201 00000008":                                     ua.MissingParameter,
		"01000205 00000010 00120008 00000001":                   ua.MissingParameter,
		"01000201 00000018 00060008 00000008 00120008 00000001": ua.InvalidRoutingContext,
		"01000403 00000010 00060008 00000008":                   ua.InvalidRoutingContext,
		"01000401 00000010 00060008 00000008":                   ua.NoConfiguredAS,
	} {
		var last []byte
		link := NewLink(Config{
			Options: ua.Options{Role: ua.IPSP, Context: context7}, Notify: func(time.Time, Event) {},
			Send: func(_ uint16, b []byte) { last = append(last[:0], b...) },
		})
		link.Start(wiretest.Epoch)
		feed(link, "01000304 00000008", "01000403 00000008", message)
		m, _ := ua.Parse(last)
		if code, _ := m.MandatoryWord(ua.TagErrorCode); m.Type != ua.ERR || ua.ErrorCode(code) != want || link.State() != ua.Active {
			t.Errorf("%s: got %X and the state %v, want error %v", message, last, link.State(), want)
		}
	}
}
