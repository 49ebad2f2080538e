package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
)

const secondAddress = "127.0.0.1:2906"

func listening(name, address string) ss7.Uplink {
	return ss7.Uplink{Name: name, Protocol: transport.TCP, Listen: []string{address}}
}

// startPoint starts a simulated NSP that has the [node] and the uplinks of a configuration.
func (r *rig) startPoint(text string) (nsp *sim.NSP, seen *int) {
	cfg, err := config.Parse("nsp", []byte(text))
	if err == nil {
		nsp, err = sim.StartNSP(r.loop, r.net, r.quiet, cfg.Node)
	}
	if err != nil {
		r.Fatal(err)
	}
	seen = new(0)
	nsp.Observe = func(sim.Operation) { *seen++ }
	r.loop.Run(2 * time.Second)
	return nsp, seen
}

func titled(code int, title, address string) string {
	return fmt.Sprintf("node = { point_code = %d, title = %q }\nuplink = [{ name = 'u', transport = 'tcp', listen = %q }]", code, title, address)
}

func TestTheMatedPairExample(t *testing.T) {
	r := emptyRig(t)
	r.gateway, r.cfg = r.startGateway(r.example("mated-pair.toml"))
	first, seenFirst := r.startPoint(titled(50262, "0120000001", nspAddress))
	_, seenSecond := r.startPoint(titled(50263, "0120000001", secondAddress))
	terminal := r.terminal(tokyo, 1)
	r.expect(r.order(terminal, appath.CRAT, "a"), time.Second, "")
	first.Stop(r.loop.Now())
	r.loop.Run(time.Second)
	if r.expect(r.order(terminal, appath.CRAT, "b"), time.Second, ""); *seenFirst != 1 || *seenSecond != 1 {
		t.Errorf("the first saw %d, and the second %d", *seenFirst, *seenSecond)
	}
}

func TestABackupTakesOverAndHandsBack(t *testing.T) {
	r := newRig(t, "ssn = 244", "backup = 'spare'\nuplinks = 'stp-a'", "# [[map]]", `
		[[uplink]]
		name = "b"
		transport = "tcp"
		connect = "`+secondAddress+`"
		[[service_point]]
		name = "spare"
		point_code = 7
		uplinks = "b"`)
	_, spare := r.startPoint(titled(7, "7", secondAddress))
	terminal := r.terminal(tokyo, 1)
	r.nsp.Stop(r.loop.Now())
	r.loop.Run(time.Second)
	r.expect(r.order(terminal, appath.CRAT, "a"), time.Second, "")
	r.expectLog("sent to the backup")
	r.nsp = r.startNSP(listening("", nspAddress))
	r.expect(r.order(terminal, appath.CRAT, "b"), time.Second, "")
	if r.expectSeen(1); *spare != 1 {
		t.Errorf("the backup saw %d", *spare)
	}
}

// The relay is a second gateway, with no lines.
func TestTitlesAreTranslatedAndRelayedBothWays(t *testing.T) {
	r := emptyRig(t)
	r.startGateway(`node.point_code = 9
		uplink = [{ name = "west", transport = "tcp", listen = "` + nspAddress + `" }, { name = "east", transport = "tcp", connect = "` + secondAddress + `" }]
		service_point = [{ name = "gateway", point_code = 33059, uplinks = "west" }, { name = "nsp", point_code = 7, uplinks = "east" }]
		translation = [{ prefix = "0120", point_code = 7, ssn = 244 }, { prefix = "03", point_code = 33059 }]`)
	r.gateway, r.cfg = r.startGateway(config.Example, "# network_indicator = 0", "title = '031'", "point_code = 50262", "point_code = 9\ntitle = '0120444'",
		"# [[map]]", "[[terminal]]\nname = 'lost'\naddresses = '5'\nservice_point = 'unknown'\n[[service_point]]\nname = 'unknown'\npoint_code = 9\ntitle = '0990'")
	_, seen := r.startPoint(titled(7, "0120444", secondAddress))
	terminal, record := r.terminal(tokyo, 1), "k="+noise(3000)
	r.expect(r.order(terminal, appath.CRAT, record), time.Second, "")
	r.expect(r.order(terminal, appath.DGET, "k"), time.Second, record)
	r.expect(r.order(r.terminal("5", 1), appath.CRAT, "x"), time.Second, "pending")
	if r.expectLog("returned the Begin.*no translation for this specific address"); *seen != 2 {
		t.Errorf("the NSP saw %d", *seen)
	}
}

func TestNoOrderIsLostWhenOneOfTwoUplinksIsKilled(t *testing.T) {
	const count = 5000
	caught := 0 // runs in which the cut lost messages
	for i, killed := range []string{nspAddress, secondAddress, nspAddress, secondAddress} {
		r := emptyRig(t)
		r.gateway, r.cfg = r.startGateway(config.Example, "# The NSP or SCP", "[[uplink]]\nname = 'b'\ntransport = 'tcp'\nconnect = '"+secondAddress+"'\n#")
		r.nsp = r.startNSP(listening("a", nspAddress), listening("b", secondAddress))
		terminal, answered := r.terminal(tokyo, 2), 0
		for i := range count {
			request := appath.Request{Type: appath.CRAT, UserClass: 6, Data: fmt.Append(nil, i), Timeout: 8 * time.Second, Retries: 1}
			terminal.Submit(r.loop.Now(), request, func(_ time.Time, m appath.Message, err error) {
				// An order whose answer was lost with the uplink is performed again, and finds its record there.
				if answered++; err != nil || len(m.Data) > 0 && string(m.Data) != "\xFF\xFC\x02" {
					t.Errorf("order %d: %X, %v", i, m.Data, err)
				}
			})
		}
		r.loop.Run(time.Duration(100+i) * time.Millisecond)
		before := answered
		r.net.Cut(killed)
		if r.loop.Run(time.Minute); before == 0 || before == count || answered != count {
			t.Errorf("%d were answered before the cut, and %d in all", before, answered)
		}
		if strings.Contains(r.logged.String(), "no answer in 5s") {
			caught++
		}
	}
	if caught == 0 {
		t.Error("no cut lost anything, so this shows nothing")
	}
}
