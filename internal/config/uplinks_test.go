package config

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	connectingUplink = "[[uplink]]\nname = 'b'\nconnect = '127.0.0.1:1'\n"
	listeningUplink  = "[[uplink]]\nname = 'b'\nlisten = '127.0.0.1:2905'\n"
	servedNode       = "[[uplink.node]]\npoint_code = 5\nrouting_context = 50\n"
)

func TestTheSettingsOfAnASP(t *testing.T) {
	u := parse(t, Example+connectingUplink+`
		role = "ipsp"
		priority = 2
		routing_context = [0, 8]
		network_appearance = 0
		asp_id = 4
		t_ack = "5s"`).Node.Uplinks[1]
	zero := ua.Optional{Present: true}
	want := ua.Options{
		Role: ua.IPSP, Context: zero, MoreContexts: []uint32{8}, ASPID: ua.Optional{ID: 4, Present: true},
		Ack: 5 * time.Second, Heartbeat: 10 * time.Second,
	}
	if !reflect.DeepEqual(u.Options, want) || u.Priority != 2 || u.Appearance != zero {
		t.Errorf("got %+v", u)
	}
}

func TestTheNodesOfAListener(t *testing.T) {
	const second = "[[service_point]]\nname = 'scp'\npoint_code = 5\n"
	cfg := parse(t, Example+second+listeningUplink+"traffic_mode = 'override'\naccept_keys = 'configured'\n"+servedNode+"asp_ids = [1, 2]\nasps_needed = 2")
	u := cfg.Node.Uplinks[1]
	want := []m3ua.Server{{
		ServerConfig: ua.ServerConfig{Context: ua.Context{ID: 50, Present: true}, TrafficMode: ua.Override, ASPs: []uint32{1, 2}, Needed: 2},
		Key:          &m3ua.Key{DPC: 5},
	}}
	if !reflect.DeepEqual(u.Nodes, want) || u.Registration != m3ua.ConfiguredKeys || u.Options.Recovery != 2*time.Second || len(cfg.Warnings) > 0 {
		t.Errorf("got %+v, and the warnings %v", u, cfg.Warnings)
	}
	if cfg = parse(t, Example+second+listeningUplink); len(cfg.Warnings) != 1 || cfg.Node.Uplinks[1].Options.Recovery != 0 {
		t.Errorf("without nodes, got the warnings %v", cfg.Warnings)
	}
}

// Each case has one mistake, on the line that is marked.
func TestMistakesInUplinks(t *testing.T) {
	const overUDP = "transport = 'sctp-udp'\n"
	for text, want := range map[string]string{
		connectingUplink + "role = 'sgp' #!":                                                              "if it listens",
		connectingUplink + "priority = 256 #!":                                                            "0 to 255",
		connectingUplink + "routing_context = [1, 1] #!":                                                  "each context once",
		connectingUplink + "register = true\nrouting_context = 1 #!":                                      "the peer's to choose",
		connectingUplink + "t_r = '1s' #!":                                                                "for an uplink that listens",
		connectingUplink + "t_ack = '0s' #!":                                                              "from 100ms",
		listeningUplink + "t_r = '5s' #!":                                                                 "could be performed twice",
		listeningUplink + "t_r = '1s' #!\n[[map]]\ntype = 'DELE'\ntimeout = '1s'":                         "time-out of 1s",
		listeningUplink + "register = true #!":                                                            "for an uplink that connects",
		listeningUplink + "accept_keys = 'configured' #!":                                                 "none is configured",
		listeningUplink + "routing_context = 1 #!\n" + servedNode:                                         "each node's own",
		listeningUplink + "[[uplink.node]] #!\npoint_code = 5":                                            "routing_context: missing",
		listeningUplink + "[[uplink.node]]\nrouting_context = 1\npoint_code = '64-9-3' #!":                "the gateway's own",
		listeningUplink + servedNode + "[[uplink.node]]\nrouting_context = 1\npoint_code = 5 #!":          "one entry serves all",
		listeningUplink + servedNode + "[[uplink.node]]\npoint_code = 6\nrouting_context = 50 #!":         "give each its own",
		listeningUplink + overUDP + "[[uplink]]\nname = 'c'\n" + overUDP + "listen = '127.0.0.1:2905' #!": "over UDP port 9899 already",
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

func TestRecoveryMayOutlastTheTimeoutOfAServicePointThatIsElsewhere(t *testing.T) {
	text := strings.Replace(Example, "point_code = 50262", "point_code = 50262\nuplinks = 'stp-a'", 1) + listeningUplink + "t_r = '9s'"
	parse(t, text)
	text = strings.Replace(text, "uplinks = 'stp-a'", "uplinks = 'stp-a'\nbackup = 'spare'", 1)
	_, err := Parse("f", []byte(text+"\n[[service_point]]\nname = 'spare'\npoint_code = 5\ntimeout = '10s'"))
	if err == nil || !strings.Contains(err.Error(), "time-out of 5s") {
		t.Errorf("with a backup behind the uplink, got %v", err)
	}
}

func TestListenersOverUDPNeedDifferInOnlyOneOfTheirPorts(t *testing.T) {
	first := listeningUplink + "transport = 'sctp-udp'\n"
	second, third := strings.NewReplacer("'b'", "'c'", "2905", "2906").Replace(first), strings.Replace(first, "'b'", "'d'", 1)
	uplinks := parse(t, Example+first+second+third+"udp_port = 9900").Node.Uplinks
	if uplinks[2].SCTP.LocalUDPPort != 9899 || uplinks[3].SCTP.LocalUDPPort != 9900 {
		t.Errorf("got %+v", uplinks)
	}
}
