package sctp

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestMessagesArriveWholeAndThenTheEnd(t *testing.T) {
	onEach(t, func(r *rig) {
		client, server := r.pair()
		var messages []Message // more than the buffers hold
		for i := range 3000 {
			size := 1 + i%40
			if i%100 == 0 {
				size = maxMessage - i
			}
			messages = append(messages, Message{uint16(i % 17), bytes.Repeat([]byte{byte(i)}, size)})
		}
		written := later(func() error { return client.WriteMessages(messages) })
		var count [17]int
		for range messages {
			stream, got, err := server.ReadMessage()
			r.check(err)
			if want := messages[17*count[stream]+int(stream)].Data; !bytes.Equal(got, want) {
				r.Fatalf("stream %d: got %d octets, want %d", stream, len(got), len(want))
			}
			count[stream]++
		}
		r.check(written(), client.WriteMessage(2, []byte("last")), client.CloseWrite())
		r.expect(server, 2, "last")
		for _, c := range []*Conn{server, client} {
			if err := readError(c); !errors.Is(err, io.EOF) {
				r.Errorf("a read after a shutdown: got %v", err)
			}
			if err := c.WriteMessage(0, []byte("late")); !errors.Is(err, io.ErrClosedPipe) {
				r.Errorf("a write after a shutdown: got %v", err)
			}
			r.check(c.Close())
		}
	})
}

func TestBatchesKeepTheOrderAndEndAfterTheLastMessage(t *testing.T) {
	onEach(t, func(r *rig) {
		client, server := r.pair()
		var sent []Message
		for i := range 600 {
			sent = append(sent, Message{1, bytes.Repeat([]byte{byte(i)}, 100)})
		}
		all := sent
		written := later(func() error { return cmp.Or(client.WriteMessages(all), client.CloseWrite()) })
		batch, err := server.ReadMessages()
		for ; err == nil; batch, err = server.ReadMessages() {
			if len(batch) == 0 || len(batch) > min(len(sent), maxBatch/100+1) || !reflect.DeepEqual(batch, sent[:len(batch)]) {
				r.Fatalf("with %d to come, got %d that are not the next", len(sent), len(batch))
			}
			sent = sent[len(batch):]
		}
		if r.check(written()); len(sent) > 0 || len(batch) > 0 || !errors.Is(err, io.EOF) {
			r.Errorf("with %d to come, got %v", len(sent), err)
		}
	})
}

func TestStreamsAreAgreed(t *testing.T) {
	onEach(t, func(r *rig) {
		for _, c := range []struct{ peerOut, peerIn, ourOut uint16 }{{17, 10, 10}, {2, 2, 2}, {300, 300, 17}} {
			ours, peer := r.connect(r.listen(at(0, "127.0.0.1"), Options{Streams: c.peerOut, InboundStreams: c.peerIn}), Addr{}, Options{})
			if ours.Streams() != c.ourOut || peer.Streams() != c.peerOut {
				r.Fatalf("%+v: got %d out and %d in", c, ours.Streams(), peer.Streams())
			}
			for want, m := range map[error]Message{errStream: {c.ourOut, []byte("x")}, errEmpty: {}, ErrTooLong: {0, make([]byte, maxMessage+1)}} {
				if err := ours.WriteMessages([]Message{{c.ourOut - 1, []byte("unsent")}, m}); !errors.Is(err, want) {
					r.Errorf("got %v, want %v", err, want)
				}
			}
			r.check(ours.WriteMessage(c.ourOut-1, []byte("out")), peer.WriteMessage(c.peerOut-1, []byte("in")))
			r.expect(peer, c.ourOut-1, "out")
			r.expect(ours, c.peerOut-1, "in")
		}
	})
}

func TestAnyPayloadProtocolIsTolerated(t *testing.T) {
	onEach(t, func(r *rig) {
		l := r.listen(at(0, "127.0.0.1"), Options{PayloadProtocol: 3})
		for _, theirs := range []uint32{0, 0x03000000} {
			r.talk(r.connect(l, Addr{}, Options{PayloadProtocol: theirs}))
		}
	})
}

func TestAThousandReconnectsFromOnePortCarryNothingStale(t *testing.T) {
	onEach(t, func(r *rig) {
		l := r.listen(at(0, "127.0.0.1"), Options{})
		local := at(l.Addr().Port()^1, "127.0.0.1")
		for i := range 1000 {
			client, server := r.connect(l, local, Options{})
			r.check(server.WriteMessage(1, fmt.Append(nil, i)), server.WriteMessage(1, []byte("never read")))
			r.expect(client, 1, fmt.Sprint(i))
			r.check(client.Close())
			if err := readError(server); !errors.Is(err, ErrAborted) {
				r.Fatalf("after the peer's Close: got %v", err)
			}
			r.check(server.Close())
		}
	})
}

func TestCloseUnblocks(t *testing.T) {
	onEach(t, func(r *rig) {
		l := r.listen(at(0, "127.0.0.1"), Options{})
		client, server := r.connect(l, Addr{}, Options{})
		accepted := later(func() error { _, err := l.Accept(); return err })
		r.talk(client, server)
		r.check(l.Close())
		r.talk(client, server) // which outlive their listener

		read := later(func() error { return readError(client) })
		flood := make([]Message, 1000)
		for i := range flood {
			flood[i].Data = make([]byte, maxMessage)
		}
		written := later(func() error { return client.WriteMessages(flood) })
		r.check(readError(server), client.Close())
		for call, err := range map[string]error{
			"Accept": accepted(), "Read": read(), "Write": written(),
			"CloseWrite": client.CloseWrite(), "Close": client.Close(), "the listener's Close": l.Close(),
		} {
			if !errors.Is(err, net.ErrClosed) {
				r.Errorf("%s: got %v", call, err)
			}
		}
	})
}

func TestAPortThatNoLongerListensRefuses(t *testing.T) {
	onEach(t, func(r *rig) {
		l := r.listen(at(0, "127.0.0.1"), Options{})
		r.connect(l, Addr{}, Options{})
		waiting, err := r.dial(Addr{}, at(l.Addr().Port(), "127.0.0.1"), Options{})
		r.check(err, l.Close())
		if err := readError(waiting); !errors.Is(err, ErrAborted) && !errors.Is(err, io.EOF) {
			r.Errorf("an association that was never accepted: got %v", err)
		}
		if _, err := r.dial(Addr{}, at(l.Addr().Port(), "127.0.0.1"), Options{}); !errors.Is(err, ErrRefused) {
			r.Errorf("got %v", err)
		}
	})
}

func TestAPortHasOneListener(t *testing.T) {
	onEach(t, func(r *rig) {
		l := r.listen(at(0, "127.0.0.1"), Options{})
		for _, ip := range []string{"127.0.0.1", "0.0.0.0"} {
			if _, err := r.stack.listen(at(l.Addr().Port(), ip), Options{LocalUDPPort: l.UDPPort()}.withDefaults()); !errors.Is(err, errInUse) {
				r.Errorf("%s: got %v", ip, err)
			}
		}
		r.talk(r.connect(l, Addr{}, Options{}))
	})
}

func TestOneLocalPortServesTwoPeers(t *testing.T) {
	onEach(t, func(r *rig) {
		a := r.listen(at(0, "127.0.0.1"), Options{})
		shared := Options{LocalUDPPort: a.UDPPort()} // all four ends have one UDP port
		b := r.listen(at(0, "127.0.0.1"), shared)
		toA, atA := r.connect(a, Addr{}, shared)
		local, _ := toA.Addrs()
		toB, atB := r.connect(b, at(local.Port(), "127.0.0.1"), shared)
		if _, err := r.dial(at(local.Port(), "127.0.0.1"), at(b.Addr().Port(), "127.0.0.1"), shared); err == nil {
			r.Error("there are two associations between the same ports")
		}
		r.talk(toA, atA)
		r.check(toA.Close(), a.Close())
		r.talk(toB, atB)
	})
}

// On raw IP the two have a socket each, and both sockets see the dialler's packets.
func TestAWildcardListenerLeavesADiallerOnItsPortAlone(t *testing.T) {
	onEach(t, func(r *rig) {
		if _, embedded := r.stack.(*network); !embedded {
			r.Skip("the kernel does not share a port that listens")
		}
		l := r.listen(at(0, "127.0.0.1"), Options{})
		shared, port := Options{LocalUDPPort: l.UDPPort()}, l.Addr().Port()^1
		client, server := r.connect(l, at(port, "127.0.0.1"), shared)
		wildcard := r.listen(at(port, "0.0.0.0"), shared)
		for range 100 {
			r.talk(client, server)
		}
		r.talk(r.connect(wildcard, Addr{}, Options{}, "127.0.0.1"))
	})
}

// An allow list is checked against the address that Addrs gives.
func TestThePeerIsKnownByItsSourceAndNotByItsList(t *testing.T) {
	onEach(t, func(r *rig) {
		r.need("127.0.0.2")
		client, server := r.connect(r.listen(at(0, "127.0.0.1"), Options{}), at(0, "127.0.0.2", "127.0.0.1"), Options{})
		if _, remote := server.Addrs(); remote.Addr().String() != "127.0.0.1" {
			r.Errorf("got %v, which the INIT lists first but did not come from", remote)
		}
		r.talk(client, server)
	})
}

func TestAddresses(t *testing.T) {
	for name, c := range map[string]struct {
		listen []string
		dial   string
	}{
		"second address": {[]string{"127.0.0.2", "127.0.0.3"}, "127.0.0.3"},
		"wildcard":       {[]string{"0.0.0.0"}, "127.0.0.1"},
		"IPv6":           {[]string{"::1"}, "::1"},
		"IPv6 wildcard":  {[]string{"::"}, "::1"},
		"both families":  {[]string{"::"}, "127.0.0.1"},
	} {
		t.Run(name, func(t *testing.T) {
			onEach(t, func(r *rig) {
				r.need(c.dial)
				if c.listen[0] == "::" {
					r.need("::1")
				}
				client, server := r.connect(r.listen(at(0, c.listen...), Options{}), at(0, c.dial), Options{}, c.dial)
				if _, remote := client.Addrs(); remote.Addr().String() != c.dial {
					r.Errorf("got %v", remote)
				}
				r.talk(client, server)
			})
		})
	}
}

func TestOptionsThatAreLeftOutGiveWay(t *testing.T) {
	for _, o := range []Options{{}, {RTOMin: time.Minute}, {RTOMax: time.Millisecond}, {RTOInitial: time.Minute}, {RTOInitial: time.Millisecond}} {
		got := o.withDefaults()
		if err := got.check(); err != nil || cmp.Or(o.RTOMin, got.RTOMin) != got.RTOMin || cmp.Or(o.RTOMax, got.RTOMax) != got.RTOMax {
			t.Errorf("%+v: got %+v, %v", o, got, err)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for want, o := range map[string]Options{
		"out of order": {RTOMin: 2 * time.Second, RTOMax: time.Second}, "below a millisecond": {Heartbeat: 30},
		"above 500ms": {SACKDelay: time.Second}, "retransmissions": {PathRetransmissions: -1}, "MTU 100": {MTU: 100},
	} {
		if _, err := Listen(at(0, "127.0.0.1"), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Dial(t.Context(), Addr{}, Addr{Port: 1}, Options{}); !errors.Is(err, errNoAddress) {
		t.Errorf("got %v", err)
	}
}
