package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func nspCommand() *cli.Command {
	var node ss7.Config
	var udpPort uint16
	var faults sim.Faults
	var stp stpOptions
	var logging process.Logging
	uplink := ss7.Uplink{Name: "uplink", Reconnect: ss7.DefaultReconnect, Options: ua.Options{Heartbeat: ss7.DefaultHeartbeat}}
	endPoint := func(s string) ([]string, error) {
		return strings.Split(s, ","), transport.SCTP.Check(strings.Split(s, ","))
	}
	return &cli.Command{
		Name:        "nsp",
		Usage:       "play an NSP that keeps records and controls calls, or an STP",
		Description: `A record is any data. Its key is what precedes its first "=", or all of it.`,
		Flags: append([]cli.Flag{
			option(&uplink.Listen, "listen", "127.0.0.1:2905", "serve ASPs on `HOST:PORT`", endPoint),
			option(&uplink.Connect, "connect", "", "be an ASP of the STP at `HOST:PORT` instead", endPoint),
			option(&uplink.Bind, "bind", "", "connect from `HOST:PORT`", endPoint),
			choice(&uplink.Adaptation, "protocol", "m3ua", "the uplink's protocol", ss7.Adaptations),
			choice(&uplink.Protocol, "transport", "tcp", "the uplink's transport", transport.Protocols),
			option(&udpPort, "udp-port", "9899", "with sctp-udp, the UDP `PORT` to listen on, or the STP's", between[uint16](0, math.MaxUint16)),
			option(&uplink.Options.Context.ID, "routing-context", "", "use routing context `N`", between[uint32](0, math.MaxUint32)),
			choice(&uplink.Options.TrafficMode, "traffic-mode", "", "how the ASPs of a server share its traffic", config.TrafficModes),
			option(&uplink.Options.ASPID.ID, "asp-id", "", "come up with ASP identifier `N`", between[uint32](0, math.MaxUint32)),
			&cli.BoolFlag{Name: "register", Destination: &uplink.Register, Usage: "register the point code as a routing key, to get a routing context"},
			&cli.StringFlag{Name: "adjacent", Usage: "with m2ua or m2pa, the point `CODE` at the link's far end", DefaultText: "33059, or 291 for itu"},
			option(&uplink.SLC, "slc", "0", "with m2ua or m2pa, the link's code `N`", between[uint8](0, 15)),
			option(&uplink.Interface, "interface-id", "1", "with m2ua, the link's number or text `ID`", parseInterface),
			&cli.StringFlag{Name: "link-key", Usage: "with m2ua, the link key `SDT:SDL` to register, or to let an ASP register"},
			&cli.BoolFlag{Name: "data-ack", Usage: "with m2ua, have each message acknowledged"},
			choice(&node.Variant, "variant", "ttc", "the variant of SS7", config.Variants),
			&cli.StringFlag{Name: "point-code", Usage: "the NSP's own point `CODE`", DefaultText: "50262, or 1110 for itu"},
			option(&node.SSN, "ssn", "244", "its subsystem `N`", between[uint8](2, math.MaxUint8)),
			option(&node.Network, "network-indicator", "0", "its network indicator `N`", between[uint8](0, 3)),
			option(&faults.Delay, "delay", "0s", "hold each answer back for this `TIME`", atLeast(0)),
			option(&faults.Drop, "drop", "", "ignore every `N`th operation", between(0, math.MaxInt32)),
			option(&faults.Refuse, "refuse", "", "refuse every `N`th operation", between(0, math.MaxInt32)),
			choice(&faults.Refusal, "refusal", "error", "how to refuse", sim.Refusals),
			&cli.BoolFlag{Name: "quiet", Usage: "do not print each operation"},
		}, append(stpFlags(), logFlags(&logging, "info")...)...),
		Action: func(c *cli.Context) error {
			if err := cmp.Or(completeNode(c, &node, uplink, udpPort), stp.complete(c, &node)); err != nil {
				return usagef(c, "%v", err)
			}
			p := newProcess(c, logging)
			defer p.Close()
			return p.Run(func(now time.Time) (process.Stop, error) {
				nsp, err := sim.StartNSP(p.Loop, p.Sockets, p.Log, node)
				if err != nil {
					return nil, err
				}
				for _, pc := range stp.resets {
					nsp.AnnounceReset(now, pc)
				}
				if nsp.Faults, nsp.Services = faults, stp.services; !c.Bool("quiet") {
					nsp.Observe = func(o sim.Operation) {
						_, _ = fmt.Fprintf(c.App.Writer, "%v %s %s\n", o.Code, screen.Show(o.Data, 60), o.Outcome)
					}
				}
				return p.StopOf(nsp), nil
			})
		},
	}
}

// completeNode settles what depends on more than one flag.
func completeNode(c *cli.Context, node *ss7.Config, u ss7.Uplink, udpPort uint16) (err error) {
	switch {
	case u.Connect != nil && c.IsSet("listen"):
		return errors.New("give --listen or --connect, not both")
	case c.IsSet("udp-port") && u.Protocol != transport.SCTPOverUDP:
		return errors.New("--udp-port goes with --transport sctp-udp")
	case u.Register && c.IsSet("routing-context"):
		return errors.New("give --register or --routing-context, not both")
	case u.Connect != nil && udpPort == 0:
		return errors.New("--udp-port 0 goes with --listen")
	case u.Connect != nil:
		u.Listen, u.SCTP.RemoteUDPPort = nil, udpPort
	case u.Bind != nil:
		return errors.New("--bind goes with --connect")
	case u.Register || c.IsSet("asp-id"):
		return errors.New("--register and --asp-id go with --connect")
	default:
		u.SCTP.LocalUDPPort = udpPort
	}
	u.Options.Context.Present, u.Options.ASPID.Present = c.IsSet("routing-context"), c.IsSet("asp-id")
	if err := completeProtocol(c, &u, node.Variant); err != nil {
		return err
	}
	node.Uplinks = []ss7.Uplink{u}
	if _, node.PointCode = sim.PointCodes(node.Variant); c.IsSet("point-code") {
		node.PointCode, err = node.Variant.Notation().Parse(c.String("point-code"))
	}
	return cmp.Or(err, u.Protocol.Check(u.Listen), u.Protocol.Check(u.Connect), u.Protocol.Check(u.Bind))
}

// completeProtocol refuses the flags of other protocols, and gives a link its adjacent point.
func completeProtocol(c *cli.Context, u *ss7.Uplink, v mtp3.Variant) (err error) {
	link, hasASP := u.Adaptation.IsLink(), u.Adaptation != ss7.M2PA
	fits := map[string]bool{
		"adjacent": link, "slc": link,
		"interface-id": u.Adaptation == ss7.M2UA, "link-key": u.Adaptation == ss7.M2UA, "data-ack": u.Adaptation == ss7.M2UA,
		"routing-context": !link, "register": !link, "traffic-mode": hasASP, "asp-id": hasASP,
	}
	for _, name := range slices.Sorted(maps.Keys(fits)) {
		if c.IsSet(name) && !fits[name] {
			return fmt.Errorf("--%s does not go with --protocol %v", name, u.Adaptation)
		}
	}
	if err := completeInterface(c, u); err != nil {
		return err
	}
	if c.IsSet("adjacent") {
		u.Adjacent, err = v.Notation().Parse(c.String("adjacent"))
	} else if link {
		u.Adjacent, _ = sim.PointCodes(v)
	}
	return err
}

func completeInterface(c *cli.Context, u *ss7.Uplink) (err error) {
	u.Interface.Keyed, u.Interface.Acknowledged = c.IsSet("link-key"), c.Bool("data-ack")
	if !u.Interface.Keyed {
		return nil
	}
	if u.Connect != nil && c.IsSet("interface-id") {
		return errors.New("with --connect, give --link-key or --interface-id, not both")
	}
	if u.Interface.Key, err = config.ParseLinkKey(c.String("link-key")); err != nil {
		return fmt.Errorf("--link-key %w", err)
	}
	return nil
}

func parseInterface(s string) (ss7.Interface, error) {
	if id, err := strconv.ParseUint(s, 10, 32); err == nil {
		return ss7.Interface{ID: uint32(id)}, nil
	}
	return config.NameInterface(s)
}
