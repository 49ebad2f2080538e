package sua

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// Key is a routing key: the traffic that one application server takes (§3.10.14).
type Key struct {
	DPC mtp3.PointCode
	SSN uint8 // any, if zero
}

// takes lets every key of a point code take what is for its SCCP management, or for no subsystem yet.
func (k *Key) takes(dpc mtp3.PointCode, ssn uint8) bool {
	return k.DPC == dpc && (k.SSN == 0 || k.SSN == ssn || ssn <= managementSSN)
}

func (k *Key) covers(dpc mtp3.PointCode) bool { return k.DPC == dpc }

func (k *Key) equals(other *Key) bool { return *k == *other }

func (k *Key) overlaps(other *Key) bool { return k.takes(other.DPC, other.SSN) }

func (k *Key) describe() string { return fmt.Sprint("point code ", uint32(k.DPC)) }

func (k *Key) append(w *ua.Builder, appearance ua.Optional) {
	a := Address{Routing: OnPointCode, Indicator: IncludePointCode | bit(k.SSN != 0, IncludeSSN), PointCode: k.DPC, HasPointCode: true, SSN: k.SSN}
	a.append(w.Optional(tagAppearance, appearance), tagDestination)
}

// parse refuses what it cannot match on, as the key would otherwise take other traffic than was asked for.
func (k *Key) parse(m ua.Message, v mtp3.Variant) keyed.Status {
	r := reader{Message: m}
	a := r.address(tagDestination, "Destination Address")
	_, bySource := m.Param(tagSource)
	_, byRange := m.Param(tagRange)
	switch *k = (Key{a.PointCode, a.SSN}); {
	case bySource || byRange: // either may stand without a destination
		return keyed.UnsupportedField
	case r.err != nil:
		return keyed.InvalidKey
	case a.Routing != OnPointCode || a.Title.Format != sccp.NoTitle || masked(m):
		return keyed.UnsupportedField
	case !a.HasPointCode || a.PointCode > v.MaxPointCode():
		return keyed.InvalidDestination
	default:
		return keyed.Registered
	}
}

// masked reports whether a key's destination, which is well formed, is a range of point codes (§3.10.2.4).
func masked(key ua.Message) bool {
	address, _ := key.Param(tagDestination)
	parts, _ := key.Nested(address[addressHeader:])
	word, _ := parts.Word(tagPointCode)
	return word.ID>>24 != 0
}
