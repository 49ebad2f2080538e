package config

import (
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/sctp"
)

func sctpOf(t *testing.T, p transport.Protocol, keys string) (o sctp.Options, mistakes string) {
	t.Helper()
	s := &source{name: "gateway.toml"}
	values, ok := s.decode([]byte("[[uplink]]\n" + keys))
	if !ok {
		t.Fatal(s.mistakes)
	}
	o = readSCTP(s.table("", "", "", values).each("uplink")[0], p)
	if s.reportUnknownKeys(); s.mistakes != nil {
		mistakes = s.mistakes.Error()
	}
	return o, mistakes
}

func TestWhoseUDPPortIsMeant(t *testing.T) {
	for keys, want := range map[string]sctp.Options{
		"":                                  {RemoteUDPPort: 9899},
		"udp_port = 5\nlocal_udp_port = 6":  {RemoteUDPPort: 5, LocalUDPPort: 6},
		"listen = ':1'":                     {LocalUDPPort: 9899},
		"listen = ':1'\nudp_port = 5":       {LocalUDPPort: 5},
		"listen = ':1'\nlocal_udp_port = 6": {LocalUDPPort: 6},
		"listen = ':1'\nudp_port = 0":       {},
	} {
		if got, mistakes := sctpOf(t, transport.SCTPOverUDP, keys); got != want || mistakes != "" {
			t.Errorf("%q: got %+v %s", keys, got, mistakes)
		}
	}
}

func TestEverySCTPSettingIsRead(t *testing.T) {
	got, mistakes := sctpOf(t, transport.SCTP, `[uplink.sctp]
		streams = 5
		heartbeat = "6s"
		rto_min = "1s"
		rto_initial = "2s"
		rto_max = "3s"
		path_retransmissions = 4
		association_retransmissions = 7
		sack_delay = "8ms"
		mtu = 1400`)
	want := sctp.Options{
		Streams: 5, Heartbeat: 6 * time.Second, RTOMin: time.Second, RTOInitial: 2 * time.Second, RTOMax: 3 * time.Second,
		PathRetransmissions: 4, AssociationRetransmissions: 7, SACKDelay: 8 * time.Millisecond, MTU: 1400,
	}
	if got != want || mistakes != "" {
		t.Errorf("got %+v %s", got, mistakes)
	}
}

func TestSCTPMistakes(t *testing.T) {
	for _, c := range [][3]string{
		{"sctp", "udp_port = 9899", `udp_port: is for transport = "sctp-udp", not "sctp"`},
		{"tcp", "local_udp_port = 1", `local_udp_port: is for transport = "sctp-udp", not "tcp"`},
		{"tcp", "sctp.streams = 2", `sctp: has no meaning with transport = "tcp"`},
		{"sctp-udp", "udp_port = 0", "from 1 to 65535"},
		{"sctp-udp", "listen = ':1'\nudp_port = 1\nlocal_udp_port = 2", "remove one of the two"},
		{"sctp", "[uplink.sctp]\nrto_min = '2s'\nrto_max = '1s'", "gateway.toml:3: [[uplink]] 1 sctp: rto_min: 2s is above rto_max"},
		{"sctp", "sctp = { rto_min = '2s', rto_initial = '1s' }", "1s is below rto_min"},
		{"sctp", "sctp = { rto_max = '1s', rto_initial = '2s' }", "2s is above rto_max"},
		{"sctp", "sctp = { path_retransmissions = 3, association_retransmissions = 2 }", "3 is above association_retransmissions"},
		{"sctp", "sctp.streams = 1", "from 2 to 65535"},
		{"sctp", "sctp.sack_delay = '1s'", "from 1ms to 500ms"},
		{"sctp", "sctp.mtus = 1400", `did you mean "mtu"?`},
	} {
		if _, got := sctpOf(t, transport.Protocols[c[0]], c[1]); !strings.Contains(got, c[2]) || strings.Count(got, "gateway.toml") != 1 {
			t.Errorf("%s with %q: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}
