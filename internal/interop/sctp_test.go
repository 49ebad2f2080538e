//go:build interop && linux

package interop

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/relaytest"
	"github.com/spbridge/spbridge/sigtran/sctp"
)

// sharedFolder returns a folder that a test has both on the host and in its guest.
func sharedFolder(t *testing.T) string {
	const variable = "SPBRIDGE_SHARED"
	if os.Getenv(guestFolder) == "" {
		t.Setenv(variable, t.TempDir())
	}
	return os.Getenv(variable)
}

// The package's own tests hold every carrier to one behaviour, and here the native one is the kernel's.
func TestKernelSCTP(t *testing.T) {
	tests := filepath.Join(sharedFolder(t), "sctp.test")
	if os.Getenv(guestFolder) == "" {
		mustRun(t, "go", "test", "-c", "-o", tests, "../../sigtran/sctp")
	}
	if inGuest(t) {
		proctest.Start(t, tests, "-test.v", "-test.run=/native").Expect(0, "--- PASS: TestTheKernelHasTheSettings")
	}
}

// kernelOverUDP has the guest's SCTP use UDP, and send its INITs to this port.
func kernelOverUDP(t *testing.T, peerPort uint16) {
	check(t, os.WriteFile("/proc/sys/net/sctp/udp_port", []byte(strconv.Itoa(sctp.DefaultUDPPort)), 0),
		os.WriteFile("/proc/sys/net/sctp/encap_port", []byte(strconv.Itoa(int(peerPort))), 0))
}

func TestEmbeddedSCTPWithTheKernels(t *testing.T) {
	need(t, "tshark")
	folder := sharedFolder(t)
	asClient, asServer := filepath.Join(folder, "client.pcap"), filepath.Join(folder, "server.pcap")
	if !inGuest(t) {
		expectOneSoundAssociation(t, asClient)
		expectOneSoundAssociation(t, asServer)
		return
	}
	server := sctpAddr(5001, "127.0.0.1")
	embedded := closing(sctp.Listen(server, sctp.Options{OverUDP: true}))(t)
	relay := relaytest.Start(t, embedded.UDPPort())
	kernelOverUDP(t, relay.Port)
	theirs := closing(sctp.Dial(t.Context(), sctpAddr(0, "127.0.0.1"), server, sctp.Options{}))(t)
	converse(t, theirs, closing(embedded.Accept())(t))
	saveSCTP(t, asServer, relay.Packets())

	kernel := closing(sctp.Listen(server, sctp.Options{InboundStreams: 10}))(t)
	relay = relaytest.Start(t, sctp.DefaultUDPPort)
	dial := func() *sctp.Conn {
		return closing(sctp.Dial(t.Context(), sctpAddr(3001), server, sctp.Options{OverUDP: true, RemoteUDPPort: relay.Port}))(t)
	}
	ours := dial()
	if theirs = closing(kernel.Accept())(t); ours.Streams() != 10 || theirs.Streams() != 17 {
		t.Errorf("got %d streams out and %d in", ours.Streams(), theirs.Streams())
	}
	converse(t, ours, theirs)
	saveSCTP(t, asClient, relay.Packets())

	// A restart, in which the kernel does not see our ABORT.
	ours, theirs = dial(), closing(kernel.Accept())(t)
	relay.Cut(true)
	before := len(relay.Packets())
	check(t, ours.Close(), theirs.WriteMessage(1, []byte("stale")))
	for len(relay.Packets()) < before+2 {
		time.Sleep(time.Millisecond)
	}
	relay.Cut(false)
	ours = dial()
	if expectEnd(t, theirs, sctp.ErrRestarted); theirs.WriteMessage(1, []byte("stale")) == nil {
		t.Error("a restarted peer was written to")
	}
	check(t, theirs.CloseWrite())
	expectEnd(t, ours, io.EOF)
}

// converse sends messages both ways on every stream, and then has the client shut down.
func converse(t *testing.T, client, server *sctp.Conn) {
	t.Helper()
	for _, ends := range [][2]*sctp.Conn{{client, server}, {server, client}} {
		from, to := ends[0], ends[1]
		for stream := range from.Streams() {
			batch := []sctp.Message{{Stream: stream, Data: bytes.Repeat([]byte("0123456789abcdef"), max(4096>>stream, 1))}}
			for i := range 7 {
				batch = append(batch, sctp.Message{Stream: stream, Data: sample(i)})
			}
			check(t, from.WriteMessages(batch))
			for _, m := range batch {
				expectMessage(t, to, stream, m.Data)
			}
		}
	}
	check(t, client.CloseWrite())
	expectEnd(t, server, io.EOF)
	expectEnd(t, client, io.EOF)
	check(t, client.Close(), server.Close())
}
