package sim

import (
	"fmt"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
)

// Failure says what failure a response reports, or returns "" if it does not fit the template for them.
func Failure(template bridge.Template, response []byte) string {
	code, indication, ok := template.Match(response)
	switch outcome := bridge.OutcomeOf(code, indication); {
	case !ok:
		return ""
	case outcome != bridge.Error:
		return outcome.String()
	case code == 0 && indication == 0:
		return "failed"
	default:
		return fmt.Sprintf("error %v, indication %v", ase.ErrorCode(code), ase.Indication(indication))
	}
}
