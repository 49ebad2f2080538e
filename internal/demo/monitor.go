package demo

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/iua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/lapb"
	"github.com/spbridge/spbridge/x25/xot"
)

const shownData = 24

// monitor draws what really crosses the gateway's line and uplink. The demo's messages each fit one packet.
// Acknowledgements and notifications are left out, and resets only counted.
type monitor struct {
	ladder
	variant      mtp3.Variant
	protocol     ss7.Adaptation
	resetsDone   [2]int // by the role that sent them
	portOpen     bool
	loseResponse bool // the terminal is about to lose the next one
}

func (m *monitor) observe(_ time.Time, f transport.Flow) transport.Watcher {
	side, describe := networkSide, m.signalling
	switch {
	case f.Spec.Link != nil:
		side, describe, m.portOpen = terminalSide, m.frame, true
	case f.Spec.PayloadProtocol == iua.PayloadProtocol:
		side, describe = terminalSide, m.primitive
	case f.Spec.PayloadProtocol == 0:
		side, describe = terminalSide, func(frame []byte) (string, error) { return m.packet(frame[xot.HeaderSize:]) }
	}
	return func(_ time.Time, outbound bool, _ uint16, message []byte) {
		switch label, err := describe(message); {
		case err != nil:
			m.arrow(side, outbound, false, err.Error())
		case label != "":
			m.arrow(side, outbound, side == terminalSide && outbound && m.loseResponse, label)
		}
	}
}

func (m *monitor) frame(b []byte) (string, error) {
	switch f, err := lapb.Parse(b, false); {
	case err != nil || f.Type == lapb.RR:
		return "", err
	case f.Type != lapb.I:
		return "LAPB " + f.Type.String(), nil
	default:
		return m.packet(f.Info)
	}
}

func (m *monitor) packet(b []byte) (string, error) {
	switch p, err := x25.Parse(b); {
	case err != nil || p.Type == x25.RR:
		return "", err
	case p.Type == x25.CallRequest:
		return fmt.Sprintf("%v from %v", p.Type, p.Calling), nil
	case p.Type != x25.Data:
		return p.Type.String(), nil
	default:
		return m.message(p.Data)
	}
}

func (m *monitor) message(b []byte) (string, error) {
	message, err := appath.Parse(b)
	if err != nil || message.Flags.IsReset() {
		if message.Flags.IsResponse() {
			m.resetsDone[message.Path/paths]++
		}
		return "", err
	}
	return fmt.Sprintf("%v on path %d: %s", message.Type, message.Path, screen.Show(message.Data, shownData)), nil
}
