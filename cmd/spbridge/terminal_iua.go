package main

import (
	"errors"
	"math"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
)

// backhaulOptions put a terminal on a D channel, behind a signalling gateway that is played as well.
type backhaulOptions struct {
	protocol transport.Protocol
	udpPort  uint16
	link     iua.DataLink
}

func (o *backhaulOptions) flags() []cli.Flag {
	return category("A D channel, with its signalling gateway",
		&cli.StringSliceFlag{Name: "iua", Usage: "connect to the IUA line at `HOST:PORT`"},
		&cli.StringSliceFlag{Name: "iua-listen", Usage: "wait at `HOST:PORT` for an IUA line that connects"},
		choice(&o.protocol, "iua-transport", "sctp", "the transport of IUA", transport.Protocols),
		option(&o.udpPort, "iua-udp-port", "9899", "with sctp-udp, the UDP `PORT` of the end that listens", between[uint16](1, math.MaxUint16)),
		option(&o.link.Interface, "iua-interface", "1", "the interface identifier `N`", between[uint32](0, math.MaxUint32)),
		option(&o.link.TEI, "tei", "1", "the terminal's TEI `N`", between[uint8](0, iua.GroupTEI-1)),
	)
}

// lines returns those that the flags ask for, with the packet layer of shared.
func (o *backhaulOptions) lines(c *cli.Context, shared line.Config) (lines []line.Config, err error) {
	if c.IsSet("iua-udp-port") && o.protocol != transport.SCTPOverUDP {
		return nil, errors.New("--iua-udp-port goes with --iua-transport sctp-udp")
	}
	for _, flag := range []string{"iua", "iua-listen"} {
		for _, address := range c.StringSlice(flag) {
			if _, err = parseAddress(address); err != nil {
				return nil, err
			}
			l := sim.OnDChannel(shared, o.protocol, o.link)
			if l.Name = address; flag == "iua" {
				l.Connect, l.IUA.SCTP.RemoteUDPPort = address, o.udpPort
			} else {
				l.Listen, l.IUA.SCTP.LocalUDPPort = address, o.udpPort
			}
			lines = append(lines, l)
		}
	}
	return lines, nil
}
