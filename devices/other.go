//go:build !linux

package devices

import (
	"errors"

	"go.bug.st/serial"
)

var errLinuxOnly = errors.New("synchronous cards, RTS/CTS and carrier detect need Linux")

// OpenSerial opens a serial port for start-stop framing.
func OpenSerial(s Serial) (Device, error) {
	if s.RTSCTS || s.CarrierDetect {
		return nil, errLinuxOnly
	}
	port, err := s.open()
	if err != nil {
		return nil, err
	}
	return StartStop(port), nil
}

// OpenSynchronous opens a synchronous card's tty.
func OpenSynchronous(string, bool) (Device, error) { return nil, errLinuxOnly }

// OpenInterface opens a generic HDLC network device.
func OpenInterface(string) (Device, error) { return nil, errLinuxOnly }

// Ports lists the serial ports.
func Ports() ([]Port, error) {
	paths, err := serial.GetPortsList()
	ports := []Port{}
	for _, path := range paths {
		ports = append(ports, Port{Path: path})
	}
	return ports, err
}
