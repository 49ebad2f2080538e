package procedure

import (
	"encoding/binary"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The parameters that only these procedures use. Package ase has them in its catalogue, but has no constants for them.
const (
	tagResetIndicator  ase.Tag = 0x9F28 // §4.2.40
	tagOriginatingID   ase.Tag = 0x9F2A // §4.2.42
	tagDestinationID   ase.Tag = 0x9F2B // §4.2.43
	tagResourceStatus  ase.Tag = 0x9F2C // §4.2.44
	tagInformationType ase.Tag = 0x9F38 // §4.2.56
	tagServiceCode     ase.Tag = 0x9F45 // §4.2.69
	tagPointCodes      ase.Tag = 0x9F46 // §4.2.70
)

// The values of the reset indicator (§4.2.40), and of the resource status (§4.2.44). Their other bits are spare.
const (
	fullReset, partialReset, resetMask = 1, 2, 0x07
	busy, idle, statusMask             = 1, 2, 0x1F
)

// perMessage is how many dialogues we name in one operation, so that it fits a UDT.
const perMessage = 12

func octet(tag ase.Tag, value uint8) ase.Parameter {
	return ase.Parameter{Tag: tag, Value: []byte{value}}
}

func idParameter(tag ase.Tag, id tcap.TransactionID) ase.Parameter {
	return ase.Parameter{Tag: tag, Value: binary.BigEndian.AppendUint32(nil, id.Value)[4-id.Octets:]}
}

// parseID returns an absent id for a length that TCAP does not have, as no dialogue can be meant.
func parseID(b []byte) (id tcap.TransactionID) {
	if len(b) > 4 {
		return id
	}
	for _, o := range b {
		id.Value = id.Value<<8 | uint32(o)
	}
	id.Octets = uint8(len(b))
	return id
}

func values(parameters ase.Parameters, tag ase.Tag) (all [][]byte) {
	for p := range parameters.All() {
		if p.Tag == tag {
			all = append(all, p.Value)
		}
	}
	return all
}

// pairs returns two parameters that are repeated together. The nth of one goes with the nth of the other,
// since a SET need not keep them side by side.
func pairs(op ase.Operation, parameters ase.Parameters, first, second ase.Tag) (a, b [][]byte, err error) {
	if a, b = values(parameters, first), values(parameters, second); len(a) == 0 || len(a) != len(b) {
		return nil, nil, layer.Errorf("parameters", "%v has %d of %v and %d of %v, which must come in pairs", op, len(a), first, len(b), second)
	}
	return a, b, nil
}

// byPoint sorts the established dialogues into batches, each for one point and one message. Others cannot
// be named to the peer (§7.3).
func byPoint(dialogues []*tcap.Dialogue) (batches [][]*tcap.Dialogue) {
	filling := map[sccp.Address]int{}
	for _, d := range dialogues {
		if _, established := d.PeerID(); !established {
			continue
		}
		peer := management(d.Route()).Remote
		i, ok := filling[peer]
		if !ok || len(batches[i]) == perMessage {
			i, batches = len(batches), append(batches, nil)
			filling[peer] = i
		}
		batches[i] = append(batches[i], d)
	}
	return batches
}
