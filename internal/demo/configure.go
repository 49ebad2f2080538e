package demo

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
)

// spareAddress is that of a terminal which is left for the user to play.
const spareAddress = "44020009"

// configure plans the site, and writes the gateway's file as an operator would, so that it can be edited and reloaded.
func (s *site) configure(file string) (*config.Config, error) {
	var text bytes.Buffer
	table := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n\n", args...) }
	own, nsp := sim.PointCodes(s.Variant)
	table("[node]\nvariant = %q\npoint_code = %d", strings.ToLower(s.Variant.String()), own)
	table("[console]\nlisten = %q%s", s.Listen, tokenFor(s.Listen))
	if s.TraceFile != "" {
		path, err := filepath.Abs(s.TraceFile)
		if err != nil {
			return nil, err
		}
		table("[trace]\nfile = %q", path)
	}

	table("[[line]]\nname = \"xot\"\nlisten = %q", freePort)
	if s.cable != nil {
		table("[[line]]\nname = \"rack-3\"\ntype = \"serial\"\ndevice = %q", s.cable.Port(0))
	} else if s.channel != nil {
		table("[[line]]\nname = \"isdn\"\n%s", strings.Join(s.channel.keys(), "\n"))
	}
	s.terminals = []*terminal{
		{site: s, name: "tokyo-1", address: callingAddress, calls: 2, share: 3},
		{site: s, name: "osaka-1", address: "44020002", calls: 1, share: 2},
		{site: s, name: "sendai-1", address: "44020003", calls: 1, share: 1, onLink: s.cable != nil || s.channel != nil},
	}
	for _, t := range s.terminals {
		table("[[terminal]]\nname = %q\naddresses = [%q]", t.name, t.address)
	}
	table("[[terminal]]\nname = \"spare\"\naddresses = [%q]", spareAddress)

	for i, name := range []string{"stp-a", "stp-b"} {
		at, err := unusedPort(s.Transport)
		if err != nil {
			return nil, err
		}
		u, more := ss7.Uplink{Name: "toward " + name, Adaptation: s.Protocol, Protocol: s.Transport, Listen: []string{at.String()}}, ""
		if s.Protocol.IsLink() {
			u.Adjacent, u.SLC, more = own, uint8(i), fmt.Sprint("\nslc = ", i)
			u.Interface.ID, u.Timers = ss7.DefaultInterface, quickProving
		}
		if s.Protocol == ss7.M2PA {
			more += "\n" + quickProvingKey
		}
		if s.Transport == transport.SCTPOverUDP {
			u.SCTP.LocalUDPPort, more = at.Port(), more+fmt.Sprint("\nudp_port = ", at.Port())
		}
		s.uplinks = append(s.uplinks, u)
		table("[[uplink]]\nname = %q\nprotocol = \"%v\"\ntransport = \"%v\"\nconnect = \"%v\"%s", name, s.Protocol, s.Transport, at, more)
	}
	table("[[service_point]]\nname = \"nsp\"\npoint_code = %d\ntimeout = \"2s\"", nsp)

	if err := os.WriteFile(file, text.Bytes(), 0o600); err != nil {
		return nil, err
	}
	return config.Parse(file, text.Bytes())
}

// tokenFor returns the line that a console beyond loopback needs.
func tokenFor(listen string) string {
	host, _, _ := net.SplitHostPort(listen) // a mistake is reported with the file's
	if host == "localhost" || net.ParseIP(host).IsLoopback() {
		return ""
	}
	return fmt.Sprintf("\ntoken = %q", rand.Text())
}

// unusedPort picks one ahead of time, as an uplink that has failed must come back on the same.
func unusedPort(p transport.Protocol) (netip.AddrPort, error) {
	var system net.ListenConfig
	if p == transport.SCTPOverUDP {
		c, err := system.ListenPacket(context.Background(), "udp", freePort)
		if err != nil {
			return netip.AddrPort{}, err
		}
		return netip.MustParseAddrPort(c.LocalAddr().String()), c.Close()
	}
	l, err := system.Listen(context.Background(), "tcp", freePort)
	if err != nil {
		return netip.AddrPort{}, err
	}
	return netip.MustParseAddrPort(l.Addr().String()), l.Close()
}
