package m3ua

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The parameters of a routing key (§3.6.1).
const (
	tagDPC      ua.Tag = 0x020B
	tagServices ua.Tag = 0x020C
	tagOPCs     ua.Tag = 0x020E
)

// maxOPCs is the longest list that a peer may register.
const maxOPCs = 64

// Key is a routing key: the traffic that one application server takes (§3.6.1).
type Key struct {
	DPC      mtp3.PointCode
	Services []mtp3.Service   // any, if empty
	OPCs     []mtp3.PointCode // any, if empty
}

func (k *Key) matches(t mtp3.Transfer) bool {
	return k.DPC == t.DPC && allows(k.Services, t.Service) && allows(k.OPCs, t.OPC)
}

func (k *Key) covers(dpc mtp3.PointCode) bool { return k.DPC == dpc }

// overlaps reports whether some message would match both keys.
func (k *Key) overlaps(other *Key) bool {
	return k.DPC == other.DPC && meet(k.Services, other.Services) && meet(k.OPCs, other.OPCs)
}

func (k *Key) equals(other *Key) bool {
	return k.DPC == other.DPC && slices.Equal(set(k.Services), set(other.Services)) && slices.Equal(set(k.OPCs), set(other.OPCs))
}

func allows[T comparable](list []T, v T) bool { return len(list) == 0 || slices.Contains(list, v) }

func meet[T comparable](a, b []T) bool {
	return len(a) == 0 || slices.ContainsFunc(a, func(v T) bool { return allows(b, v) })
}

func set[T cmp.Ordered](list []T) []T { return slices.Compact(slices.Sorted(slices.Values(list))) }

func (k *Key) append(w *ua.Builder, appearance ua.Optional) {
	w.Word(tagDPC, uint32(k.DPC)).Optional(tagAppearance, appearance)
	var services, opcs []byte
	for _, service := range k.Services {
		services = append(services, byte(service))
	}
	for _, pc := range k.OPCs {
		opcs = binary.BigEndian.AppendUint32(opcs, uint32(pc))
	}
	if services != nil {
		w.Param(tagServices, services)
	}
	if opcs != nil {
		w.Param(tagOPCs, opcs)
	}
}

func (k *Key) parse(key ua.Message, v mtp3.Variant) keyed.Status {
	dpc, badDPC := key.MandatoryWord(tagDPC)
	opcs, badOPCs := key.Words(tagOPCs)
	switch k.DPC = mtp3.PointCode(dpc); {
	case cmp.Or(badDPC, badOPCs) != nil:
		return keyed.InvalidKey
	case k.DPC > v.MaxPointCode():
		return keyed.InvalidDestination
	case len(opcs) > 4*maxOPCs:
		return keyed.InsufficientResources
	}
	for entry := range opcs.All() {
		if entry>>24 != 0 { // a mask
			return keyed.UnsupportedField
		} else if mtp3.PointCode(entry) > v.MaxPointCode() {
			return keyed.InvalidKey
		}
		k.OPCs = append(k.OPCs, mtp3.PointCode(entry))
	}
	services, _ := key.Param(tagServices)
	for _, service := range set(services) {
		if service != 0 { // which is padding
			k.Services = append(k.Services, mtp3.Service(service))
		}
	}
	return keyed.Registered
}
