package sccp

import "fmt"

// ReturnCause says why a message was not delivered (Q.713 §3.12).
type ReturnCause uint8

// The causes that a Node gives.
const (
	NoTranslationForNature ReturnCause = 0
	UnequippedUser         ReturnCause = 4
	NetworkCongestion      ReturnCause = 6
	ErrorInTransport       ReturnCause = 8
)

var causeNames = [...]string{
	"no translation for an address of such nature", "no translation for this specific address",
	"subsystem congestion", "subsystem failure", "unequipped user", "MTP failure", "network congestion",
	"unqualified", "error in message transport", "error in local processing",
	"destination cannot perform reassembly", "SCCP failure", "hop counter violation",
	"segmentation not supported", "segmentation failure",
}

func (c ReturnCause) String() string {
	if int(c) < len(causeNames) {
		return fmt.Sprintf("%d (%s)", uint8(c), causeNames[c])
	}
	return fmt.Sprint(uint8(c))
}
