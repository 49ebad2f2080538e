package sua

import (
	"cmp"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	// Port is the SCTP port registered for SUA.
	Port = 14001
	// PayloadProtocol is the SCTP payload protocol identifier of SUA.
	PayloadProtocol = 4
)

const layer wire.Layer = "sua"

// The connectionless messages (§3.2).
const (
	CLDT ua.Type = 0x0701
	CLDR ua.Type = 0x0702
)

// All that a refusal needs of the connection-oriented messages (§3.3).
const (
	core  ua.Type = 0x0801
	coref ua.Type = 0x0803
)

// The parameters (§3.9, §3.10).
const (
	tagHops                 ua.Tag = 0x0101
	tagSource               ua.Tag = 0x0102
	tagDestination          ua.Tag = 0x0103
	tagSourceReference      ua.Tag = 0x0104
	tagDestinationReference ua.Tag = 0x0105
	tagCause                ua.Tag = 0x0106
	tagData                 ua.Tag = 0x010B
	tagAppearance           ua.Tag = 0x010D
	tagRange                ua.Tag = 0x0111
	tagSMI                  ua.Tag = 0x0112
	tagImportance           ua.Tag = 0x0113
	tagPriority             ua.Tag = 0x0114
	tagClass                ua.Tag = 0x0115
	tagSequenceControl      ua.Tag = 0x0116
	tagSegmentation         ua.Tag = 0x0117
	tagCongestion           ua.Tag = 0x0118

	tagTitle     ua.Tag = 0x8001
	tagPointCode ua.Tag = 0x8002
	tagSSN       ua.Tag = 0x8003
	tagIPv4      ua.Tag = 0x8004
	tagHost      ua.Tag = 0x8005
	tagIPv6      ua.Tag = 0x8006
)

// The types of an SCCP Cause, in their place above its value (§3.10.6).
const (
	returnCause  = 1 << 8
	refusalCause = 2 << 8
)

// reader takes parameters from a message, and keeps the first fault.
type reader struct {
	ua.Message
	err error
}

func (r *reader) fail(err error) { r.err = cmp.Or(r.err, err) }

func (r *reader) optional(tag ua.Tag) ua.Optional {
	word, err := r.Word(tag)
	r.fail(err)
	return word
}

func (r *reader) mandatory(tag ua.Tag, name string) uint32 {
	r.value(tag, name)
	return r.optional(tag).ID
}

// value returns a mandatory parameter of any length.
func (r *reader) value(tag ua.Tag, name string) []byte {
	value, ok := r.Param(tag)
	if !ok {
		r.fail(ua.MissingParameter.Errorf(name, "missing from the %v", r.Type))
	}
	return value
}

func when(present bool, value uint32) ua.Optional { return ua.Optional{ID: value, Present: present} }

func bit[T ~uint16 | ~uint32](set bool, mask T) T {
	if set {
		return mask
	}
	return 0
}
