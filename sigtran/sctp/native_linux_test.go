//go:build !386

package sctp

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

func TestWhatGoesOnTheWire(t *testing.T) {
	r := native(t)
	wire, err := net.ListenIP("ip4:132", &net.IPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Skip(err)
	}
	r.closeAtEnd(wire)
	l := r.listen(at(0, "127.0.0.1"), Options{})
	client, _ := r.connect(l, Addr{}, Options{PayloadProtocol: 3, MTU: 600})
	r.check(client.WriteMessages(slices.Repeat([]Message{{7, []byte("abcd")}}, 30)))
	for packet := make([]byte, maxDatagram); ; {
		n, _, err := wire.ReadFrom(packet)
		r.check(err)
		// A DATA chunk (RFC 9260 §3.3.1) has 16 octets of header, and 28 of them fit behind those of IP and SCTP.
		if binary.BigEndian.Uint16(packet[2:]) == l.Addr().Port() && packet[commonHeader] == 0 {
			if got := bytes.Count(packet[:n], []byte("\x00\x00\x00\x03abcd")); got != 28 {
				t.Errorf("got %d messages with payload protocol 3 in % X", got, packet[:n])
			}
			return
		}
	}
}

func TestTheKernelHasTheSettings(t *testing.T) {
	r := native(t)
	if r.stack == overIP {
		t.Skip("the kernel has no SCTP")
	}
	o := Options{
		Heartbeat: 7 * time.Second, RTOMin: time.Second, RTOInitial: 2 * time.Second, RTOMax: 3 * time.Second,
		SACKDelay: 80 * time.Millisecond, PathRetransmissions: 4, AssociationRetransmissions: 6,
	}
	client, server := r.connect(r.listen(at(0, "127.0.0.1"), o), Addr{}, o)
	for _, c := range []*Conn{client, server} {
		get := func(name uintptr, size uint32) []byte { // the names and offsets are those of linux/sctp.h
			b := make([]byte, size)
			r.check(c.association.(*kernelConn).control("getsockopt", func(fd int) error {
				if _, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.IPPROTO_SCTP, name,
					uintptr(unsafe.Pointer(&b[0])), uintptr(unsafe.Pointer(&size)), 0); errno != 0 {
					return errno
				}
				return nil
			}))
			return b
		}
		rto, association, path, n := get(0, 16), get(1, 20), get(9, 152), binary.NativeEndian
		if got := fmt.Sprint(n.Uint32(rto[4:]), n.Uint32(rto[8:]), n.Uint32(rto[12:]), n.Uint16(association[4:]),
			n.Uint32(path[132:]), n.Uint16(path[136:]), n.Uint32(path[142:])); got != "2000 3000 1000 6 7000 4 80" {
			t.Errorf("got %s", got)
		}
	}
}

func TestProcessesShareRawIP(t *testing.T) {
	ours := native(t)
	if ours.stack != overIP {
		t.Skip("the kernel has SCTP")
	}
	theirs := &rig{T: t, stack: &network{open: overIP.open, wildcards: true, claim: new(claims).take}}
	for _, ips := range [][2]string{{"127.0.0.1", "127.0.0.1"}, {"127.0.0.1", "0.0.0.0"}, {"0.0.0.0", "127.0.0.1"}} {
		l := ours.listen(at(0, ips[0]), Options{})
		same := at(l.Addr().Port(), ips[1])
		if _, err := theirs.stack.listen(same, Options{}.withDefaults()); !errors.Is(err, errInUse) {
			t.Errorf("%v: got %v", ips, err)
		}
		ours.check(l.Close())
		theirs.listen(same, Options{})
	}
	l := ours.listen(at(0, "127.0.0.1"), Options{})
	theirs.listen(at(l.Addr().Port(), "127.0.0.2"), Options{})
	ours.talk(theirs.connect(l, Addr{}, Options{}))
	if _, err := theirs.dial(Addr{}, at(l.Addr().Port()^1, "127.0.0.1"), hasty); !errors.Is(err, ErrTimeout) {
		t.Errorf("a port that may be another's: got %v", err)
	}
}

func TestAvailableGivesTheRemedies(t *testing.T) {
	err := Available()
	if err == nil {
		t.Skip("this process has SCTP")
	}
	for _, remedy := range []string{"modprobe sctp", "CAP_NET_RAW", "UDP"} {
		if !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), remedy) {
			t.Errorf("got %v", err)
		}
	}
}

func TestNothingIsLeft(t *testing.T) {
	onEach(t, func(r *rig) {
		descriptors := func() int {
			open, err := os.ReadDir("/proc/self/fd")
			r.check(err)
			return len(open)
		}
		goroutines, before := runtime.NumGoroutine(), descriptors()
		r.Run("traffic", func(t *testing.T) {
			r := &rig{T: t, stack: r.stack}
			l := r.listen(at(0, "127.0.0.1", "127.0.0.2"), Options{})
			r.talk(r.connect(l, Addr{}, Options{}))
			_, unanswered := r.dial(Addr{}, at(l.Addr().Port()^1, "127.0.0.1"), hasty)
			_, foreign := r.stack.listen(at(0, "127.0.0.1", "203.0.113.1"), Options{}.withDefaults())
			if unanswered == nil || foreign == nil {
				t.Errorf("got %v and %v", unanswered, foreign)
			}
		})
		if after := descriptors(); after != before {
			r.Errorf("%d descriptors have become %d", before, after)
		}
		for i := 0; runtime.NumGoroutine() > goroutines; i++ { // one that has finished may still be counted
			if time.Sleep(time.Millisecond); i == 10_000 {
				r.Fatalf("%d goroutines have become %d", goroutines, runtime.NumGoroutine())
			}
		}
	})
}
