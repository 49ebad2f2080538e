package omap

import (
	"slices"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The parameters of an answer (D §4.1.3, §4.2.1 (3)).
const (
	tagSpecificError  ber.Tag = 0xA5
	tagErrorType      ber.Tag = 0x80
	tagErrorParameter ber.Tag = 0xA1
	tagFailureType    ber.Tag = 0x80
	tagTraceSent      ber.Tag = 0x81

	errorFailure        = 1
	errorPartialSuccess = 2
)

// reasons are in the order of their bits in an answer. Their tags in a report count the same way, from 1.
var reasons = [...]Reason{
	Loop, ExcessiveLength, UnknownDestination, RouteInaccessible, ProcessingFailure, UnknownInitiator, TimerExpired,
	WrongPoint, IncorrectPrimary, IncorrectSecondary, IncorrectIntermediate, NotPrimary, NotSecondary,
	PrimaryNotRecognised, SecondaryNotRecognised, RoutingProblem,
}

// reasonSet is a failure type. As in any bit string, bit 0 is the highest.
type reasonSet uint16

func (r Reason) bit() reasonSet { return 0x8000 >> slices.Index(reasons[:], r) }

func (s reasonSet) list() (all []Reason) {
	for _, r := range reasons {
		if s&r.bit() != 0 {
			all = append(all, r)
		}
	}
	return all
}

// answer is an MRVA or SRVA message, which look the same.
type answer struct {
	verdict   Verdict
	reasons   reasonSet
	traceSent bool
}

func (a answer) component(scratch []byte, id int8) tcap.Component {
	if a.verdict == Success {
		return tcap.Component{Type: tcap.ResultLast, InvokeID: id}
	}
	b, whole := ber.Open(scratch, ber.Sequence)
	b, specific := ber.Open(b, tagSpecificError)
	b = appendOctet(b, tagErrorType, errorFailure+octet(a.verdict == PartialSuccess))
	b, parameter := ber.Open(b, tagErrorParameter)
	b = append(b, byte(tagFailureType), 2, byte(a.reasons>>8), byte(a.reasons))
	b = appendOctet(b, tagTraceSent, octet(a.traceSent))
	b = ber.Close(ber.Close(ber.Close(b, parameter), specific), whole)
	return tcap.Component{Type: tcap.ReturnError, InvokeID: id, Code: tcap.Code{Local: processingFailure}, Parameter: b}
}

// parseAnswer does not look at the error code, which is 10 in D §4.1.3 and 5 in D figure 4.7.
func parseAnswer(c *tcap.Component) (answer, error) {
	if c.Type == tcap.ResultLast {
		return answer{verdict: Success}, nil
	}
	b, err := find(c.Parameter, ber.Sequence, "parameter")
	if err == nil {
		b, err = find(b, tagSpecificError, "specific error")
	}
	if err != nil {
		return answer{}, err
	}
	var a answer
	switch errorType, _ := find(b, tagErrorType, "error type"); {
	case slices.Equal(errorType, []byte{errorFailure}):
		a.verdict = Failure
	case slices.Equal(errorType, []byte{errorPartialSuccess}):
		a.verdict = PartialSuccess
	default:
		return a, layer.Errorf("error type", "%X is not defined", errorType)
	}
	if b, err = find(b, tagErrorParameter, "error parameter"); err == nil {
		err = a.parseFailure(b)
	}
	return a, err
}

func (a *answer) parseFailure(b []byte) error {
	bits, _ := find(b, tagFailureType, "failure type")
	switch len(bits) {
	case 1:
		a.reasons = reasonSet(bits[0]) << 8
	case 2, 3: // as in D figure 4.7, or after X.690's count of unused bits
		a.reasons = reasonSet(bits[len(bits)-2])<<8 | reasonSet(bits[len(bits)-1])
	}
	if a.reasons == 0 {
		return layer.Errorf("failure type", "%X names no failure", bits)
	}
	sent, _ := find(b, tagTraceSent, "trace sent") // which is optional
	a.traceSent = len(sent) == 1 && sent[0] != 0
	return nil
}

// asMRVA reads the failure type again. An MRVA's fits one octet, so a second one that is in use shows that
// the first is X.690's count of unused bits.
func (a answer) asMRVA() answer {
	if a.reasons&0xFF != 0 {
		a.reasons <<= 8
	}
	return a
}
