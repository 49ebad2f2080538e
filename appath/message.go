package appath

import (
	"encoding/binary"
	"errors"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "appath"

const (
	// MaxData is the most data that a message carries (§3.10.4 (6)).
	MaxData = 65535 - commonPart

	commonPart   = 17
	pathsPerRole = 128
	counterMask  = 127 // counters run modulo 128 (table 3.6.1)
)

// ErrTooLong is returned for data beyond MaxData.
var ErrTooLong = errors.New("appath: data is longer than 65,518 octets")

// Flags is the first octet of the sequence control parameter, SQCT.
type Flags uint8

// The flags. Table 3.6.1 gives the reset flag one bit and §3.10.4 (5) two, so it has two readings.
const (
	FlagResponse      Flags = 0x80
	FlagSequenceError Flags = 0x20
	FlagReset         Flags = 0x10
	FlagResetLow      Flags = 0x08

	errorType Flags = 0x60
)

// IsResponse reports whether the S/R flag is set.
func (f Flags) IsResponse() bool { return f&FlagResponse != 0 }

// IsReset reports whether the reset flag is set, in either reading.
func (f Flags) IsReset() bool { return f&(FlagReset|FlagResetLow) != 0 }

// Message is a request or a response (§3.10).
type Message struct {
	UserClass uint8
	Path      uint8
	Flags     Flags
	Counter   uint8
	Type      Type
	Data      []byte
}

// Parameter headers: the length indicator in the top two bits, then the code (table 3.10.2).
const (
	headerEOP  = 0x00
	headerLEN  = 0x41
	headerUSCL = 0x02
	headerAPNO = 0x03
	headerSQCT = 0x44
	headerINF  = 0x85
	headerMSCD = 0x06

	codeMask = 0x3F
)

// parameters is indexed by code.
var parameters = [...]struct {
	header byte
	name   string
}{
	{headerEOP, "EOP"}, {headerLEN, "LEN"}, {headerUSCL, "USCL"}, {headerAPNO, "APNO"},
	{headerSQCT, "SQCT"}, {headerINF, "INF"}, {headerMSCD, "MSCD"},
}

// Append writes the message to b, with the parameters in the order of figure 3.10.2.
func (m *Message) Append(b []byte) ([]byte, error) {
	n := len(m.Data)
	if n > MaxData {
		return b, ErrTooLong
	}
	b = binary.BigEndian.AppendUint16(append(b, headerLEN), uint16(commonPart+n))
	b = append(b,
		headerUSCL, m.UserClass,
		headerAPNO, m.Path,
		headerSQCT, byte(m.Flags), m.Counter,
		headerMSCD, byte(m.Type),
		headerINF, 0, byte(n>>8), byte(n))
	return append(append(b, m.Data...), headerEOP), nil
}

// Parse reads a message, whose Data aliases b. The parameters before the data may come in any order.
// Its errors are those of table 3.8.1, for which the message is to be discarded.
func Parse(b []byte) (Message, error) {
	values, rest, err := parseParameters(b)
	if err != nil {
		return Message{}, err
	}
	value := func(header byte) int { return values[header&codeMask] }
	sqct, inf := value(headerSQCT), value(headerINF)
	switch {
	case len(rest) == inf:
		err = layer.Errorf("EOP", "missing")
	case value(headerLEN) != len(b):
		err = layer.Errorf("LEN", "%d, but the message has %d octets", value(headerLEN), len(b))
	case len(rest) != inf+1:
		err = layer.Errorf("INF", "%d, but LEN leaves room for %d octets", inf, len(rest)-1)
	case rest[inf] != headerEOP:
		err = layer.Errorf("EOP", "the message ends in %02X", rest[inf])
	case uint8(sqct) > counterMask:
		err = layer.Errorf("SQCT", "counter %d is above 127", uint8(sqct))
	}
	if err != nil {
		return Message{}, err
	}
	return Message{
		UserClass: uint8(value(headerUSCL)),
		Path:      uint8(value(headerAPNO)),
		Flags:     Flags(sqct >> 8),
		Counter:   uint8(sqct),
		Type:      Type(value(headerMSCD)),
		Data:      rest[:inf:inf],
	}, nil
}

func parseParameters(b []byte) (values [len(parameters)]int, rest []byte, err error) {
	var seen [len(parameters)]bool
	for range len(parameters) - 1 {
		if len(b) == 0 || b[0] == headerEOP {
			break
		}
		code, size := int(b[0]&codeMask), 1+int(b[0]>>6)
		switch {
		case code >= len(parameters):
			return values, nil, layer.Errorf("F0F1", "parameter code %02X is not defined", code)
		case b[0] != parameters[code].header:
			return values, nil, layer.Errorf("PLI", "%02b is wrong for %s", b[0]>>6, parameters[code].name)
		case seen[code]:
			return values, nil, layer.Errorf(parameters[code].name, "present twice")
		case size >= len(b):
			return values, nil, layer.Errorf(parameters[code].name, "cut short")
		}
		for _, octet := range b[1 : 1+size] {
			values[code] = values[code]<<8 | int(octet)
		}
		seen[code], b = true, b[1+size:]
	}
	for code := 1; code < len(parameters); code++ {
		if !seen[code] {
			return values, nil, layer.Errorf(parameters[code].name, "missing")
		}
	}
	return values, b, nil
}
