package sua

import (
	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// dialect is what RFC 3868 makes different in the procedures that M3UA has too. It has no status for a key
// that is registered already, so that succeeds again.
var dialect = keyed.Layer[Key]{
	Dialect: keyed.Dialect{
		Name: layer, LevelMandatory: true, Repeated: keyed.Registered, ErrUnavailable: m3ua.ErrUnavailable, ErrNoKey: m3ua.ErrNoKey,
		Tags: keyed.Tags{ // §3.9, §3.10
			RegistrationResult: 0x0014, DeregistrationResult: 0x0015, RegistrationStatus: 0x0016, DeregistrationStatus: 0x0017,
			LocalID: 0x0018, UserCause: 0x010C, Appearance: tagAppearance, RoutingKey: 0x010E, Congestion: tagCongestion,
		},
	},
	Fields: []ua.Tag{tagDestination},
	Append: (*Key).append, Parse: (*Key).parse, Equal: (*Key).equals, Overlap: (*Key).overlaps, Describe: (*Key).describe,
}
