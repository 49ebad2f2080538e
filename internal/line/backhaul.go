package line

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/sctp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Limits of our own choosing.
const (
	maxAssociations = 16 // to a line that listens
	backhaulQueue   = 8 << 20
	// establishEvery outlasts Q.921's own attempts, which are four at a second each.
	establishEvery = 5 * time.Second
)

// Backhaul is the settings of an IUA line.
type Backhaul struct {
	Protocol      transport.Protocol
	MoreAddresses []string // of a multihomed end point, after Listen or Connect
	Bind          []string
	SCTP          sctp.Options

	// Options has the role SGP to play the signalling gateway, with the packet layers behind it. Its
	// contexts are the Interfaces.
	Options    ua.Options
	Interfaces []uint32          // if none, those that the signalling gateway has for us
	Names      map[uint32]string // of all the Interfaces or none: the text that they go by on the wire
	TEIs       []uint8           // are kept established on each interface; if none, any terminal may come
	MaxLinks   int
}

// DefaultBackhaul returns the settings of an ASP.
func DefaultBackhaul() Backhaul {
	return Backhaul{Options: ua.Options{Heartbeat: 10 * time.Second}, MaxLinks: 256}
}

// DataLinks returns those that are kept established.
func (b *Backhaul) DataLinks() (links []iua.DataLink) {
	for _, id := range b.Interfaces {
		for _, tei := range b.TEIs {
			links = append(links, iua.DataLink{Interface: id, SAPI: iua.SAPIPacket, TEI: tei})
		}
	}
	return links
}

// name returns what the signalling gateway calls an interface.
func (b *Backhaul) name(id uint32) string { return cmp.Or(b.Names[id], fmt.Sprint(id)) }

func (b *Backhaul) describe(id iua.DataLink) string {
	return fmt.Sprintf("interface %s, SAPI %d, TEI %d", b.name(id.Interface), id.SAPI, id.TEI)
}

func (b *Backhaul) isGateway() bool { return b.Options.Role == ua.SGP }

func (b *Backhaul) options() ua.Options {
	o := b.Options
	if len(b.Interfaces) > 0 {
		o.Context, o.MoreContexts = ua.Context{ID: b.Interfaces[0], Present: true}, b.Interfaces[1:]
	}
	return o
}

func (b *Backhaul) spec() transport.Spec {
	return transport.Spec{Protocol: b.Protocol, Split: ua.Split, PayloadProtocol: iua.PayloadProtocol, SCTP: b.SCTP, MaxQueue: backhaulQueue}
}

// EndPoint returns all the addresses that a line over IP listens on or connects to.
func (c *Config) EndPoint() []string {
	return append([]string{cmp.Or(c.Listen, c.Connect)}, c.IUA.MoreAddresses...)
}
