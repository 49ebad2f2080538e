package m3ua

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/internal/keyed"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// dialect is what RFC 4666 makes different in the procedures that SUA has too.
var dialect = keyed.Layer[Key]{
	Dialect: keyed.Dialect{
		Name: "m3ua", Scoped: true, Repeated: keyed.AlreadyRegistered, ErrUnavailable: ErrUnavailable, ErrNoKey: ErrNoKey,
		Tags: keyed.Tags{ // §3.2
			Appearance: tagAppearance, UserCause: 0x0204, Congestion: 0x0205, RoutingKey: 0x0207, LocalID: 0x020A,
			RegistrationResult: 0x0208, RegistrationStatus: 0x0212, DeregistrationResult: 0x0209, DeregistrationStatus: 0x0213,
		},
	},
	Fields: []ua.Tag{tagDPC, tagServices, tagOPCs},
	Append: (*Key).append, Parse: (*Key).parse, Equal: (*Key).equals, Overlap: (*Key).overlaps,
	Describe: func(k *Key) string { return fmt.Sprint("point code ", uint32(k.DPC)) },
}
