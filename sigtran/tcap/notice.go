package tcap

import (
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Notice is the Err of an EventNotice: TC-NOTICE. The dialogue stays open. If the Type is Begin, the
// peer never heard of it, and the user may close it and try elsewhere.
type Notice struct {
	Type  Type // of the message that came back
	Cause sccp.ReturnCause
}

func (n *Notice) Error() string {
	return fmt.Sprintf("the network returned the %v, with cause %v", n.Type, n.Cause)
}

// strayNotice is a Notice that no dialogue is left for, which also reads as a fault of this layer.
type strayNotice struct {
	error
	notice *Notice
}

func (s strayNotice) Unwrap() []error { return []error{s.error, s.notice} }

// Notice handles an N-NOTICE indication. If no dialogue is left to be told of it, as after an End or a
// Unidirectional, it returns an error that wraps the [*Notice].
func (s *Stack) Notice(now time.Time, u sccp.Unitdata, cause sccp.ReturnCause) error {
	m, _ := Parse(u.Data) // a first segment is cut short, but has the ids
	notice := &Notice{m.Type, cause}
	d := s.Find(m.OTID)
	if d == nil {
		return strayNotice{layer.Errorf("notice", "the network returned our %v, with cause %v", m.Type, cause), notice}
	}
	d.user.Notify(now, Event{Kind: EventNotice, Dialogue: d, Err: notice})
	return nil
}

// Expect is told of the first segment of a message. TCAP does not number its messages, so without this
// a partial result that never became whole would go unnoticed, and the rest would pass for all of it.
func (s *Stack) Expect(segment []byte) {
	m, _ := Parse(segment)
	if d := s.Find(m.DTID); d != nil {
		d.incomplete++
	}
}
