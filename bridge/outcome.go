package bridge

// Outcome is how a transaction ended.
type Outcome uint8

// The outcomes. From TooLong on, they are in the order of the indications 01 to 05 that report them.
const (
	Result      Outcome = iota + 1 // the service point performed the operation
	Local                          // the rule has the answer
	Error                          // the service point returned an error
	TooLong                        // the request or the result does not fit the other side
	NoMapping                      // the rule refuses the request
	Rejected                       // by the service point; or its answer could not be understood
	Aborted                        // by the service point; or it ended the dialogue without an answer
	Unavailable                    // no route, a returned message, an abort by TC, or a time-out
)

// GatewayError is the error code of the failures that are not the service point's own. The ASE has it spare.
const GatewayError = 0xFF

var outcomeNames = [...]string{
	"none", "result", "local", "error", "too long", "no mapping", "rejected", "aborted", "unavailable",
}

func (o Outcome) String() string { return outcomeNames[o] }

// Failed reports whether the outcome is a failure.
func (o Outcome) Failed() bool { return o >= Error }

func (o Outcome) indication() uint8 { return uint8(o-TooLong) + 1 }

// OutcomeOf returns the outcome that a failure's error code and indication stand for.
func OutcomeOf(code, indication uint8) Outcome {
	if code != GatewayError || indication < TooLong.indication() || indication > Unavailable.indication() {
		return Error
	}
	return TooLong + Outcome(indication-1)
}
