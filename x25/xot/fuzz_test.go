package xot

import (
	"bufio"
	"bytes"
	"io"
	"testing"
	"testing/iotest"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/x25"
)

// FuzzSplit wants the frames to make up the stream, however TCP cuts that.
func FuzzSplit(f *testing.F) {
	f.Add(wiretest.Hex("0000 0003 10010F 0000 0005 1001130000"))
	f.Add(wiretest.Hex("0000 0003 10010F 0000 1005"))
	f.Add([]byte("GET / HTTP/1.1"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		rebuild := func(r io.Reader) (rebuilt []byte, err error) {
			frames := bufio.NewScanner(r)
			for frames.Split(Split); frames.Scan(); {
				rebuilt = Append(rebuilt, frames.Bytes()[HeaderSize:])
			}
			return rebuilt, frames.Err()
		}
		whole, err := rebuild(bytes.NewReader(stream))
		if !bytes.HasPrefix(stream, whole) || (err == nil) != (len(whole) == len(stream)) {
			t.Fatalf("the frames make % X: %v", whole, err)
		}
		if dripped, _ := rebuild(iotest.OneByteReader(bytes.NewReader(stream))); !bytes.Equal(dripped, whole) {
			t.Fatalf("an octet at a time, they make % X, not % X", dripped, whole)
		}
	})
}

// connection is a Session's user and its socket.
type connection struct {
	*testing.T
	*wiretest.Script
	session *Session
	last    x25.EventKind
}

const maxMessage = 300

func (c *connection) send(frame []byte) {
	n, _, err := Split(frame, true)
	if err == nil && frame[HeaderSize+2] == typeSetup {
		_, _, err = parseSetup(frame[HeaderSize:])
	} else if err == nil {
		_, err = x25.Parse(frame[HeaderSize:])
	}
	if err != nil || n != len(frame) || c.last == x25.EventFreed || isLocal(x25.Type(frame[HeaderSize+2])) {
		c.Fatalf("sent % X after event %d: %v", frame, c.last, err)
	}
}

func (c *connection) notify(now time.Time, e x25.Event) {
	if c.last == x25.EventFreed || c.last == x25.EventCleared && e.Kind != x25.EventFreed || len(e.Data) > maxMessage {
		c.Fatalf("%+v after event %d", e, c.last)
	}
	if c.last = e.Kind; e.Kind == x25.EventMessage {
		_ = c.session.Send(now, e.Data)
	}
}

func (c *connection) moves() wiretest.Moves {
	s := c.session
	return wiretest.Moves{
		"frame":     func(a wiretest.Arg) { _ = s.Receive(c.Now, a) },
		"recv":      func(a wiretest.Arg) { _ = s.Receive(c.Now, Append(nil, a)) },
		"accept":    func(wiretest.Arg) { _ = s.Accept(c.Now) },
		"dial":      func(a wiretest.Arg) { _ = s.Place(c.Now, x25.Setup{UserData: a}) },
		"pvc":       func(wiretest.Arg) { _ = s.Connect(c.Now, PVC{End{"s0", 5}, End{"xot", 1}, 256, 7}) },
		"send":      func(a wiretest.Arg) { _ = s.Send(c.Now, make([]byte, 8*int(a.At(0)))) },
		"interrupt": func(a wiretest.Arg) { _ = s.Interrupt(a) },
		"busy":      func(a wiretest.Arg) { s.SetBusy(a.At(0)&1 != 0) },
		"zero":      func(wiretest.Arg) { _ = s.Reset(c.Now, x25.NoInformation) },
		"clear":     func(wiretest.Arg) { s.Clear(c.Now, x25.NoInformation) },
	}
}

func FuzzSession(f *testing.F) {
	const setup = "recv 1005F5 81 00 02 0005 03 0001 0707 0808 7330 786F74;"
	for profile := range uint8(3) {
		for _, steps := range []string{
			"recv 10010B 00 06 420707 430202; accept; recv 100100 AA; send 40; recv 100141; busy 01; recv 100145; wait 90s; recv 100113 0000",
			"dial 0102; recv 10010F; interrupt 01; recv 100127; recv 100123 07; zero; recv 10011F; send 01; wait 300s; clear; recv 100117",
			setup + "recv 10051B 0000; recv 100500 AA; recv 100513 0000; wait 400s",
			"pvc; wait 1s;" + setup + "recv 10051F; send 01; frame 0000 0003 100521",
			"recv 1005F5 81 00 00 0005 00 0001 0202 0707; recv 1000FB 0000",
		} {
			f.Add(profile, wiretest.Seed(steps))
		}
	}
	f.Fuzz(func(t *testing.T, profile uint8, input []byte) {
		c := &connection{T: t, Script: wiretest.NewScript()}
		c.session = NewSession(x25.Config{
			Profile: []x25.Profile{x25.NSP(), x25.NSSP(), x25.CCITT1984()}[profile%3], Modulo128: profile&0x80 != 0,
			Channel: 1, MaxMessage: maxMessage, Send: c.send, Notify: c.notify,
		})
		c.session.Await(c.Now.Add(10 * time.Second))
		c.session.Offer(func(PVC) (x25.Permanent, Status) {
			return x25.Permanent{Channel: 1, PacketSize: 256, Window: 7}, Accepted
		})
		c.Play(t, c.session, input, c.moves())
		c.session.Clear(c.Now, x25.NoInformation)
		if c.Pass(t, c.session, linger); c.last != x25.EventFreed || !c.session.Deadline().IsZero() {
			t.Errorf("after a clear the last event is %d, and the deadline %v", c.last, c.session.Deadline())
		}
	})
}
