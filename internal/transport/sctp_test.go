package transport

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/relaytest"
	"github.com/spbridge/spbridge/sigtran/sctp"
)

type pathInbox struct {
	inbox
	paths chan string
}

func (i pathInbox) PathChanged(_ time.Time, remote netip.Addr, up bool) {
	i.paths <- fmt.Sprint(remote, " ", up)
}

// association is SCTP over UDP through a relay, with a tap on it.
type association struct {
	loop           *loop.Loop
	relay          *relaytest.Relay
	server, client Conn
	ours, theirs   pathInbox
}

func associate(t *testing.T, o sctp.Options) *association {
	newInbox := func() pathInbox {
		return pathInbox{inbox{make(chan string, 1000), make(chan error, 1)}, make(chan string, 1000)}
	}
	a := &association{loop: loop.New(), ours: newInbox(), theirs: newInbox()}
	sockets, conns := NewSockets(a.loop, slog.Default()), make(chan Conn, 2)
	n := Tap(a.loop, sockets, func(time.Time, Flow) Watcher { return func(time.Time, bool, uint16, []byte) {} })
	spec := Spec{Protocol: SCTPOverUDP, MaxQueue: 1 << 20}
	var listener Listener
	var err error
	a.loop.Do(func(time.Time) {
		listener, err = n.Listen(spec, []string{"127.0.0.1:0"}, func(_ time.Time, c Conn) { a.server = c; c.Start(a.theirs); conns <- c })
	})
	if err != nil {
		t.Fatal(err)
	}
	a.relay = relaytest.Start(t, UDPPort(listener))
	spec.SCTP, spec.SCTP.RemoteUDPPort = o, a.relay.Port
	a.loop.Do(func(time.Time) {
		n.Dial(spec, nil, []string{listener.Addr().String()}, func(_ time.Time, c Conn, failure error) {
			if a.client, err = c, failure; err == nil {
				c.Start(a.ours)
			}
			conns <- c
		})
	})
	first := <-conns
	if first == nil {
		t.Fatal(err)
	}
	second := <-conns
	t.Cleanup(func() {
		a.loop.Do(func(time.Time) { listener.Close(); first.Abort(); second.Abort() })
		sockets.Wait()
	})
	return a
}

func TestTheMessagesOfATurnSharePacketsAndPrecedeTheEnd(t *testing.T) {
	a := associate(t, sctp.Options{})
	a.loop.Do(func(time.Time) {
		for i := range 1000 {
			a.client.Send(1, fmt.Append(nil, i))
		}
		a.client.Close()
	})
	for i := range 1000 {
		if got := <-a.theirs.messages; got != fmt.Sprint(i) {
			t.Fatalf("got %s, want %d", got, i)
		}
	}
	if err := <-a.theirs.lost; !errors.Is(err, ErrPeerClosed) || len(a.relay.Packets()) > 250 {
		t.Errorf("got %v after %d packets", err, len(a.relay.Packets()))
	}
}

func TestAWriteThatMeetsAShutdownLosesNoInput(t *testing.T) {
	a := associate(t, sctp.Options{})
	ours, theirs := a.client.(*tappedConn).Conn.(*conn).socket.(*sctpSocket), a.server.(*tappedConn).Conn.(*conn)
	a.loop.Do(func(time.Time) { // during which the server's reader delivers nothing
		_ = ours.WriteMessages(slices.Repeat([]sctp.Message{{Data: []byte("answer")}}, 10))
		_ = ours.CloseWrite()
		for theirs.socket.(*sctpSocket).WriteMessage(0, []byte("probe")) == nil {
			time.Sleep(time.Millisecond)
		}
		if err := theirs.write(&batch{[]byte("late"), []mark{{end: 4}}}); err != nil {
			t.Errorf("the write would end the connection: %v", err)
		}
	})
	if err := <-a.theirs.lost; !errors.Is(err, ErrPeerClosed) || len(a.theirs.messages) != 10 {
		t.Errorf("got %d messages, and %v", len(a.theirs.messages), err)
	}
}

func TestPathsAreReportedAndADeadPeerIsLost(t *testing.T) {
	a := associate(t, sctp.Options{RTOMax: 50 * time.Millisecond, Heartbeat: 10 * time.Millisecond, AssociationRetransmissions: 20})
	for _, up := range []bool{false, true, false} {
		a.relay.Cut(!up)
		if got := <-a.ours.paths; got != fmt.Sprint("127.0.0.1 ", up) {
			t.Fatalf("got %s", got)
		}
	}
	if err := <-a.ours.lost; !errors.Is(err, sctp.ErrTimeout) {
		t.Errorf("got %v", err)
	}
}
