// Package bridge turns a terminal's AP-path requests into TCAP dialogues with a service point, and the
// outcomes into responses. With a [Responder] and [Bridge.Deliver] it also works the other way.
//
// No standard joins the two protocols. The rules are this project's own, and docs/bridging.md states
// them. Like the layers that it joins, a [Bridge] owns no socket, goroutine or clock.
package bridge

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// maxOpen keeps one terminal from taking all of the stack's dialogues. With 128 paths it gets near the
// limit only by resetting or reusing them while their dialogues are open.
const maxOpen = 1024

var (
	errNoMapping = errors.New("no rule maps this request")
	errTooMany   = fmt.Errorf("the terminal has %d dialogues open", maxOpen)
)

// Config is what a Bridge needs from its owner.
type Config struct {
	Endpoint *appath.Endpoint // toward the terminal
	Stack    *tcap.Stack
	Rules    *Rules
	Keeper   Keeper // optional

	// Abandon, if set, is offered each dialogue that the bridge gives up, and may close it in another way.
	// One that it leaves open is aborted.
	Abandon func(now time.Time, d *tcap.Dialogue)

	// Done is told of each transaction once. It must not keep the response.
	Done func(now time.Time, t *Transaction)
}

// Transaction is a request and what became of it.
type Transaction struct {
	Request appath.Message // without its data
	Inbound bool           // the SS7 side began it, and the Request is ours
	Started time.Time
	ID      tcap.TransactionID // if a dialogue was opened
	// Diverted is why it went to the service point's backup, if it did.
	Diverted error

	Outcome  Outcome
	Cause    error // of a failure
	Response []byte
	InDoubt  bool // it was forwarded, and nothing says whether it was performed
	Silent   bool // there is no response, so that the terminal retransmits
	Late     bool // the path or the dialogue had moved on, so the response went to no one
}

// Bridge serves one AP-path peer. It is not safe for concurrent use.
type Bridge struct {
	cfg        Config
	open       int                 // transactions from the peer
	delivering int                 // and to it
	deliveries map[uint8]*delivery // by path

	parameters []ase.Parameter
	values     [4]byte // of the short parameters
	scratch    []byte
}

// New returns a bridge with no transactions.
func New(cfg Config) *Bridge { return &Bridge{cfg: cfg, deliveries: map[uint8]*delivery{}} }

// SetRules changes the rules for the requests that are still to come.
func (b *Bridge) SetRules(r *Rules) { b.cfg.Rules = r }

// Open returns the number of transactions that have not ended, in either direction.
func (b *Bridge) Open() int { return b.open + b.delivering }

// Request handles an [appath.EventRequest].
func (b *Bridge) Request(now time.Time, e appath.Event) {
	t := &transaction{bridge: b, ticket: e.Ticket, rule: b.cfg.Rules.For(e.Message.Type, e.Message.UserClass)}
	t.Request, t.Started = e.Message, now
	t.Request.Data = nil
	b.open++
	b.keepRequest(now, &t.Transaction, e.Message.Data, t.start)
}

func (t *transaction) start(now time.Time, data []byte, unkept error) {
	switch {
	case unkept != nil:
		t.fail(now, Unavailable, unkept)
	case t.rule.Action == Answer:
		t.Response = t.rule.Data
		t.finish(now, Local, nil)
	case t.rule.Action == Refuse:
		t.fail(now, NoMapping, errNoMapping)
	case t.bridge.open > maxOpen:
		t.fail(now, Unavailable, errTooMany)
	default:
		if err := t.lift(data); err != nil {
			t.fail(now, NoMapping, err)
		} else {
			t.begin(now, t.rule.Route, data)
		}
	}
}
