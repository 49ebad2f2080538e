package bridge

import (
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// abort sends a user Abort. The ASE annex gives the reason's octet (table 6-1) and nothing around it, so it goes
// where TCAP has room for it: in the user information of an ABRT, as an EXTERNAL that is octet-aligned.
func abort(now time.Time, d *tcap.Dialogue, reason ase.AbortReason) {
	information := []byte{0x28, 3, 0x81, 1, byte(reason)}
	if d.Route().Context == nil { // the stack then leaves the whole format to its user
		information = (&tcap.DialoguePDU{Type: tcap.ABRT, UserInfo: information}).Append(nil)
	}
	_ = d.AbortWith(now, tcap.UserAbort{UserInfo: information}) // if it is lost, the peer finds out with its next message
}

// abandon ends a dialogue that the service point may still hold.
func (b *Bridge) abandon(now time.Time, d *tcap.Dialogue) {
	if b.cfg.Abandon != nil && d.Open() {
		b.cfg.Abandon(now, d)
	}
	abort(now, d, ase.AbortUnspecified)
}
