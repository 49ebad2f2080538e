package m3ua

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var management = map[string]string{
	"ERR": "01000000 00000010 000C0008 00000007", "NTFY": "01000001 00000010 000D0008 00010003",
	"ASPUP": "01000301 00000008", "ASPDN": "01000302 00000008", "BEAT": "01000303 00000008",
	"ASPUP ACK": "01000304 00000008", "ASPDN ACK": "01000305 00000008", "BEAT ACK": "01000306 00000008",
	"ASPAC": "01000401 00000008", "ASPIA": "01000402 00000008", "ASPAC ACK": "01000403 00000008", "ASPIA ACK": "01000404 00000008",
	"DUNA": "01000201 00000010 00120008 00000001", "DAVA": "01000202 00000010 00120008 00000001",
	"DAUD": "01000203 00000010 00120008 00000001", "SCON": "01000204 00000010 00120008 00000001",
	"DUPU": "01000205 00000018 00120008 00000001 02040008 00000003", "DRST": "01000206 00000010 00120008 00000001",
	"REG REQ": "01000901 00000008", "REG RSP": "01000902 00000008", "DEREG REQ": "01000903 00000008", "DEREG RSP": "01000904 00000008",
	"DATA": "01000101 00000018 02100010 00*12",
}

// A row has the messages, and then for an ASP that is down, inactive and active: what is sent in answer,
// with "!" for the ERR Unexpected Message and "?" for Unsupported Message Class, and the state if it changes.
const anyRole = `
	ERR, BEAT ACK, DUNA, DAVA, SCON, DUPU, DRST |          |          |
	BEAT                                        | BEAT ACK | BEAT ACK | BEAT ACK
	REG REQ, REG RSP, DEREG REQ, DEREG RSP      | ?        | ?        | ?
`

var roles = map[string]struct {
	role           ua.Role
	up, activation string // the messages that lead to each state
	table          string
}{
	"ASP": {ua.ASP, "ASPUP ACK", "ASPAC ACK", `
		ASPUP, ASPDN, ASPAC, ASPIA, DAUD | !                | !        | !
		NTFY                             |                  |          |
		ASPUP ACK                        | ASPAC > inactive |          | ! > inactive
		ASPDN ACK                        |                  | > down   | > down
		ASPAC ACK                        | !                | > active |
		ASPIA ACK                        |                  |          | > inactive
		DATA                             | !                |          |`},
	"SGP": {ua.SGP, "ASPUP", "ASPAC", `
		NTFY, ASPUP ACK, ASPDN ACK, ASPAC ACK, ASPIA ACK | ! | ! | !
		ASPUP | ASPUP ACK NTFY > inactive | ASPUP ACK               | ASPUP ACK NTFY ! > inactive
		ASPDN | ASPDN ACK                 | ASPDN ACK > down        | ASPDN ACK > down
		ASPAC | !                         | ASPAC ACK NTFY > active | ASPAC ACK
		ASPIA | !                         | ASPIA ACK               | ASPIA ACK NTFY > inactive
		DAUD  | !                         | DUNA                    | DUNA
		DATA  | !                         | !                       |`},
	"IPSP": {ua.IPSP, "ASPUP ACK", "ASPAC ACK", `
		NTFY      |                                 |                         |
		ASPUP     | ASPUP ACK ASPAC NTFY > inactive | ASPUP ACK NTFY          | ASPUP ACK ASPAC NTFY ! > inactive
		ASPDN     | ASPDN ACK                       | ASPDN ACK > down        | ASPDN ACK > down
		ASPAC     | !                               | ASPAC ACK NTFY > active | ASPAC ACK NTFY
		ASPIA     | !                               | ASPIA ACK               | ASPIA ACK > inactive
		ASPUP ACK | ASPAC > inactive                |                         | ! > inactive
		ASPDN ACK |                                 | > down                  | > down
		ASPAC ACK | !                               | > active                |
		ASPIA ACK |                                 |                         | > inactive
		DAUD      | !                               | DUNA                    | DUNA
		DATA      | !                               |                         |`},
	"passive IPSP": {ua.PassiveIPSP, "ASPUP", "ASPAC", `
		NTFY            |                           |                         |
		ASPUP ACK       | > inactive                |                         |
		ASPUP           | ASPUP ACK NTFY > inactive | ASPUP ACK               | ASPUP ACK NTFY ! > inactive
		ASPDN           | ASPDN ACK                 | ASPDN ACK > down        | ASPDN ACK > down
		ASPAC           | !                         | ASPAC ACK NTFY > active | ASPAC ACK
		ASPIA           | !                         | ASPIA ACK               | ASPIA ACK NTFY > inactive
		ASPDN ACK       |                           | > down                  | > down
		ASPAC ACK       | !                         | !                       | !
		ASPIA ACK       |                           |                         | NTFY > inactive
		DAUD            | !                         | DUNA                    | DUNA
		DATA            | !                         | !                       |`},
	"double IPSP": {ua.DoubleIPSP, "ASPUP, ASPUP ACK", "ASPAC, ASPAC ACK", `
		NTFY      |                  |                |
		ASPUP     | ASPUP ACK NTFY   | ASPUP ACK      | ASPUP ACK NTFY ! > inactive
		ASPDN     | ASPDN ACK        | ASPDN ACK      | ASPDN ACK > inactive
		ASPAC     | !                | ASPAC ACK NTFY | ASPAC ACK
		ASPIA     | !                | ASPIA ACK      | ASPIA ACK NTFY > inactive
		ASPUP ACK | ASPAC > inactive |                | ! > inactive
		ASPDN ACK |                  | > down         | > down
		ASPAC ACK | !                |                |
		ASPIA ACK |                  |                | > inactive
		DAUD      | !                | DUNA           | DUNA
		DATA      | !                |                |`},
}

func TestEveryMessageInEveryStateAndRole(t *testing.T) {
	for name, r := range roles {
		rows := map[string][]string{}
		for row := range strings.Lines(anyRole + r.table) {
			cells := strings.Split(row, "|")
			for message := range strings.SplitSeq(strings.TrimSpace(cells[0]), ", ") {
				rows[message] = cells[1:]
			}
		}
		for message := range management {
			for state, before := range []string{"", r.up, r.up + ", " + r.activation} {
				if got, want := outcome(t, r.role, before, ua.State(state), message), strings.TrimSpace(rows[message][state]); got != want {
					t.Errorf("%s at the %s, when %v: got %q, want %q", message, name, ua.State(state), got, want)
				}
			}
		}
	}
}

func outcome(t *testing.T, role ua.Role, before string, state ua.State, message string) string {
	var words []string
	link := NewLink(Config{Options: ua.Options{Role: role}, Notify: func(time.Time, Event) {}, Send: func(_ uint16, b []byte) {
		m, _ := ua.Parse(b)
		code, _ := m.Word(ua.TagErrorCode)
		words = append(words, cmp.Or(map[uint32]string{6: "!", 3: "?"}[code.ID], m.Type.String()))
	}})
	link.Start(wiretest.Epoch)
	for step := range strings.SplitSeq(before, ", ") {
		if step != "" {
			feed(link, management[step])
		}
	}
	if link.State() != state {
		t.Fatalf("%s led to %v, not %v", before, link.State(), state)
	}
	words = nil
	if feed(link, management[message]); link.State() != state {
		words = append(words, ">", link.State().String())
	}
	return strings.Join(words, " ")
}
