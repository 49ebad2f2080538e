package sctp

import (
	"cmp"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"
)

// hasty options give up a peer at once.
var hasty = Options{RTOMax: 20 * time.Millisecond, Heartbeat: 10 * time.Millisecond}

// rig makes associations over one carrier, and closes them when its test ends.
type rig struct {
	*testing.T
	stack   stack
	udpPort uint16 // of the last listener
}

// onEach runs a test over each carrier that this machine has. The interop suite runs them on a kernel with SCTP.
func onEach(t *testing.T, test func(r *rig)) {
	onUDP(t, test)
	t.Run("native", func(t *testing.T) { test(native(t)) })
}

func onUDP(t *testing.T, test func(r *rig)) {
	t.Run("udp", func(t *testing.T) { test(&rig{T: t, stack: overUDP}) })
	t.Run("portable", func(t *testing.T) { test(&rig{T: t, stack: &network{open: openUDP}}) })
}

func native(t *testing.T) *rig {
	s, err := nativeStack()
	if err != nil {
		t.Skip(err)
	}
	return &rig{T: t, stack: s}
}

func at(port uint16, ips ...string) Addr {
	a := Addr{Port: port}
	for _, ip := range ips {
		a.IPs = append(a.IPs, netip.MustParseAddr(ip))
	}
	return a
}

func (r *rig) check(errs ...error) {
	r.Helper()
	if err := cmp.Or(errs...); err != nil {
		r.Fatal(err)
	}
}

// need skips the test unless the machine has these addresses.
func (r *rig) need(ips ...string) {
	for _, ip := range ips {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.ParseIP(ip)})
		if err != nil {
			r.Skip(err)
		}
		_ = conn.Close()
	}
}

func (r *rig) closeAtEnd(c io.Closer) { r.Cleanup(func() { _ = c.Close() }) }

func (r *rig) listen(local Addr, o Options) *Listener {
	r.Helper()
	l, err := r.stack.listen(local, o.withDefaults())
	r.check(err)
	r.closeAtEnd(l)
	r.udpPort = l.UDPPort()
	return l
}

func (r *rig) dial(local, remote Addr, o Options) (*Conn, error) {
	o.RemoteUDPPort = r.udpPort
	c, err := r.stack.dial(r.Context(), local, remote, o.withDefaults())
	if err == nil {
		r.closeAtEnd(c)
	}
	return c, err
}

// connect dials l, at its first address unless others are given.
func (r *rig) connect(l *Listener, local Addr, o Options, remote ...string) (client, server *Conn) {
	r.Helper()
	if remote == nil {
		remote = []string{l.Addr().Addr().String()}
	}
	client, err := r.dial(local, at(l.Addr().Port(), remote...), o)
	r.check(err)
	server, err = l.Accept()
	r.check(err)
	r.closeAtEnd(server)
	return client, server
}

func (r *rig) pair() (client, server *Conn) {
	r.Helper()
	return r.connect(r.listen(at(0, "127.0.0.1"), Options{}), Addr{}, Options{})
}

func (r *rig) expect(c *Conn, stream uint16, want string) {
	r.Helper()
	if got, message, err := c.ReadMessage(); got != stream || string(message) != want {
		r.Fatalf("got %d octets %.20q on stream %d, %v; want %d octets %.20q on %d", len(message), message, got, err, len(want), want, stream)
	}
}

// talk sends a message each way.
func (r *rig) talk(a, b *Conn) {
	r.Helper()
	r.check(a.WriteMessage(1, []byte("there")), b.WriteMessage(1, []byte("back")))
	r.expect(b, 1, "there")
	r.expect(a, 1, "back")
}

func readError(c *Conn) error {
	_, _, err := c.ReadMessage()
	return err
}

// later runs f beside the test, and returns a function that waits for it.
func later(f func() error) func() error {
	done := make(chan error, 1)
	go func() { done <- f() }()
	return func() error { return <-done }
}
