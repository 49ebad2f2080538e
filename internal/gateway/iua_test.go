package gateway

import (
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/x25"
)

const iuaAddress = "127.0.0.1:9900"

// withDChannel returns the edits that give the terminal of serial.toml an IUA line.
func withDChannel(lineKeys, terminalKeys string) []string {
	return []string{
		"[[terminal]]", "[[line]]\nname = 'isdn'\ntype = 'iua'\ntransport = 'tcp'\n" + lineKeys + "\n[[terminal]]\n" + terminalKeys,
		`lines = ["rack-3a", "rack-3b"]`, "",
	}
}

func dChannel(listen, connect string, circuits ...line.Circuit) line.Config {
	l := sim.OnDChannel(line.Defaults(line.IUA, true), transport.TCP, iua.DataLink{Interface: 1, TEI: 5})
	l.Listen, l.Connect, l.Circuits = listen, connect, circuits
	return l
}

func TestOrdersOnADChannel(t *testing.T) {
	const listens, connects = "listen = '" + iuaAddress + "'\n", "connect = '" + iuaAddress + "'\n"
	permanent := line.Circuit{Permanent: x25.Permanent{Channel: 3, PacketSize: 256, Window: 7}}
	named := dChannel("", iuaAddress)
	named.IUA.Names = map[uint32]string{1: "bri-0"}
	for name, c := range map[string]struct {
		line  line.Config
		edits []string
	}{
		"listening":  {dChannel("", iuaAddress), withDChannel(listens, "")},
		"connecting": {dChannel(iuaAddress, ""), withDChannel(connects+"interfaces = 1", "")},
		"text":       {named, withDChannel(listens+"interface_names = 'bri-0'", "")},
		"PVC":        {dChannel("", iuaAddress, permanent), withDChannel(listens+"interfaces = 1\nteis = 5", "pvcs = [{ line = 'isdn', channel = 3 }]")},
	} {
		t.Run(name, func(t *testing.T) {
			r, record := serialRig(t, c.edits...), "k="+strings.Repeat("x", 1000)
			terminal := r.terminalOn(tokyo, 1, c.line)
			r.expect(r.order(terminal, appath.CRAT, record), 8*time.Second, "")
			r.net.Cut(iuaAddress)
			r.expect(r.order(terminal, appath.DGET, "k"), 20*time.Second, record)

			c.edits[1] = strings.Replace(c.edits[1], "type = 'iua'", "type = 'iua'\nasp_id = 9", 1)
			r.reload(`line "isdn" restarted`, r.example("serial.toml"), c.edits...)
			r.expect(r.order(terminal, appath.DELE, "k"), 20*time.Second, "")
			if r.expectSeen(3); strings.Contains(r.logged.String(), "bad input") {
				t.Error("the gateway saw bad input")
			}
			r.expect(r.stop(), 20*time.Second, "stopped")
		})
	}
}

func TestNoOrderIsLostWhenAnAssociationFails(t *testing.T) {
	r := serialRig(t, withDChannel("listen = '"+iuaAddress+"'", "")...)
	terminal := r.terminalOn(tokyo, 2, dChannel("", iuaAddress))
	finished := r.work(terminal, 2000, 30, func(s sim.Step, _ time.Duration, err error) {
		if err != nil {
			t.Errorf("%v %s: %v", s.Type, s.Data, err)
		}
	})
	if r.loop.Run(50 * time.Millisecond); *finished {
		t.Fatal("the work is done already, so this shows nothing")
	}
	r.net.Cut(iuaAddress)
	r.loop.Run(5 * time.Minute)
	r.expectSeen(2000)
}
