package memnet

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/spbridge/spbridge/devices"
	"github.com/spbridge/spbridge/internal/transport"
)

const bitsPerOctet = 10 // with a start bit and a stop bit

var (
	errUnplugged = errors.New("the device has been unplugged")
	errInUse     = errors.New("the device is in use")
)

// Cable is a start-stop line between two devices, on which frames take their time and meet seeded faults.
type Cable struct {
	BitErrors float64 // the chance of each bit being wrong
	Loss      float64 // the chance of a frame vanishing
	Silent    bool    // nothing passes, and no one is told

	network *Network
	baud    int
	random  *rand.Rand
	ends    [2]*port
}

// port is one end of a cable, with the direction that leaves it.
type port struct {
	cable     *Cable
	far       *port
	unplugged bool
	opened    int
	user      *portConn
	deframer  devices.Deframer
	freeAt    time.Time
	busy      time.Duration
}

// Connect lays a cable between two device names.
func (n *Network) Connect(a, b string, baud int, seed uint64) *Cable {
	c := &Cable{network: n, baud: baud, random: rand.New(rand.NewPCG(seed, 0))}
	c.ends = [2]*port{{cable: c}, {cable: c}}
	c.ends[0].far, c.ends[1].far = c.ends[1], c.ends[0]
	n.ports[a], n.ports[b] = c.ends[0], c.ends[1]
	return c
}

// Busy returns for how long a device has been sending.
func (n *Network) Busy(device string) time.Duration {
	p := n.ports[device]
	return p.busy - max(p.freeAt.Sub(n.loop.Now()), 0)
}

// Opened returns how often someone has tried to open a device.
func (n *Network) Opened(device string) int { return n.ports[device].opened }

// Plug takes a device out, or puts it back.
func (n *Network) Plug(device string, in bool) {
	p := n.ports[device]
	if p.unplugged = !in; !in && p.user != nil {
		p.user.lose(errUnplugged)
	}
}

func (p *port) open(h *Host, spec transport.Spec) (transport.Conn, error) {
	if p.opened++; p.unplugged {
		return nil, errUnplugged
	}
	if p.user != nil {
		return nil, errInUse
	}
	p.user = &portConn{port: p, host: h, spec: spec}
	h.devices = append(h.devices, p.user)
	return p.user, nil
}

type portConn struct {
	port     *port
	host     *Host
	spec     transport.Spec
	receiver transport.FrameReceiver
}

func (*portConn) Addrs() (local, remote netip.AddrPort) { return local, remote }
func (*portConn) Streams() uint16                       { return 1 }
func (*portConn) Backlog() int                          { return 0 }
func (c *portConn) Start(r transport.Receiver)          { c.receiver = r.(transport.FrameReceiver) }
func (c *portConn) Abort()                              { c.Close() }

func (c *portConn) Close() {
	if c.port.user == c {
		c.port.user = nil
		c.host.devices = slices.DeleteFunc(c.host.devices, func(other *portConn) bool { return other == c })
	}
}

func (c *portConn) lose(cause error) {
	c.Close()
	c.receiver.Lost(c.host.network.loop.Now(), cause)
}

func (c *portConn) deliver(frame []byte) {
	if c.port.user == c {
		c.receiver.Receive(c.host.network.loop.Now(), 0, frame)
	}
}

func (c *portConn) Send(_ uint16, frame []byte) {
	p, cable := c.port, c.port.cable
	if p.user != c || !c.host.send(&c.spec, frame) {
		return
	}
	octets, now := devices.AppendFrame(nil, frame), cable.network.loop.Now()
	takes := time.Duration(len(octets)*bitsPerOctet) * time.Second / time.Duration(cable.baud)
	wait := max(p.freeAt.Sub(now), 0) + takes
	p.freeAt, p.busy = now.Add(wait), p.busy+takes
	cable.network.loop.After(wait+latency, func(now time.Time) {
		if !cable.Silent && cable.random.Float64() >= cable.Loss {
			p.far.receive(now, cable.damage(octets))
		}
	})
}

func (c *Cable) damage(octets []byte) []byte {
	for bit := 0.0; c.BitErrors > 0; bit++ {
		if bit += c.random.ExpFloat64() / c.BitErrors; bit >= float64(8*len(octets)) {
			break
		}
		octets[int(bit)/8] ^= 1 << (int(bit) % 8)
	}
	return octets
}

func (p *port) receive(now time.Time, octets []byte) {
	for len(octets) > 0 && p.user != nil {
		frame, rest, err := p.deframer.Next(octets)
		if octets = rest; err != nil {
			p.user.receiver.Disturbed(now, err)
		} else if frame != nil {
			p.user.host.receive(&p.user.spec, bytes.Clone(frame), p.user.deliver)
		}
	}
}
