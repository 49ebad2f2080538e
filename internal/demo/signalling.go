package demo

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
)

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
