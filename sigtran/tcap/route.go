package tcap

import (
	"bytes"
	"errors"

	"github.com/spbridge/spbridge/sigtran/sccp"
)

var errNoContext = errors.New("tcap: user information needs an application context")

// Route is how the messages of a dialogue travel, and what their dialogue portion says.
type Route struct {
	Local, Remote sccp.Address
	Priority      uint8
	Context       OID // the application context; with none there is no dialogue portion

	// UserInfo goes with the next message only, and needs a Context. It is whole [External] elements:
	// any number up to the first answer, and one after that.
	UserInfo []byte

	// The quality of service.
	Unordered bool // SCCP class 0, not 1
	NoReturn  bool // a message that cannot be delivered is discarded, with no EventNotice
}

// Route returns the dialogue's route. The peer's first answer fixes its address and the context.
func (d *Dialogue) Route() Route { return d.route }

// SetRoute takes a changed copy of the dialogue's Route. The priority, the user information and the
// quality of service may change for any message. Before its first answer a responder may also change its
// own address, or accept the dialogue with another context. Any other change is ErrState.
func (d *Dialogue) SetRoute(r Route) error {
	old := &d.route
	renames := r.Local != old.Local || !bytes.Equal(r.Context, old.Context)
	switch {
	case d.state == idle, r.Remote != old.Remote, renames && d.state != initiationReceived,
		(r.Context == nil) != (old.Context == nil):
		return ErrState
	case r.Context == nil && len(r.UserInfo) > 0:
		return errNoContext
	}
	r.Context, r.UserInfo = bytes.Clone(r.Context), bytes.Clone(r.UserInfo)
	d.route = r
	return nil
}

// appendPortion writes the contents of the dialogue portion for any message but an Abort (Q.774 §3.2.1.2).
func (d *Dialogue) appendPortion(b []byte, t Type) ([]byte, error) {
	pdu := DialoguePDU{Context: d.route.Context, UserInfo: d.route.UserInfo}
	switch {
	case pdu.Context == nil && len(pdu.UserInfo) > 0:
		return b, errNoContext
	case pdu.Context == nil:
		return b, nil
	case t == Unidirectional:
		pdu.Type = AUDT
	case t == Begin:
		pdu.Type = AARQ
	case d.state == initiationReceived:
		pdu.Type = AARE
	default:
		return append(b, pdu.UserInfo...), nil
	}
	return pdu.Append(b), nil
}
