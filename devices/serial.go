package devices

import (
	"fmt"

	"go.bug.st/serial"
)

// Parity is that of a serial port's characters, which always have 8 data bits.
type Parity uint8

// The parities.
const (
	NoParity Parity = iota
	OddParity
	EvenParity
)

// Serial describes a serial port.
type Serial struct {
	Path          string
	Baud          int
	Parity        Parity
	TwoStopBits   bool
	RTSCTS        bool // hardware flow control
	CarrierDetect bool // nothing is sent or taken while DCD is off
}

// BitsPerOctet returns how many bits a character takes on the line.
func (s Serial) BitsPerOctet() int {
	bits := 10 + min(int(s.Parity), 1)
	if s.TwoStopBits {
		bits++
	}
	return bits
}

func (s Serial) open() (serial.Port, error) {
	mode := &serial.Mode{BaudRate: s.Baud, DataBits: 8}
	mode.Parity = [...]serial.Parity{NoParity: serial.NoParity, OddParity: serial.OddParity, EvenParity: serial.EvenParity}[s.Parity]
	if s.TwoStopBits {
		mode.StopBits = serial.TwoStopBits
	}
	port, err := serial.Open(s.Path, mode)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", s.Path, err)
	}
	return port, nil
}

// Port is a serial port of this machine.
type Port struct {
	Path string `json:"path"`
	// StablePath stays the same when adapters are plugged in in another order. Not every port has one.
	StablePath string `json:"stable_path,omitempty"`
	Driver     string `json:"driver,omitempty"`
}
