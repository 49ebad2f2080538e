package ss7

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/report"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sctp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The defaults of an Uplink.
const (
	DefaultHeartbeat = 10 * time.Second
	DefaultReconnect = time.Second
	DefaultRecovery  = 2 * time.Second // T(r), where it knows the nodes that it serves
)

// Limits of our own choosing.
const (
	maxAssociations = 64 // to one listening uplink
	maxQueue        = 8 << 20
)

// Uplink is a way into the signalling network: as an ASP that connects, or as the side that listens for ASPs.
type Uplink struct {
	Name                  string
	Adaptation            Adaptation
	Protocol              transport.Protocol
	Connect, Bind, Listen []string
	Allow                 transport.Allow
	SCTP                  sctp.Options
	Reconnect             time.Duration
	Priority              uint8          // it is used only while none with a lower one reaches the destination
	Adjacent              mtp3.PointCode // the point at its far end, which a link needs; zero if not known

	SLC       uint8     // of a signalling link, within the set of those with its Adjacent
	Interface Interface // M2UA's
	Timers    m2pa.Timers

	Options    ua.Options // one that listens turns the role ASP into SGP, and IPSP into PassiveIPSP
	Appearance ua.Optional
	Register   bool // our own point code, as a routing key

	Nodes        []m3ua.Server // that it serves, each with its own traffic
	Registration m3ua.Registration
}

type uplink struct {
	Uplink
	node         *routes
	listener     transport.Listener
	cancel       func() // ends the attempt to connect, or the pause before it
	lastFailure  string // as logged
	associations []*association
	pool         *pool   // if they share one
	routes       []route // the pool, or else the associations

	phase   phase
	step    *loop.Timer // leads to the next phase
	blocked bool
	retired bool // it is no longer in the configuration

	condition status.Condition
	failure   error // why it is down; kept through the attempts to mend that
	refusal   error // why the last connection to it came to nothing

	impaired []mtp3.PointCode // the configured destinations that its SGP last reported unavailable or restricted
}

func (u *Uplink) listens() bool { return u.Listen != nil }

// options returns the Options with the role that the uplink really has.
func (u *Uplink) options() ua.Options {
	o := u.Options
	switch {
	case u.listens() && o.Role == ua.ASP:
		o.Role = ua.SGP
	case u.listens() && o.Role == ua.IPSP:
		o.Role = ua.PassiveIPSP
	}
	return o
}

// remember keeps a report beyond the association that it came on.
func (u *uplink) remember(pc mtp3.PointCode, c mtp3.Condition) {
	if u.options().Role != ua.ASP || c >= mtp3.Congested {
		return
	}
	u.impaired = slices.DeleteFunc(u.impaired, func(other mtp3.PointCode) bool { return other == pc })
	if c != mtp3.Available {
		u.impaired = append(u.impaired, pc)
	}
}

func (u *uplink) spec() transport.Spec {
	return transport.Spec{Protocol: u.Protocol, Split: ua.Split, PayloadProtocol: u.Adaptation.PayloadProtocol(), SCTP: u.SCTP, MaxQueue: maxQueue}
}

// cost orders routes. A restricted one comes after all that are not, and one that is being drained last.
func (u *uplink) cost(restricted bool) int {
	const priorities = math.MaxUint8 + 1
	switch {
	case u.phase == draining:
		return int(u.Priority) + 2*priorities
	case restricted:
		return int(u.Priority) + priorities
	default:
		return int(u.Priority)
	}
}

// open does the part of starting that can fail.
func (u *uplink) open() error {
	if err := u.Protocol.Available(); err != nil || !u.listens() || u.listener != nil {
		return err
	}
	l, err := u.node.network.Listen(u.spec(), u.Listen, u.accept)
	if err == nil {
		u.listener = l
	}
	return err
}

// serve puts an open uplink into service.
func (u *uplink) serve(now time.Time) {
	u.phase, u.failure, u.refusal, u.lastFailure = serving, nil, nil, ""
	defer u.assess(now)
	if !u.listens() {
		u.dial(now)
		return
	}
	if u.pools() {
		u.pool = newPool(u)
		u.routes = []route{u.pool}
	}
	var udp slog.Attr
	if port := transport.UDPPort(u.listener); port != 0 {
		udp = slog.Int("udp_port", int(port))
	}
	u.node.log.Info("listening", "uplink", u.Name, "transport", u.Protocol.String(), report.Address(u.listener.Addr()), udp)
}

func (u *uplink) dial(time.Time) {
	u.cancel = u.node.network.Dial(u.spec(), u.Bind, u.Connect, func(now time.Time, c transport.Conn, err error) {
		if err == nil {
			u.lastFailure = ""
			u.associate(now, c)
			return
		}
		level := slog.LevelDebug // an outage is logged once, not at every attempt
		if err.Error() != u.lastFailure {
			level, u.lastFailure = slog.LevelWarn, err.Error()
		}
		count := u.node.log.Count(report.Key{Peer: u.Name, Event: "cannot connect"})
		u.node.log.Log(context.Background(), level, "cannot connect", "peer", u.Name, report.Cause(err), "retry", u.Reconnect, "count", count)
		u.failure = fmt.Errorf("cannot connect: %w", err)
		u.assess(now)
		u.redial()
	})
}

func (u *uplink) redial() {
	if !u.listens() && u.phase == serving {
		u.cancel = u.node.loop.After(u.Reconnect, u.dial).Stop
	}
}

func (u *uplink) accept(now time.Time, c transport.Conn) {
	_, from := c.Addrs()
	refuse := func(why string) {
		u.node.log.Refusal(now, report.Key{Peer: u.Name, Event: "connection refused", Detail: why}, from)
		c.Abort()
		u.refusal = fmt.Errorf("%v was refused: %s", from.Addr(), why)
		u.assess(now)
	}
	if u.phase != serving {
		refuse("the uplink is not in service")
		return
	}
	if !u.Allow.Admits(from) {
		refuse("the source is not in the uplink's allow list")
		return
	}
	most, spared := maxAssociations, ua.Inactive
	if u.Adaptation.IsLink() {
		most, spared = 1, ua.Active
	}
	if len(u.associations) == most { // silent ones must not keep a real peer out
		oldest := slices.IndexFunc(u.associations, func(a *association) bool { return a.link.State() < spared })
		if oldest < 0 {
			refuse("the uplink has too many associations")
			return
		}
		u.associations[oldest].link.Abort(now, errDisplaced)
	}
	u.associate(now, c)
}

// hangUp ends the attempts to connect.
func (u *uplink) hangUp() {
	if u.cancel != nil {
		u.cancel()
		u.cancel = nil
	}
}

func (u *uplink) closeListener() {
	if u.listener != nil {
		u.listener.Close()
		u.listener = nil
	}
}
