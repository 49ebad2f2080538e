package capture

import (
	"bufio"
	"encoding/binary"
	"time"
)

const (
	pcapHeader   = 24
	recordHeader = 16

	magicMicroseconds = 0xA1B2C3D4
	magicNanoseconds  = 0xA1B23C4D
	magicPatched      = 0xA1B2CD34 // old Red Hat and SuSE, with 8 more octets before each frame
)

// pcapFormat returns a pcap file's byte order and unit of time, or nil if head starts none.
func pcapFormat(head []byte) (binary.ByteOrder, time.Duration) {
	if len(head) < 4 {
		return nil, 0
	}
	for _, order := range [...]binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		switch order.Uint32(head) {
		case magicMicroseconds, magicPatched:
			return order, time.Microsecond
		case magicNanoseconds:
			return order, time.Nanosecond
		}
	}
	return nil, 0
}

func (r *reader) pcap(in *bufio.Reader, order binary.ByteOrder, unit time.Duration) error {
	header, err := take(in, pcapHeader)
	if err != nil {
		return err
	}
	on, size := link{kind: uint16(order.Uint32(header[20:]))}, recordHeader // the high bits tell of the FCS
	if order.Uint32(header) == magicPatched {
		size += 8
	}
	for {
		if more, err := r.more(in); !more {
			return err
		}
		if header, err = take(in, size); err != nil {
			return err
		}
		at := time.Unix(int64(order.Uint32(header)), int64(order.Uint32(header[4:]))*int64(unit))
		kept, original := order.Uint32(header[8:]), order.Uint32(header[12:])
		if kept > maxFrame {
			return r.damaged("a frame of %d octets, where %d is the most", kept, maxFrame)
		}
		frame, err := take(in, int(kept))
		if err != nil {
			return err
		}
		r.packet(at, on, frame, original)
	}
}

func (r *reader) packet(at time.Time, on link, frame []byte, original uint32) {
	r.stamp, r.truncated = stamp{r.frame + 1, at}, original > uint32(len(frame))
	r.link(on, frame)
}
