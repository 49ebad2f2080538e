package bridge

import (
	"bytes"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// partSize is the data in one part of a chained request or of a long result. It leaves some 300 octets of
// SCCP's sixteen segments for all that goes around it.
const partSize = 3584

// begin opens the dialogue, with all of the data if that fits.
func (t *transaction) begin(now time.Time, route tcap.Route, data []byte) {
	stack := t.bridge.cfg.Stack
	t.invokeID, t.unsent, t.spare = 0, nil, nil
	d, err := stack.Begin(now, route, t, t.invoke(data, false))
	if errors.Is(err, tcap.ErrTooLong) && t.rule.Chain {
		t.invokeID, t.unsent = 0, bytes.Clone(data)
		d, err = stack.Begin(now, route, t, t.nextPart())
	}
	switch {
	case errors.Is(err, tcap.ErrTooLong):
		t.bridge.scratch = nil
		t.fail(now, TooLong, fmt.Errorf("%d octets are more than SCCP can carry", len(data)))
	case err != nil:
		t.divert(now, data, err)
	default:
		if t.ID, t.InDoubt = d.ID(), true; t.mayDivert() {
			t.spare = bytes.Clone(data)
		}
	}
}

func (t *transaction) mayDivert() bool { return t.rule.Backup != sccp.Address{} && t.Diverted == nil }

// divert turns to the backup. It is only for a Begin that is known not to have arrived, since the
// operation could otherwise be performed by both.
func (t *transaction) divert(now time.Time, data []byte, cause error) {
	if t.InDoubt = false; !t.mayDivert() {
		t.fail(now, Unavailable, cause)
		return
	}
	route := t.rule.Route
	route.Remote, t.Diverted = t.rule.Backup, cause
	t.begin(now, route, data)
}

func (t *transaction) nextPart() tcap.Component {
	part := t.unsent[:min(len(t.unsent), partSize)]
	t.unsent, t.Response = t.unsent[len(part):], nil
	return t.invoke(part, true)
}

// invoke returns the next Invoke, which is valid until the bridge makes another.
func (t *transaction) invoke(data []byte, chained bool) tcap.Component {
	b, r := t.bridge, t.rule
	b.values = [...]byte{r.ServiceClass, byte((len(t.unsent) + partSize - 1) / partSize), byte(t.Request.Type), t.Request.UserClass}
	b.parameters = append(b.parameters[:0], ase.Parameter{Tag: ase.ServiceClass, Value: b.values[:1]})
	if len(data) > 0 {
		b.parameters = append(b.parameters, ase.Parameter{Tag: ase.ApplicationTransfer, Value: data})
	}
	if chained {
		b.parameters = append(b.parameters, ase.Parameter{Tag: ase.SequenceNumber, Value: b.values[1:2]})
	}
	if r.CarryHeader {
		b.parameters = append(b.parameters, ase.Parameter{Tag: ase.AdditionalInformation, Value: b.values[2:]})
	}
	b.parameters = append(append(b.parameters, r.Parameters...), t.lifted...)
	b.scratch = r.Wrapper.Append(b.scratch[:0], b.parameters...)
	clear(b.parameters)
	t.invokeID++
	return tcap.Component{Type: tcap.Invoke, InvokeID: t.invokeID, Code: r.Operation.Code(), Parameter: b.scratch, Timeout: r.Timeout}
}
