package demo

import (
	"fmt"
	"net/netip"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

var terminalLink = iua.DataLink{Interface: 1, SAPI: iua.SAPIPacket, TEI: 1}

// dChannel is an IUA line, to which the terminal's signalling gateway connects.
type dChannel struct {
	protocol transport.Protocol
	at       netip.AddrPort
}

func newDChannel(p transport.Protocol) (*dChannel, error) {
	at, err := unusedPort(p)
	return &dChannel{p, at}, err
}

// keys returns the gateway's settings for the line.
func (d *dChannel) keys() []string {
	keys := []string{
		`type = "iua"`, fmt.Sprintf(`transport = "%v"`, d.protocol), fmt.Sprintf(`listen = "%v"`, d.at),
		fmt.Sprintf("interfaces = [%d]", terminalLink.Interface),
	}
	if d.protocol == transport.SCTPOverUDP {
		keys = append(keys, fmt.Sprint("udp_port = ", d.at.Port()))
	}
	return keys
}

func (d *dChannel) terminalLine() line.Config {
	l := sim.OnDChannel(line.Defaults(line.IUA, true), d.protocol, terminalLink)
	l.Connect, l.IUA.SCTP.RemoteUDPPort = d.at.String(), d.at.Port()
	return l
}

func (m *monitor) primitive(b []byte) (string, error) {
	message, err := ua.Parse(b)
	switch {
	case err != nil || message.Type == ua.NTFY || message.Type == ua.BEAT || message.Type == ua.BEATAck:
		return "", err
	case !iua.IsPrimitive(message.Type):
		return message.Type.String(), nil
	}
	switch p, err := iua.Parse(message); {
	case err != nil:
		return "", err
	case p.Type == iua.DataRequest || p.Type == iua.DataIndication:
		return m.packet(p.Data)
	case p.Type == iua.TEIQueryRequest:
		return iua.Name(p.Type), nil
	case p.Type == iua.TEIStatusIndication:
		return fmt.Sprintf("%s: TEI %d", iua.Name(p.Type), p.TEI), nil
	default:
		return fmt.Sprintf("%s: SAPI %d, TEI %d", iua.Name(p.Type), p.SAPI, p.TEI), nil
	}
}
