package m2ua

import (
	"testing"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	aspActive = `
		0s > connect
		0s < send 01000301 00000008
		0s > recv 01000304 00000008
		0s < send 01000401 00000010 00010008 00000005
		0s > recv 01000403 00000010 00010008 00000005
	`
	aspInService = aspActive + `
		0s > start
		0s < send 01000602 00000010 00010008 00000005
		0s > recv 01000603 00000010 00010008 00000005
		0s < in-service
	`
	aspReturned = aspInService + `
		1s > lose
		1s > message 83AA
		2s > renew
		2s > connect
		2s < send 01000301 00000008
		2s > recv 01000304 00000008
		2s < send 01000401 00000010 00010008 00000005
		2s > recv 01000403 00000010 00010008 00000005
		2s < send 01000607 00000018 00010008 00000005 03020008 00000007
	`
	aspFailed = aspInService + `
		1s > recv 01000606 00000010 00010008 00000005
		1s < out-of-service: m2ua: the gateway reports the link out of service
	`
)

func TestASP(t *testing.T) {
	ttc, itu := ASPConfig{}, ASPConfig{Variant: mtp3.ITU}
	patient := ASPConfig{Recovery: 2 * time.Second}
	for name, c := range map[string]struct {
		cfg    ASPConfig
		script string
	}{
		"establishment waits for the ASP, and is repeated": {ttc, `
			0s > emergency` + aspActive + `
			0s < send 01000602 00000010 00010008 00000005
			1s > message 83AA
			1s < error: m2ua: the link is out of service
			10s < send 01000602 00000010 00010008 00000005`},
		"emergency alignment": {itu, aspActive + `
			1s > emergency
			1s < send 01000607 00000018 00010008 00000005 03020008 00000002
			1s < send 01000602 00000010 00010008 00000005
			2s > recv 01000606 00000010 00010008 00000005
			2s < out-of-service: m2ua: the gateway reports the link out of service
			3s > start
			3s < send 01000607 00000018 00010008 00000005 03020008 00000003
			3s < send 01000602 00000010 00010008 00000005`},
		"TTC data has a priority": {ttc, aspInService + `
			1s > message 83AA
			1s < send 01000601 00000018 00010008 00000005 03010007 82 83AA 00
			1s > recv 01000601 00000018 00010008 00000005 03010007 C2 83BB 00
			1s < received 83BB/3`},
		"ITU data": {itu, aspInService + `
			1s > message 83AA
			1s < send 01000601 00000018 00010008 00000005 03000006 83AA0000
			1s > recv 01000601 00000018 03000006 83BB0000 00130008 00000009   # no identifier
			1s < send 0100060F 00000018 00010008 00000005 00130008 00000009
			1s < received 83BB/0
			2s > message 83*274
			2s < error: m2ua: a message of 274 octets, where a signalling link takes 1 to 273`},
		"data that is not acknowledged fails the link": {ASPConfig{Acknowledge: true}, aspInService + `
			1s > message 83AA
			1s < send 01000601 00000020 00010008 00000005 03010007 8283AA00 00130008 00000001
			1s > message 83AB
			1s < send 01000601 00000020 00010008 00000005 03010007 8283AB00 00130008 00000002
			2s > recv 0100060F 00000018 00010008 00000005 00130008 00000001
			3s > recv 0100060F 00000018 00010008 00000005 00130008 00000007
			4s < send 01000604 00000010 00010008 00000005
			4s < out-of-service: m2ua: the peer does not acknowledge data`},
		"a restart waits for the release, and data still arrives": {ttc, aspInService + `
			1s > stop
			1s < send 01000604 00000010 00010008 00000005
			1s > recv 01000601 00000018 00010008 00000005 03010007 0283BB00
			1s < received 83BB/0
			1s > start
			1s > recv 01000606 00000010 00010008 00000005
			2s > recv 01000605 00000010 00010008 00000005
			2s < send 01000602 00000010 00010008 00000005`},
		"retrieval": {ttc, aspFailed + `
			1s > bsnt
			1s < send 0100060A 00000018 00010008 00000005 03060008 00000001
			1s > recv 0100060B 00000028 00010008 00000005 03060008 00000001 03080008 00000000 03070008 0000007F
			1s < bsnt 127
			1s > retrieve 0
			1s < send 0100060A 00000020 00010008 00000005 03060008 00000002 03070008 00000000
			1s > recv 0100060B 00000020 00010008 00000005 03060008 00000002 03080008 00000000
			2s > recv 0100060C 00000018 00010008 00000005 03010007 4283AA00
			2s < retrieved 83AA/1
			3s > recv 0100060D 00000018 00010008 00000005 03010007 0283AB00
			3s < retrieved 83AB/0
			3s < complete
			99s > wait`},
		"retrieval is refused, or not answered": {ttc, aspFailed + `
			1s > bsnt
			1s < send 0100060A 00000018 00010008 00000005 03060008 00000001
			1s > recv 0100060B 00000020 00010008 00000005 03060008 00000001 03080008 00000001
			1s < bsnt: m2ua: the gateway could not retrieve
			1s > retrieve -1
			1s < send 0100060A 00000018 00010008 00000005 03060008 00000002
			3s < complete: m2ua: the gateway did not answer the Retrieval Request
			4s > recv 0100060D 00000010 00010008 00000005`},
		"without an association nothing is retrieved": {ttc, aspInService + `
			1s > lose
			1s < out-of-service: m2ua: the ASP is not active at the gateway
			1s > bsnt
			1s < bsnt: m2ua: the ASP is not active at the gateway
			2s > retrieve -1
			2s < complete: m2ua: the ASP is not active at the gateway`},
		"another ASP takes over during retrieval": {ttc, aspFailed + `
			1s > retrieve -1
			1s < send 0100060A 00000018 00010008 00000005 03060008 00000002
			2s > recv 01000001 00000018 000D0008 00020002 00010008 00000005
			2s < complete: m2ua: the ASP is not active at the gateway`},
		"outage and congestion": {itu, aspInService + `
			1s > recv 01000609 00000018 00010008 00000005 03030008 00000001
			1s < report STATE IND, interface 5, remote processor outage
			1s < outage
			2s > recv 01000609 00000018 00010008 00000005 03030008 00000002
			2s < report STATE IND, interface 5, remote processor recovered
			2s < recovered
			3s > recv 0100060E 00000020 00010008 00000005 03040008 00000002 03050008 00000001
			3s < report CONGESTION IND, interface 5, level 2, discard level 1
			3s < congestion 2`},
		"traffic waits for a new association, and for the audit": {patient, aspReturned + `
			2s > message 83AB
			2s > recv 01000603 00000010 00010008 00000005
			2s < send 01000601 00000018 00010008 00000005 03010007 8283AA00
			2s < send 01000601 00000018 00010008 00000005 03010007 8283AB00
			99s > wait`},
		"what waited is retrieved if the link has failed meanwhile": {patient, aspReturned + `
			2s > recv 01000606 00000010 00010008 00000005
			2s < out-of-service: m2ua: the gateway reports the link out of service
			2s > retrieve -1
			2s < retrieved 83AA/2
			2s < complete: m2ua: the ASP is not active at the gateway`},
		"or if the audit is not answered in time": {patient, aspReturned + `
			3s < send 01000604 00000010 00010008 00000005
			3s < out-of-service: m2ua: the ASP is not active at the gateway
			3s > retrieve -1
			3s < retrieved 83AA/2
			3s < complete: m2ua: the ASP is not active at the gateway`},
		"an ASP that leaves does not wait": {patient, aspInService + `
			1s > close
			1s < send 01000302 00000008
			1s < out-of-service: m2ua: the ASP is not active at the gateway`},
		"an outage at either end blocks the link": {itu, aspInService + `
			1s > recv 01000609 00000018 00010008 00000005 03030008 00000003
			1s < report STATE IND, interface 5, local processor outage
			1s < outage
			2s > recv 01000609 00000018 00010008 00000005 03030008 00000001
			2s < report STATE IND, interface 5, remote processor outage
			3s > recv 01000609 00000018 00010008 00000005 03030008 00000004
			3s < report STATE IND, interface 5, local processor recovered
			4s > recv 01000609 00000018 00010008 00000005 03030008 00000002
			4s < report STATE IND, interface 5, remote processor recovered
			4s < recovered`},
		"a notification may name more of the server than we use": {ASPConfig{Interfaces: []InterfaceConfig{{ID: 1, Name: "B"}}}, `
			0s > start
			0s > connect
			0s < send 01000301 00000008
			0s > recv 01000304 00000008
			0s < send 01000401 00000010 00030005 42000000
			0s > recv 01000403 00000010 00030005 42000000
			0s < send 01000602 00000010 00030005 42000000
			1s > recv 01000001 00000020 000D0008 00020002 00030005 41000000 00030005 42000000
			1s < out-of-service: m2ua: the ASP is not active at the gateway`},
		"INFO String and ranges": {ASPConfig{Interfaces: []InterfaceConfig{{ID: 9}, {ID: 3}, {ID: 1}, {ID: 2}, {ID: 8}}}, `
			0s > options A
			0s > connect
			0s < send 01000301 00000010 00040005 41000000
			0s > recv 01000304 00000008
			0s < send 01000401 00000020 0001000C 00000008 00000009 0008000C 00000001 00000003`},
		"what TTC excludes": {ttc, aspInService + `
			1s > request 0
			1s < error: m2ua: the ttc variant has no request "set processor outage"
			1s > request 7
			1s < send 01000607 00000018 00010008 00000005 03020008 00000007
			1s > recv 01000608 00000018 00010008 00000005 03020008 00000007
			1s < report STATE CFM, interface 5, audit
			2s > recv 0100060E 00000018 00010008 00000005 03040008 00000002
			2s < send 01000000 00000034 000C0008 00000006 00010008 00000005 0007001C 0100060E 00000018 00010008 00000005 03040008 00000002
			2s < error: m2ua: message type: TTC has no CONGESTION IND; are both ends set to the same variant?`},
		"registration, with text, and one key refused": {ASPConfig{Register: true, Interfaces: []InterfaceConfig{{ID: 1, Key: Key{10, 11}}, {ID: 2, Key: Key{12, 13}}}}, `
			0s > start
			0s > connect
			0s < send 01000301 00000008
			0s > recv 01000304 00000008
			0s < send 01000A01 00000040 0309001C 030A0008 00000001 030B0008 0000000A 030C0008 0000000B 0309001C 030A0008 00000002 030B0008 0000000C 030C0008 0000000D
			1s > recv 01000A02 00000024 030D001C 030A0008 00000001 030E0008 00000000 00030005 41000000
			1s > recv 01000A02 00000024 030D001C 030A0008 00000002 030E0008 00000007 00010008 00000000
			1s < send 01000401 00000010 00030005 41000000
			1s < error: m2ua: Registration Status: the gateway refuses interface 2: link key not provisioned
			1s > recv 01000403 00000010 00030005 41000000
			1s < send 01000602 00000010 00030005 41000000
			2s > close
			2s < send 01000402 00000010 00030005 41000000
			2s < out-of-service: m2ua: the ASP is not active at the gateway
			2s > recv 01000404 00000010 00030005 41000000
			2s < send 01000A03 00000010 00030005 41000000
			2s > recv 01000A04 0000001C 030F0014 00030005 41000000 03100008 00000000
			2s < send 01000302 00000008`},
	} {
		t.Run(name, func(t *testing.T) {
			s, m := scriptedASP(c.cfg)
			s.Run(t, m, c.script)
		})
	}
}
