package console

import (
	"strings"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/decode"
	"github.com/spbridge/spbridge/internal/journal"
)

const inferred = "inferred from the journal, which does not keep the SS7 side's octets"

// step is one arrow of a transaction's ladder.
type step struct {
	Side     string    `json:"side"`
	Outbound bool      `json:"outbound"`
	Time     time.Time `json:"time,omitzero"`
	Label    string    `json:"label"`
	Note     string    `json:"note,omitempty"`
	Layers   []field   `json:"layers"`
}

// stepsOf draws a transaction on both sides, as far as its entry tells.
func stepsOf(e *journal.Entry) []step {
	m := appath.Message{UserClass: e.UserClass, Path: e.Path, Counter: e.Counter, Type: e.Type, Data: e.Request}
	request, response := pathStep(&m, e.Inbound, e.Started), []step(nil)
	if m.Flags, m.Type, m.Data = appath.FlagResponse, appath.RESN2, e.Response; e.Answered {
		response = []step{pathStep(&m, !e.Inbound, e.Ended)}
		if e.Late {
			response[0].Note = "late: the one who asked had moved on, so this went to no one"
		}
	}
	begin := dialogueStep(e, "Begin, Invoke", !e.Inbound, e.Started)
	switch {
	case e.Inbound && e.Outcome == journal.NotForwarded:
		return []step{begin}
	case e.Inbound: // the entry does not tell what the SS7 side was answered
		return append([]step{begin, request}, response...)
	case e.TransactionID == "":
		return append([]step{request}, response...)
	}
	steps := []step{request, begin}
	if label := endings[string(e.Outcome)]; label != "" {
		steps = append(steps, dialogueStep(e, label, false, e.Ended))
	}
	return append(steps, response...)
}

// endings holds what the service point sent, for the outcomes that say that it sent something.
var endings = map[string]string{
	bridge.Result.String():   "Return Result",
	bridge.Error.String():    "Return Error",
	bridge.Rejected.String(): "Reject, or an answer not understood",
	bridge.Aborted.String():  "Abort, or End with no answer",
}

func pathStep(m *appath.Message, outbound bool, at time.Time) step {
	b, _ := m.Append(nil) // a request that was too long for AP path has no fields to show
	decoded := decode.New(nil, nil).Decode(&capture.Message{Layer: capture.APPath, Data: b})
	return step{Side: lineSide, Outbound: outbound, Time: at, Label: m.Type.String(), Layers: fieldsOf(decoded.Layers)}
}

func dialogueStep(e *journal.Entry, label string, outbound bool, at time.Time) step {
	tcap := field{Name: "tcap", Fields: []field{{Name: "transaction_id", Value: &e.TransactionID}}}
	if !strings.HasPrefix(label, "Begin") && e.Cause != "" {
		tcap.Fields = append(tcap.Fields, field{Name: "cause", Value: &e.Cause})
	}
	return step{Side: uplinkSide, Outbound: outbound, Time: at, Label: label, Note: inferred, Layers: []field{tcap}}
}
