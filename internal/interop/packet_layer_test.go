//go:build interop && linux

package interop

import (
	"errors"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/spbridge/spbridge/internal/loop"
	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/x25"
)

// ourEnd is our packet layer, as the DCE on the kernel's link.
type ourEnd struct {
	*testing.T
	loop    *loop.Loop
	packets *x25.Interface
	call    *x25.Call
	events  chan string
}

func (o *ourEnd) notify(_ time.Time, c *x25.Call, e x25.Event) {
	name := map[x25.EventKind]string{
		x25.EventRestarted: "restarted", x25.EventConnected: "connected", x25.EventMessage: "message", x25.EventReset: "reset",
		x25.EventInterrupt: "interrupt", x25.EventInterruptConfirmed: "confirmed", x25.EventCleared: "cleared", x25.EventFreed: "freed",
	}[e.Kind]
	if _, fromPeer := errors.AsType[*x25.PeerError](e.Err); fromPeer && c != nil {
		name += " by the peer"
	}
	if len(e.Data) > 0 {
		name += " " + wiretest.Spell(e.Data)
	}
	if name != "" {
		o.events <- name
	}
}

func (o *ourEnd) do(action func(now time.Time) error) {
	o.Helper()
	var err error
	o.loop.Do(func(now time.Time) { err = action(now) })
	check(o.T, err)
}

func (o *ourEnd) expect(events ...string) {
	o.Helper()
	for _, want := range events {
		select {
		case got := <-o.events:
			if got != want {
				o.Fatalf("got %q, want %q", got, want)
			}
		case <-time.After(20 * time.Second):
			o.Fatalf("no %q", want)
		}
	}
}

// place calls the kernel, and returns its end of the call.
func (o *ourEnd) place(listener kernelCall) kernelCall {
	o.Helper()
	called, _ := x25.ParseAddress("44010001")
	o.do(func(now time.Time) (err error) {
		o.call, err = o.packets.Place(now, x25.Setup{Called: called, UserData: []byte{1, 2}})
		return err
	})
	o.expect("connected")
	return listener.accept(o.T)
}

func (o *ourEnd) exchange(theirs kernelCall) {
	o.Helper()
	o.do(func(now time.Time) error { return o.call.Send(now, wiretest.Hex("AA*200")) })
	got, err := theirs.receive()
	wiretest.Equal(o.T, got, "AA*200")
	check(o.T, err, theirs.send(wiretest.Hex("BB*700")))
	o.expect("message BB*700")
}

func TestLinuxX25TakesOurCallAndAgreesOnItsProcedures(t *testing.T) {
	if !inGuest(t) {
		return
	}
	o := &ourEnd{T: t, loop: loop.New(), events: make(chan string, 100)}
	var toKernel func(packet []byte)
	var timer *loop.Timer
	o.do(func(now time.Time) error {
		o.packets = x25.NewInterface(x25.InterfaceConfig{
			Profile: x25.CCITT1984(), Channels: x25.Channels{TwoWay: x25.Range{First: 1, Last: 1}}, Notify: o.notify,
			Send: func(packet []byte) { timer.Touch(); toKernel(packet) },
		})
		timer = o.loop.Watch(o.packets)
		toKernel = linkKernel(t, func(packet []byte) {
			o.loop.Do(func(now time.Time) {
				timer.Touch()
				if err := o.packets.Receive(now, packet); err != nil {
					o.events <- err.Error()
				}
			})
		})
		o.packets.Up(now)
		return nil
	})
	o.expect("restarted")
	listener := listenInKernel(t, "44010001")
	theirs := o.place(listener)
	o.exchange(theirs)

	o.do(func(now time.Time) error { return o.call.Reset(now, x25.NoInformation) })
	o.expect("reset")
	o.exchange(theirs) // which works only if both have started their numbers again
	toKernel(wiretest.Hex("10 01 41"))
	o.expect("reset by the peer") // for P(R) 2, after six packets that were all acknowledged
	o.exchange(theirs)

	o.do(func(time.Time) error { return o.call.Interrupt([]byte{0x11}) })
	o.expect("confirmed")
	check(t, unix.Send(int(theirs), []byte{0x22}, unix.MSG_OOB|unix.MSG_EOR))
	o.expect("interrupt 22")

	o.do(func(now time.Time) error { o.call.Clear(now, x25.NoInformation); return nil })
	o.expect("cleared", "freed")
	if _, err := theirs.receive(); !errors.Is(err, io.EOF) {
		t.Errorf("after our clear: got %v", err)
	}
	check(t, unix.Close(int(o.place(listener))))
	o.expect("cleared by the peer", "freed")
}

// The built binary calls Linux as an NSSP, and the test answers as an NSP would.
func TestLinuxX25TakesACallFromSend(t *testing.T) {
	if !inGuest(t) {
		return
	}
	line, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:1998")
	check(t, err)
	connect := attachKernel(t)
	listener := listenInKernel(t, "44010001")
	send := proctest.Start(t, binary, "send", "--called", "44010001", "--path", "5", "--timeout", "20s", "--hex", "DGET", "AB CD")
	conn, err := line.Accept()
	check(t, err)
	connect(conn)
	call := listener.accept(t)
	for _, step := range [][2]string{
		{apMessage(0x10, 0, 0x01, ""), apMessage(0x90, 0, 0xF2, "")},
		{apMessage(0, 1, 0x54, "AB CD"), apMessage(0x80, 1, 0xF2, fmt.Sprint("EE*", 600))},
	} {
		request, err := call.receive()
		wiretest.Equal(t, request, step[0])
		check(t, err, call.send(wiretest.Hex(step[1])))
	}
	send.Expect(0, "RESN2 EE EE")
}
