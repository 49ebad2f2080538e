//go:build interop && linux

package interop

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"golang.org/x/sys/unix"

	"github.com/spbridge/spbridge/sigtran/sctp"
)

func sctpAddr(port uint16, ips ...string) sctp.Addr {
	a := sctp.Addr{Port: port}
	for _, ip := range ips {
		a.IPs = append(a.IPs, netip.MustParseAddr(ip))
	}
	return a
}

// closing returns a function that checks a result, and closes it when the test ends.
func closing[T io.Closer](v T, err error) func(t *testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		t.Cleanup(func() { _ = v.Close() })
		return v
	}
}

// sample returns the message numbered i. The longer ones take several packets.
func sample(i int) []byte {
	return bytes.Repeat([]byte{'A' + byte(i%26)}, []int{1, 2, 3, 200, 1204, 1205, 9000}[i%7])
}

func expectMessage(t *testing.T, c *sctp.Conn, stream uint16, want []byte) {
	t.Helper()
	if got, message, err := c.ReadMessage(); got != stream || !bytes.Equal(message, want) {
		t.Fatalf("got %d octets %.10q on stream %d, %v; want %d octets %.10q on %d", len(message), message, got, err, len(want), want, stream)
	}
}

func expectEnd(t *testing.T, c *sctp.Conn, want error) {
	t.Helper()
	if _, message, err := c.ReadMessage(); !errors.Is(err, want) {
		t.Fatalf("got %.10q, %v; want %v", message, err, want)
	}
}

// saveSCTP writes bare SCTP packets as a capture.
func saveSCTP(t *testing.T, file string, packets [][]byte) {
	t.Helper()
	const linkTypeSCTP layers.LinkType = 248
	var b bytes.Buffer
	w := pcapgo.NewWriter(&b)
	check(t, w.WriteFileHeader(1<<16, linkTypeSCTP))
	for _, p := range packets {
		check(t, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(p), Length: len(p)}, p))
	}
	check(t, os.WriteFile(file, b.Bytes(), 0o600))
}

// expectOneSoundAssociation has Wireshark read one from its handshake to its shutdown.
func expectOneSoundAssociation(t *testing.T, file string) {
	t.Helper()
	c := capture{t, file, "ITU"}
	c.expect(0, `!(sctp.checksum.status == "Good") || _ws.malformed || _ws.expert.severity >= "Error" || sctp.chunk_type == 6`)
	seen := "," + strings.Join(c.fields("sctp", "sctp.chunk_type"), ",") + ","
	for _, chunk := range []int{1, 2, 10, 11, 0, 3, 7, 8} {
		if !strings.Contains(seen, fmt.Sprint(",", chunk, ",")) {
			t.Errorf("no chunk has type %d", chunk)
		}
	}
}

// namespace is a network namespace, which ends with its test.
type namespace struct {
	t    *testing.T
	file *os.File
}

const threadNamespace = "/proc/thread-self/ns/net"

// visit runs f on a thread that enter has moved to another namespace.
func visit(t *testing.T, enter func() error, f func()) error {
	runtime.LockOSThread()
	home, err := os.Open(threadNamespace)
	check(t, err)
	defer home.Close()
	if err := enter(); err != nil {
		runtime.UnlockOSThread()
		return err
	}
	defer func() {
		check(t, unix.Setns(int(home.Fd()), unix.CLONE_NEWNET))
		runtime.UnlockOSThread()
	}()
	f()
	return nil
}

func unshare() error { return unix.Unshare(unix.CLONE_NEWNET) }

func mayUnshare(t *testing.T) bool { return visit(t, unshare, func() {}) == nil }

func newNamespace(t *testing.T) *namespace {
	n := &namespace{t: t}
	check(t, visit(t, unshare, func() { n.file = closing(os.Open(threadNamespace))(t) }))
	n.ip("link set dev lo up")
	return n
}

// in runs f, whose sockets and programs belong to the namespace.
func (n *namespace) in(f func()) {
	check(n.t, visit(n.t, func() error { return unix.Setns(int(n.file.Fd()), unix.CLONE_NEWNET) }, f))
}

func (n *namespace) ip(format string, args ...any) {
	n.t.Helper()
	n.in(func() { mustRun(n.t, "ip", strings.Fields(fmt.Sprintf(format, args...))...) })
}

func mustRun(t *testing.T, program string, args ...string) {
	t.Helper()
	if output, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}

// twoMachines returns namespaces that two cables join. Cable N is device wireN, with 10.0.N.1 and 10.0.N.2.
func twoMachines(t *testing.T) (near, far *namespace) {
	need(t, "ip")
	if os.Getenv(guestFolder) != "" {
		mustRun(t, "modprobe", "--dirname=/run", "veth")
	}
	near, far = newNamespace(t), newNamespace(t)
	for cable := 1; cable <= 2; cable++ {
		near.ip("link add name wire%d type veth peer name wire%[1]d netns /proc/%d/fd/%d", cable, os.Getpid(), far.file.Fd())
		for i, n := range []*namespace{near, far} {
			n.ip("address add 10.0.%d.%d/24 dev wire%[1]d", cable, i+1)
			n.ip("link set dev wire%d up", cable)
		}
	}
	return near, far
}

// needRawSCTP skips a test unless the embedded SCTP runs over raw IP here.
func needRawSCTP(t *testing.T) {
	noSCTP := sctp.Available() // loads the kernel's module, if there is one
	if _, noKernelSCTP := os.Stat("/proc/net/sctp"); noSCTP != nil || noKernelSCTP == nil || !mayUnshare(t) {
		t.Skip("raw IP needs root, and a kernel without SCTP")
	}
}
