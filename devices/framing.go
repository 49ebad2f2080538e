// Package devices carries HDLC frames over what Linux and other systems offer: start-stop framing on a
// serial port or any other stream, and synchronous cards as a tty or a network interface.
//
// It knows nothing of what is in a frame.
package devices

import (
	"errors"

	"github.com/spbridge/spbridge/internal/wire"
)

const layer wire.Layer = "hdlc"

// MaxFrame is the longest frame taken: X.25's longest packet, under an extended LAPB header.
const MaxFrame = 4103

// Start-stop transmission (ISO 3309; RFC 1662 §4).
const (
	flag      = 0x7E
	escape    = 0x7D
	escapeXOR = 0x20

	fcsSize = 2
	fcsInit = 0xFFFF
	fcsGood = 0xF0B8 // over a frame with its FCS
)

// ErrNoCarrier is a Disturbance's cause when the modem has lost the line.
var ErrNoCarrier = errors.New("no carrier")

// Disturbance is an error after which a device can still be read: a damaged frame, or a loss of carrier.
type Disturbance struct{ Cause error }

func (d *Disturbance) Error() string { return d.Cause.Error() }
func (d *Disturbance) Unwrap() error { return d.Cause }

func damaged(field, format string, args ...any) error {
	return &Disturbance{layer.Errorf(field, format, args...)}
}

// Device carries frames, without their flags and FCS. One goroutine may read while another writes.
type Device interface {
	// ReadFrame waits for a frame, which is valid until the next call. Any error but a [*Disturbance] is final.
	ReadFrame() ([]byte, error)
	WriteFrame(frame []byte) error
	// Close unblocks a read or a write, and discards what has not left.
	Close() error
}

func updateFCS(fcs uint16, b []byte) uint16 {
	for _, octet := range b { // x^16 + x^12 + x^5 + 1, low bit first, an octet at a time
		x := octet ^ byte(fcs)
		x ^= x << 4
		fcs = fcs>>8 ^ uint16(x)<<8 ^ uint16(x)<<3 ^ uint16(x)>>4
	}
	return fcs
}

// AppendFrame writes a frame in start-stop form to b, with a flag at each end.
func AppendFrame(b, frame []byte) []byte {
	fcs := ^updateFCS(fcsInit, frame)
	b = append(b, flag)
	for _, part := range [...][]byte{frame, {byte(fcs), byte(fcs >> 8)}} {
		for _, octet := range part {
			if octet == flag || octet == escape {
				b, octet = append(b, escape), octet^escapeXOR
			}
			b = append(b, octet)
		}
	}
	return append(b, flag)
}

// Deframer finds the frames in a start-stop stream. The zero value is ready for use.
type Deframer struct {
	frame             []byte
	escaped, overflow bool
}

// Next reads input up to the end of the next frame. That is valid until the next call, and is nil if the
// input has run out or if err is a [*Disturbance].
func (d *Deframer) Next(input []byte) (frame, rest []byte, err error) {
	for i, octet := range input {
		switch {
		case octet == flag:
			if frame, err = d.finish(); frame != nil || err != nil {
				return frame, input[i+1:], err
			}
		case octet == escape && !d.escaped:
			d.escaped = true
		case len(d.frame) == MaxFrame+fcsSize:
			d.escaped, d.overflow = false, true
		case d.escaped:
			d.frame, d.escaped = append(d.frame, octet^escapeXOR), false
		default:
			d.frame = append(d.frame, octet)
		}
	}
	return nil, nil, nil
}

func (d *Deframer) finish() ([]byte, error) {
	was := *d
	*d = Deframer{frame: d.frame[:0]}
	switch n := len(was.frame); {
	case was.escaped || n <= fcsSize+1: // an abort, or fill between frames (RFC 1662 §4.3)
		return nil, nil
	case was.overflow:
		return nil, damaged("length", "no flag in %d octets", MaxFrame)
	case updateFCS(fcsInit, was.frame) != fcsGood:
		return nil, damaged("FCS", "wrong in a frame of %d octets; if all are, check speed and parity", n)
	default:
		return was.frame[:n-fcsSize], nil
	}
}
