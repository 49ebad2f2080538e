package m3ua

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// The parameters of routing key management (§3.6).
const (
	tagRoutingKey           ua.Tag = 0x0207
	tagRegistrationResult   ua.Tag = 0x0208
	tagDeregistrationResult ua.Tag = 0x0209
	tagLocalID              ua.Tag = 0x020A
	tagDPC                  ua.Tag = 0x020B
	tagServices             ua.Tag = 0x020C
	tagOPCs                 ua.Tag = 0x020E
	tagRegistrationStatus   ua.Tag = 0x0212
	tagDeregistrationStatus ua.Tag = 0x0213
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

// request is a Routing Key parameter.
type request struct {
	Key
	id                        uint32
	context, mode, appearance ua.Optional
}

func (r *request) append(w *ua.Builder) {
	w.Nest(tagRoutingKey, func() {
		w.Word(tagLocalID, r.id).Optional(ua.TagTrafficMode, r.mode).Word(tagDPC, uint32(r.DPC)).Optional(tagAppearance, r.appearance)
		var services, opcs []byte
		for _, service := range r.Services {
			services = append(services, byte(service))
		}
		for _, pc := range r.OPCs {
			opcs = binary.BigEndian.AppendUint32(opcs, uint32(pc))
		}
		if services != nil {
			w.Param(tagServices, services)
		}
		if opcs != nil {
			w.Param(tagOPCs, opcs)
		}
	})
}

// parse reads all of a Routing Key but its identifier, and returns what is wrong with it.
func (r *request) parse(key ua.Message, v mtp3.Variant) registrationStatus {
	var badContext, badMode, badAppearance error
	r.context, badContext = key.Word(ua.TagRoutingContext)
	r.mode, badMode = key.Word(ua.TagTrafficMode)
	r.appearance, badAppearance = key.Word(tagAppearance)
	dpc, badDPC := key.MandatoryWord(tagDPC)
	opcs, badOPCs := key.Words(tagOPCs)
	switch r.DPC = mtp3.PointCode(dpc); {
	case cmp.Or(badContext, badMode, badAppearance, badDPC, badOPCs) != nil:
		return invalidKey
	case r.DPC > v.MaxPointCode():
		return invalidDPC
	case r.mode.Present && (r.mode.ID < uint32(ua.Override) || r.mode.ID > uint32(ua.Broadcast)):
		return unsupportedMode
	case len(opcs) > 4*maxOPCs:
		return insufficientResources
	}
	for entry := range opcs.All() {
		if affected(entry).mask() != 0 {
			return unsupportedField
		} else if mtp3.PointCode(entry) > v.MaxPointCode() {
			return invalidKey
		}
		r.OPCs = append(r.OPCs, mtp3.PointCode(entry))
	}
	services, _ := key.Param(tagServices)
	for _, service := range set(services) {
		if service != 0 { // which is padding
			r.Services = append(r.Services, mtp3.Service(service))
		}
	}
	return checkFields(key)
}

// checkFields refuses a field that we would otherwise pass over, such as a second DPC.
func checkFields(key ua.Message) registrationStatus {
	left := []ua.Tag{tagLocalID, ua.TagRoutingContext, ua.TagTrafficMode, tagDPC, tagAppearance, tagServices, tagOPCs}
	for tag := range key.Params() {
		i := slices.Index(left, tag)
		if i < 0 {
			return unsupportedField
		}
		left = slices.Delete(left, i, i+1)
	}
	return registered
}
