package devices

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// OpenInterface opens a generic HDLC network device that is up in raw mode, as "sethdlc NAME hdlc" leaves
// it. It needs the capability CAP_NET_RAW.
func OpenInterface(name string) (Device, error) {
	device, err := net.InterfaceByName(name)
	if err != nil {
		return nil, fmt.Errorf("there is no network interface %s", name)
	}
	if device.Flags&net.FlagUp == 0 {
		return nil, fmt.Errorf(`%s is down; bring it up with "ip link set %[1]s up"`, name)
	}
	// With protocol 0 nothing arrives until the socket is bound, so nothing of other interfaces does.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("open %s, which needs CAP_NET_RAW: %w", name, err)
	}
	file := os.NewFile(uintptr(fd), name)
	all := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
	if err = unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: all, Ifindex: device.Index}); err == nil {
		err = checkRawHDLC(fd)
	}
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("open %s: %w", name, err)
	}
	return &synchronous{ReadWriteCloser: file}, nil
}

// checkRawHDLC keeps a misspelt name from putting frames on an Ethernet.
func checkRawHDLC(fd int) error {
	bound, err := unix.Getsockname(fd)
	if link, ok := bound.(*unix.SockaddrLinklayer); ok && link.Hatype != unix.ARPHRD_RAWHDLC {
		return errors.New(`it is not in raw HDLC mode; set that with "sethdlc NAME hdlc"`)
	}
	return err
}
