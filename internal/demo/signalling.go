package demo

import (
	"fmt"

	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/tcap"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func (m *monitor) signalling(b []byte) (string, error) {
	if m.protocol == ss7.M2PA {
		return m.peerToPeer(b)
	}
	switch message, err := ua.Parse(b); {
	case err != nil || message.Type == ua.NTFY || message.Type == ua.BEAT || message.Type == ua.BEATAck:
		return "", err
	case message.Type == ua.DATA:
		return m.transfer(m3ua.ParseData(message))
	case message.Type == sua.CLDT:
		return m.transfer(sua.ParseTransfer(message, m.variant))
	case message.Type == m2ua.Data:
		return m.backhaul(message)
	default:
		return message.Type.String(), nil
	}
}

func (m *monitor) backhaul(data ua.Message) (string, error) {
	message, err := m2ua.Parse(data)
	if err != nil {
		return "", err
	}
	return m.transfer(mtp3.ParseTransfer(m.variant, message.Data))
}

func (m *monitor) peerToPeer(b []byte) (string, error) {
	switch message, err := m2pa.Parse(b); {
	case err == nil && message.Type == m2pa.LinkStatus:
		return "Link Status: " + message.Status.String(), nil
	case err == nil && message.Type == m2pa.UserData && len(message.Data) > 0:
		return m.transfer(mtp3.ParseTransfer(m.variant, message.Data))
	default:
		return "", err
	}
}

// transfer takes what a parser returns.
func (m *monitor) transfer(transfer mtp3.Transfer, err error) (string, error) {
	if err != nil {
		return "", err
	}
	if transfer.Service != mtp3.SCCP {
		message, err := mtp3.ParseMessage(m.variant, transfer.Service, transfer.Data)
		return "MTP3 " + message.Heading.String(), err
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
		label += " " + screen.Show(data, shownData)
	}
	return label, err
}
