package demo

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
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
	resetsDone   [2]int // by the role that sent them
	portOpen     bool
	loseResponse bool // the terminal is about to lose the next one
}

func (m *monitor) observe(_ time.Time, f transport.Flow) transport.Watcher {
	side, describe := networkSide, m.signalling
	if f.Spec.Link != nil {
		side, describe, m.portOpen = terminalSide, m.frame, true
	} else if f.Spec.PayloadProtocol == 0 {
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
	case err != nil || f.Kind == lapb.RR:
		return "", err
	case f.Kind != lapb.I:
		return "LAPB " + f.Kind.String(), nil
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
	return fmt.Sprintf("%v on path %d: %s", message.Type, message.Path, sim.Show(message.Data, shownData)), nil
}

func (m *monitor) signalling(b []byte) (string, error) {
	switch message, err := ua.Parse(b); {
	case err != nil || message.Type == ua.NTFY || message.Type == ua.BEAT || message.Type == ua.BEATAck:
		return "", err
	case message.Type != ua.DATA:
		return message.Type.String(), nil
	default:
		return m.dialogue(message)
	}
}

func (m *monitor) dialogue(data ua.Message) (string, error) {
	transfer, err := m3ua.ParseData(data)
	if err != nil {
		return "", err
	}
	unitdata, err := sccp.Parse(transfer.Data, m.variant)
	if err != nil {
		return "", err
	}
	message, err := tcap.Parse(unitdata.Data)
	if err != nil || len(message.Components) == 0 {
		return message.Type.String(), err
	}
	label, err := component(message.Components)
	return fmt.Sprintf("%v: %s", message.Type, label), err
}

func component(b []byte) (string, error) {
	c, _, err := tcap.ParseComponent(b)
	if err != nil {
		return "", err
	}
	parameters, err := ase.Parse(c.Parameter)
	label := c.Type.String()
	if c.Type == tcap.Invoke {
		label = ase.Operation(c.Code.Local).String()
	}
	if indication, ok := parameters.Octet(ase.ErrorIndication); ok {
		label += fmt.Sprintf(" %02X, %v", uint8(c.Code.Local), ase.Indication(indication))
	}
	if data := parameters.AppendValues(nil, ase.ApplicationTransfer); data != nil {
		label += " " + sim.Show(data, shownData)
	}
	return label, err
}
