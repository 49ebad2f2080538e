package endurance

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/console"
	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
)

const (
	freePort = "127.0.0.1:0"
	// patience only ends a test that has failed already.
	patience     = time.Minute
	pollInterval = 10 * time.Millisecond
)

// siteConfiguration ends in the line's table, so that a test can add to that.
const siteConfiguration = `
node = { point_code = %d, state_dir = "." }
journal.max_megabytes = 2
console.listen = "127.0.0.1:0"
[[service_point]]
name = "nsp"
point_code = %d
timeout = "1s"
long_requests = "chain"
[[line]]
name = "xot"
listen = "127.0.0.1:0"
`

// site is a gateway in a process of its own, and its peers in this one, on loopback.
type site struct {
	*peers
	sockets *sockets
	dir     string
	gateway *proctest.Process
	control *console.Client

	xot, console string // addresses
}

func newSite(t *testing.T) *site {
	l := loop.New()
	s := &site{peers: newPeers(t, l, nil), dir: t.TempDir()}
	s.sockets = &sockets{Network: transport.NewSockets(l, s.Log.Logger), open: map[*connection]bool{}}
	s.Network, s.control = s.sockets, console.NewClient(s.dir)
	return s
}

// do takes a turn of the peers' loop.
func (s *site) do(f func(now time.Time)) { s.Loop.Do(f) }

// until waits for a condition of the gateway's.
func (s *site) until(what string, done func() bool) {
	s.Helper()
	for end := time.Now().Add(patience); !done(); time.Sleep(pollInterval) {
		if time.Now().After(end) {
			s.Fatalf("waited %v for %s; the gateway has %v", patience, what, s.usage())
		}
	}
}

// await waits for a condition of the peers'.
func (s *site) await(what string, done func() bool) {
	s.Helper()
	s.until(what, func() (holds bool) {
		s.do(func(time.Time) { holds = done() })
		return holds
	})
}

// awaitService waits until each terminal has been served an order that it has not sent yet.
func (s *site) awaitService(all ...*terminal) {
	s.Helper()
	before := map[*terminal]int{}
	s.do(func(time.Time) {
		for _, t := range all {
			before[t] = t.sent - t.unanswered
		}
	})
	for _, t := range all {
		s.await(t.name+" to be served", func() bool { return t.served > before[t] })
	}
}

// listeningNSP starts an NSP, and returns the configuration of an uplink to it, which is named after its transport.
func (s *site) listeningNSP(p transport.Protocol) (n *nsp, uplink string) {
	s.do(func(time.Time) { n = s.startNSP(ss7.Uplink{Protocol: p, Listen: []string{freePort}}) })
	s.Cleanup(func() { s.do(n.Stop) })
	if uplink = fmt.Sprintf("[[uplink]]\nname = '%v'\ntransport = '%[1]v'\nconnect = '%v'\nreconnect = '100ms'\n", p, n.Addr()); n.UDPPort() != 0 {
		uplink += fmt.Sprintln("udp_port =", n.UDPPort())
	}
	return n, uplink
}

// worker starts a terminal on XOT, which works until the test ends.
func (s *site) worker(number int) (t *terminal) {
	s.do(func(now time.Time) {
		t = s.startTerminal(number, 1, xotLine(s.xot))
		t.work(now, shortOrder, pollInterval)
	})
	s.Cleanup(func() { s.do(t.leave) })
	return t
}

func (t *terminal) leave(now time.Time) {
	t.resting = true
	t.Stop(now)
}

func (s *site) configure(tables string) (file string) {
	file = filepath.Join(s.dir, "gateway.toml")
	s.must(os.WriteFile(file, append(fmt.Appendf(nil, siteConfiguration, gatewayCode, nspCode), tables...), 0o600))
	return file
}

func (s *site) start(tables string, flags ...string) {
	s.gateway = proctest.Start(s.T, "gateway", append(flags, "-c", s.configure(tables))...)
	s.console = s.gateway.Await(`console open" url=http://([^/]*)`)
	s.xot = s.snapshot().Lines[0].Address
	s.awaitUplinks()
}

func (s *site) stop() {
	s.gateway.Terminate()
	s.gateway.Expect(0, "msg=stopped")
}

func (s *site) snapshot() status.Snapshot {
	snapshot, err := s.control.Snapshot(s.Context())
	s.must(err)
	return snapshot
}

// count returns the gateway's total of an event, whatever its detail.
func (s *site) count(peer, event string) (total int) {
	for _, c := range s.snapshot().Counters {
		if c.Peer == peer && c.Event == event {
			total += int(c.Total)
		}
	}
	return total
}

func (s *site) awaitUplinks() {
	s.until("the uplinks", func() bool {
		return !slices.ContainsFunc(s.snapshot().Uplinks, func(u status.Uplink) bool { return !u.Listens && u.Health != status.OK })
	})
}

// breakUplink returns once the gateway has connected again.
func (s *site) breakUplink(n *nsp) {
	s.cut(n.Addr().String())
	s.await("the gateway to connect again", func() bool { return n.Uplinks()[0].Health == status.OK })
}

func (s *site) cut(address string) {
	s.await("a connection with "+address, func() bool { return s.sockets.cut(s.Loop.Now(), address) })
}

// port is somewhere that the gateway listens.
type port struct {
	transport.Spec
	address string
}

func tcpPort(address string) port {
	discard := func(b []byte, _ bool) (int, []byte, error) { return len(b), b, nil }
	return port{transport.Spec{Protocol: transport.TCP, Split: discard}, address}
}

// listeners are uplinks that listen, which uplinkPort knows by their names.
const listeners = `
[[uplink]]
name = "tcp-in"
transport = "tcp"
listen = "127.0.0.1:0"
[[uplink]]
name = "udp-in"
transport = "sctp-udp"
listen = "127.0.0.1:0"
udp_port = 0
`

func (s *site) uplinkPort(name string) port {
	logged := regexp.MustCompile(`uplink=` + name + ` .* address=(\S+)(?: udp_port=(\d+))?`).FindStringSubmatch(s.gateway.Output())
	p := tcpPort(logged[1])
	if udp, err := strconv.ParseUint(logged[2], 10, 16); err == nil {
		p.Protocol, p.SCTP.RemoteUDPPort = transport.SCTPOverUDP, uint16(udp)
	}
	return p
}

// get fetches a page of the console's, on a connection of its own.
func (s *site) get(path string) {
	s.Helper()
	request, err := http.NewRequestWithContext(s.Context(), http.MethodGet, "http://"+s.console+path, nil)
	s.must(err)
	request.Close = true
	response, err := new(http.Transport).RoundTrip(request)
	s.must(err)
	_, err = io.Copy(io.Discard, response.Body)
	if s.must(errors.Join(err, response.Body.Close())); response.StatusCode != http.StatusOK {
		s.Fatalf("%s: %s", path, response.Status)
	}
}

func (s *site) usage() (u usage) {
	s.gateway.Signal(syscall.SIGUSR1)
	_, err := fmt.Sscanf(s.gateway.Await(`goroutines=\d+ heap=\d+`), "goroutines=%d heap=%d", &u.goroutines, &u.heap)
	s.must(err)
	proc := fmt.Sprint("/proc/", s.gateway.ID())
	open, err := os.ReadDir(proc + "/fd")
	s.must(err)
	pages, err := os.ReadFile(proc + "/statm")
	s.must(err)
	var size, resident, shared int
	_, err = fmt.Sscan(string(pages), &size, &resident, &shared)
	s.must(err)
	u.descriptors, u.resident = len(open), (resident-shared)*os.Getpagesize()
	return u
}

// restingUsage returns what the gateway holds between its jobs.
func (s *site) restingUsage() usage {
	samples := make([]usage, 5)
	for i := range samples {
		samples[i] = s.usage()
	}
	return floor(samples)
}

// awaitUsage waits until the gateway holds no more than it did, and this much more heap.
func (s *site) awaitUsage(before usage, heap int) {
	s.Helper()
	s.until(fmt.Sprint("a return to ", before), func() bool {
		u := s.usage()
		return u.goroutines <= before.goroutines && u.descriptors <= before.descriptors && u.heap <= before.heap+heap
	})
}

// sockets is a network whose connections can be broken.
type sockets struct {
	transport.Network
	open   map[*connection]bool
	broken int
}

type connection struct {
	transport.Conn
	transport.Receiver
	network *sockets
}

func (n *sockets) Listen(spec transport.Spec, local []string, accept func(time.Time, transport.Conn)) (transport.Listener, error) {
	return n.Network.Listen(spec, local, func(now time.Time, c transport.Conn) { accept(now, &connection{Conn: c, network: n}) })
}

func (n *sockets) Dial(spec transport.Spec, local, remote []string, done func(time.Time, transport.Conn, error)) (cancel func()) {
	return n.Network.Dial(spec, local, remote, func(now time.Time, c transport.Conn, err error) {
		done(now, &connection{Conn: c, network: n}, err)
	})
}

// cut aborts the connections from or to an address, and reports whether there were any.
func (n *sockets) cut(now time.Time, address string) (found bool) {
	for _, c := range slices.Collect(maps.Keys(n.open)) {
		if local, remote := c.Addrs(); n.open[c] && (local.String() == address || remote.String() == address) {
			c.Abort()
			c.Lost(now, transport.ErrPeerClosed)
			n.broken, found = n.broken+1, true
		}
	}
	return found
}

func (c *connection) Start(r transport.Receiver) {
	c.Receiver, c.network.open[c] = r, true
	c.Conn.Start(c)
}

func (c *connection) Lost(now time.Time, cause error) {
	delete(c.network.open, c)
	c.Receiver.Lost(now, cause)
}

func (c *connection) Close() {
	delete(c.network.open, c)
	c.Conn.Close()
}

func (c *connection) Abort() {
	delete(c.network.open, c)
	c.Conn.Abort()
}
