package transport

import (
	"net"
	"os"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestThePollerKeepsASocketsOptions(t *testing.T) {
	l, ours, _, _ := accepted(t, true)
	l.Do(func(time.Time) {
		fd := ours.(*polledConn).fd
		on, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE)
		idle, _ := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_KEEPIDLE)
		noDelay, _ := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY)
		if on != 1 || idle != 30 || noDelay != 1 {
			t.Errorf("SO_KEEPALIVE is %d, TCP_KEEPIDLE %d, and TCP_NODELAY %d", on, idle, noDelay)
		}
	})
}

// flood is a peer that has more to say whenever it has been heard. It tells the scheduler nothing, as one on
// another machine would not.
type flood struct {
	inbox
	socket, bell int
	left         int
}

var newline = []byte("\n")

func (f *flood) Receive(time.Time, uint16, []byte) {
	if f.left--; f.left > 0 {
		_, _ = writeAtOnce(f.socket, newline)
		_, _ = writeAtOnce(f.bell, newline)
	}
}

func TestAFloodLeavesOtherSocketsTheirTurnOnOneProcessor(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	l, ours, in, theirs := accepted(t, true)
	socket, err := duplicate(theirs.(*net.TCPConn))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(socket) }()
	var pipe [2]int
	if err := unix.Pipe2(pipe[:], unix.O_NONBLOCK|unix.O_CLOEXEC); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Close(pipe[1]) }()
	other := os.NewFile(uintptr(pipe[0]), "pipe")
	defer other.Close()

	f := &flood{in, socket, pipe[1], 500_000}
	l.Do(func(time.Time) { ours.(*polledConn).receiver = f })
	// The kernel holds this back for 200 ms, in which the runtime's monitor falls asleep.
	if err := unix.Send(socket, newline, unix.MSG_MORE); err != nil {
		t.Fatal(err)
	}
	if _, err := other.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	l.Do(func(time.Time) {
		if f.left <= 0 {
			t.Error("nothing else ran until the flood had ended")
		}
		f.left = 0
	})
}
