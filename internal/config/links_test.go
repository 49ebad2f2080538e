package config

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/m2ua"
)

const (
	m2paUplink = connectingUplink + "protocol = 'm2pa'\n"
	m2uaUplink = connectingUplink + "protocol = 'm2ua'\n"
)

func TestALinkLeadsToTheOnlyServicePoint(t *testing.T) {
	u := parse(t, Example+m2paUplink+"slc = 3\nm2pa.t7 = '2s'").Node.Uplinks[1]
	if u.Adjacent != 50262 || u.SLC != 3 || u.Timers.T7 != 2*time.Second {
		t.Errorf("got %+v", u)
	}
}

func TestAnInterfaceGoesByNumberOrText(t *testing.T) {
	for key, want := range map[string]ss7.Interface{"": {ID: 1}, "interface_id = 0": {}, "interface_id = 'e1-16'": {ID: 1, Name: "e1-16"}} {
		if got := parse(t, Example+connectingUplink+"protocol = 'm2ua'\n"+key).Node.Uplinks[1].Interface; got != want {
			t.Errorf("%s: got %+v", key, got)
		}
	}
}

func TestAnInterfaceRegistersAndAcknowledges(t *testing.T) {
	u := parse(t, Example+m2uaUplink+"link_key = '10:11'\ndata_ack = true\ninfo = 'osaka'").Node.Uplinks[1]
	if want := (ss7.Interface{ID: 1, Key: m2ua.Key{Terminal: 10, DataLink: 11}, Keyed: true, Acknowledged: true}); u.Interface != want || u.Options.Info != "osaka" {
		t.Errorf("got %+v", u)
	}
}

// Each case has one mistake, on the line that is marked.
func TestMistakesInLinks(t *testing.T) {
	second := strings.Replace(m2paUplink, "'b'", "'c'", 1)
	for text, want := range map[string]string{
		connectingUplink + "slc = 1 #!":                              `is for protocol = "m2ua" or "m2pa", not "m3ua"`,
		connectingUplink + "protocol = 'sua'\n[uplink.m2pa] #!":      `is for protocol = "m2pa", not "sua"`,
		m2paUplink + "routing_context = 1 #!":                        `"m3ua" or "sua", not "m2pa"`,
		m2paUplink + "heartbeat = '1s' #!":                           `not "m2pa"`,
		m2paUplink + "interface_id = 1 #!":                           `"m2ua", not "m2pa"`,
		connectingUplink + "protocol = 'm2ua'\ninterface_id = '' #!": "printable ASCII",
		m2uaUplink + "link_key = '1:65536' #!":                       "0 to 65535",
		m2uaUplink + "link_key = '1:2'\ninterface_id = 3 #!":         "gateway's to choose",
		m2paUplink + "data_ack = true #!":                            `"m2ua", not "m2pa"`,
		m2paUplink + "slc = 16 #!":                                   "0 to 15",
		m2paUplink + second + "slc = 0 #!":                           "is link 0 to point code 50262 already",
		m2paUplink + second + "slc = 1\npriority = 1 #!":             "of the same link set has 0",

		"[[service_point]]\nname = 'scp'\npoint_code = 5\n" + strings.Replace(m2paUplink, "\n", " #!\n", 1): "adjacent: missing",
	} {
		text = Example + text
		before, _, _ := strings.Cut(text, "#!")
		line := 1 + strings.Count(before, "\n")
		_, err := Parse("f", []byte(text))
		if problems, _ := errors.AsType[Problems](err); len(problems) != 1 || problems[0].Line != line || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %q on line %d", err, want, line)
		}
	}
}
