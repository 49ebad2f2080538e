//go:build interop && linux

package interop

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/relaytest"
	"github.com/spbridge/spbridge/sigtran/sctp"
)

// The example programs bind every address, and as root they answer all raw SCTP, so they run in namespaces.
const usrsctp = "/usr/lib/usrsctp/"

// usrsctpPort is their UDP port.
const usrsctpPort = 9900

func TestUsrsctpOverUDP(t *testing.T) {
	need(t, "tshark", "ip", usrsctp+"tsctp")
	if !mayUnshare(t) {
		t.Skip("namespaces need root")
	}
	loopback, file := sctpAddr(5001, "127.0.0.1"), filepath.Join(t.TempDir(), "sctp.pcap")
	t.Run("as the server", func(t *testing.T) {
		newNamespace(t).in(func() {
			proctest.Start(t, usrsctp+"echo_server", fmt.Sprint(usrsctpPort))
			relay := relaytest.Start(t, usrsctpPort)
			c := dialEcho(t, "127.0.0.1", sctp.Options{OverUDP: true, RemoteUDPPort: relay.Port})
			echoes(t, c)
			packets := relay.Packets()
			for isAbort := func(p []byte) bool { return p[12] == 6 }; slices.ContainsFunc(packets, isAbort); { // while it started
				packets = packets[1:]
			}
			saveSCTP(t, file, packets)
		})
		expectOneSoundAssociation(t, file)
	})
	t.Run("as the client", func(t *testing.T) {
		n := newNamespace(t)
		var l *sctp.Listener
		var relay *relaytest.Relay
		n.in(func() {
			l = closing(sctp.Listen(loopback, sctp.Options{OverUDP: true}))(t)
			relay = relaytest.Start(t, l.UDPPort())
		})
		serveClients(t, l, n, usrsctpPort, relay.Port)
		saveSCTP(t, file, relay.Packets())
		expectOneSoundAssociation(t, file)
	})
}

func TestUsrsctpOverRawIP(t *testing.T) {
	need(t, usrsctp+"tsctp")
	needRawSCTP(t)
	t.Run("as the server", func(t *testing.T) {
		near, far := twoMachines(t)
		far.in(func() { proctest.Start(t, usrsctp+"echo_server", "0") })
		near.in(func() { echoes(t, dialEcho(t, "10.0.1.2", sctp.Options{})) })
	})
	t.Run("as the client", func(t *testing.T) {
		near, far := twoMachines(t)
		var l *sctp.Listener
		near.in(func() { l = closing(sctp.Listen(sctpAddr(5001, "10.0.1.1", "10.0.2.1"), sctp.Options{}))(t) })
		serveClients(t, l, far, 0, 0)
	})
}

// dialEcho tries until the server, which prints nothing when it is ready, listens.
func dialEcho(t *testing.T, ip string, o sctp.Options) *sctp.Conn {
	for attempt := 0; ; attempt++ {
		if c, err := sctp.Dial(t.Context(), sctp.Addr{}, sctpAddr(7, ip), o); !errors.Is(err, sctp.ErrRefused) || attempt == 100 {
			return closing(c, err)(t)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

func echoes(t *testing.T, c *sctp.Conn) {
	for i := range 70 {
		stream := uint16(i % 10) // it has no more
		check(t, c.WriteMessage(stream, sample(i)))
		expectMessage(t, c, stream, sample(i))
	}
	check(t, c.CloseWrite())
	expectEnd(t, c, io.EOF)
}

// serveClients takes a flood from one program, and has another print what we send it. The ports are UDP's.
func serveClients(t *testing.T, l *sctp.Listener, n *namespace, theirPort, ourPort uint16) {
	ip, port, theirs, ours := l.Addr().Addr().String(), fmt.Sprint(l.Addr().Port()), fmt.Sprint(theirPort), fmt.Sprint(ourPort)
	var flood *proctest.Process
	n.in(func() {
		flood = proctest.Start(t, usrsctp+"tsctp", "-E", theirs, "-U", ours, "-p", port, "-l", "5000", "-n", "100", ip)
	})
	c := closing(l.Accept())(t)
	for range 100 {
		expectMessage(t, c, 0, []byte(strings.Repeat("b", 5000)))
	}
	expectEnd(t, c, io.EOF)
	flood.Expect(0, "")

	client := exec.CommandContext(t.Context(), usrsctp+"client", ip, port, "0", theirs, ours)
	input, noInput := client.StdinPipe()
	output, noOutput := client.StdoutPipe()
	check(t, noInput, noOutput)
	n.in(func() { check(t, client.Start()) })
	t.Cleanup(func() { _ = client.Wait() })
	c = closing(l.Accept())(t)
	_, err := io.WriteString(input, "hello\n")
	check(t, err)
	expectMessage(t, c, 0, []byte("hello\n"))
	printed := bufio.NewScanner(output)
	for i := range 7 {
		line := fmt.Sprintf("<%s>", sample(i))
		check(t, c.WriteMessage(uint16(i), []byte(line+"\n")))
		for !strings.Contains(printed.Text(), line) {
			if !printed.Scan() {
				t.Fatalf("message %d was not printed", i)
			}
		}
	}
	check(t, input.Close())
	expectEnd(t, c, io.EOF)
}
