package transport

import (
	"errors"
	"net/netip"
	"time"

	"github.com/spbridge/spbridge/devices"
)

// Link says that a connection's messages are HDLC frames. Over TCP they have start-stop framing.
type Link struct {
	Name          string
	DTE, Extended bool // of our end, for those who watch
	// Open, if set, opens a device of this machine in place of a connection. Dial's address only names it.
	Open func() (devices.Device, error)
}

// FrameReceiver is the Receiver of a Link.
type FrameReceiver interface {
	Receiver
	// Disturbed reports a damaged frame or a loss of carrier, after which the connection goes on.
	Disturbed(now time.Time, cause error)
}

// deviceSocket is a device, or a TCP connection to one.
type deviceSocket struct {
	devices.Device
	tcp *tcpSocket // nil for a device of this machine
}

func (s deviceSocket) Addrs() (local, remote netip.AddrPort) {
	if s.tcp != nil {
		return s.tcp.Addrs()
	}
	return local, remote
}

func (deviceSocket) Streams() uint16 { return 1 }

func (s deviceSocket) read() (func(to func(uint16, []byte)) error, error) {
	frame, err := s.ReadFrame()
	if _, passing := errors.AsType[*devices.Disturbance](err); passing {
		return func(func(uint16, []byte)) error { return err }, nil
	}
	if err != nil {
		return nil, err
	}
	return func(to func(uint16, []byte)) error { to(0, frame); return nil }, nil
}

func (s deviceSocket) write(b *batch) error {
	return b.each(func(_ uint16, frame []byte) error { return s.WriteFrame(frame) })
}

func (s deviceSocket) CloseWrite() error {
	if s.tcp != nil {
		return s.tcp.CloseWrite()
	}
	return s.Close()
}

// abort does not wait for a device, whose driver may take its time.
func (s deviceSocket) abort() {
	if s.tcp != nil {
		s.tcp.abort()
	} else {
		go func() { _ = s.Close() }()
	}
}

func openDevice(link *Link) (socket, error) {
	d, err := link.Open()
	return deviceSocket{Device: d}, err
}
