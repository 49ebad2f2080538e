package procedure

import (
	"testing"

	"github.com/spbridge/spbridge/sigtran/ase"
)

func TestTheTagsAreThoseOfTheCatalogue(t *testing.T) {
	for tag, name := range map[ase.Tag]string{
		tagResetIndicator: "Reset Indication", tagOriginatingID: "Originating Transaction ID", tagDestinationID: "Destination Transaction ID",
		tagResourceStatus: "Resource State", tagInformationType: "Target Information Type",
		tagServiceCode: "Service Identification Code", tagPointCodes: "Point Code Group",
	} {
		if tag.String() != name {
			t.Errorf("%v is not %s", tag, name)
		}
	}
}
