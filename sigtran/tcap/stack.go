package tcap

import (
	"cmp"
	"errors"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Errors that a Stack returns to its user.
var (
	ErrState    = errors.New("tcap: not possible in this state of the dialogue")
	ErrTooMany  = errors.New("tcap: too many dialogues are open")
	ErrInvokeID = errors.New("tcap: the invoke id is in use")
	ErrTooLong  = sccp.ErrTooLong
)

// Limits of our own choosing.
const (
	defaultMaxDialogues = 1 << 16
	defaultIdle         = 5 * time.Minute
	defaultRejectWait   = 10 * time.Second
)

// Config is what a Stack needs from its owner.
type Config struct {
	MaxDialogues int           // 65,536 if zero
	Idle         time.Duration // a dialogue with no timed operation and no message for so long is aborted; 5 min if zero
	RejectWait   time.Duration // how long the user may still reject a last result or an error; 10 s if zero

	// Send is the N-UNITDATA request. It must not keep the data or call the Stack.
	Send func(now time.Time, u sccp.Unitdata) error
	// User gets what peers start: Unidirectionals, and the events of their dialogues. If nil,
	// they are refused.
	User User
}

// User is a TC-user.
type User interface {
	// Notify tells the user what happened. It may call the Stack, but must not keep the event's slices.
	Notify(now time.Time, e Event)
}

// EventKind tells events apart.
type EventKind uint8

// The events. After EventEnd and the two aborts, the dialogue is gone.
const (
	EventUnidirectional EventKind = iota + 1
	EventBegin
	EventContinue
	EventEnd
	EventUserAbort     // by the peer's user, and Err is a *UserAbort
	EventProviderAbort // by TC, at either end, and Err is a *ProviderAbort
	EventNotice        // the network returned one of our messages, and Err is a *Notice
	EventTimeout       // the operation InvokeID has run out of time; its Class says what that means
)

// Event is something that a TC-user needs to know.
type Event struct {
	Kind       EventKind
	Dialogue   *Dialogue // after EventUnidirectional it is already over, and only tells the Route
	Components []Component
	UserInfo   []byte // whole External elements, from the dialogue portion
	InvokeID   int8
	Class      Class
	Err        error
}

// Stack is the TC of one signalling point. It is not safe for concurrent use.
type Stack struct {
	cfg       Config
	dialogues map[uint32]*Dialogue
	timers    deadline.Queue[*Dialogue]
	lastID    int64
	sls       uint8
	guard     func(Route) error

	received                     []Component
	pending                      invocations // a dialogue's, as they will be if its message leaves
	portion, components, message []byte
}

// NewStack returns a stack with no dialogues.
func NewStack(cfg Config) *Stack {
	cfg.MaxDialogues = cmp.Or(cfg.MaxDialogues, defaultMaxDialogues)
	cfg.Idle = cmp.Or(cfg.Idle, defaultIdle)
	cfg.RejectWait = cmp.Or(cfg.RejectWait, defaultRejectWait)
	return &Stack{cfg: cfg, dialogues: map[uint32]*Dialogue{}}
}

// Len returns the number of open dialogues.
func (s *Stack) Len() int { return len(s.dialogues) }

// Begin opens a dialogue whose events go to user, who must not be nil.
func (s *Stack) Begin(now time.Time, route Route, user User, components ...Component) (*Dialogue, error) {
	if s.Len() >= s.cfg.MaxDialogues {
		return nil, ErrTooMany
	}
	if s.guard != nil {
		if err := s.guard(route); err != nil {
			return nil, err
		}
	}
	d := s.open(now, route, s.nextSLS(), user)
	if err := d.send(now, Begin, components); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// Unidirectional sends components that expect no reply.
func (s *Stack) Unidirectional(now time.Time, route Route, components ...Component) error {
	if len(components) == 0 {
		return errors.New("tcap: a Unidirectional needs a component")
	}
	d := Dialogue{stack: s, route: route, sls: s.nextSLS()}
	return d.send(now, Unidirectional, components)
}

// open takes a transaction id that is ahead of the clock's microseconds. So a restarted node does not
// use the ids of its last run, to which answers may still be on their way.
func (s *Stack) open(now time.Time, route Route, sls uint8, user User) *Dialogue {
	s.lastID = max(s.lastID+1, now.UnixMicro())
	for s.dialogues[uint32(s.lastID)] != nil {
		s.lastID++
	}
	d := &Dialogue{stack: s, user: user, route: route, sls: sls, state: initiationSent, began: now}
	d.local, d.timer.Value, d.invocations = TransactionID{uint32(s.lastID), 4}, d, d.firstInvocation[:0]
	s.dialogues[d.local.Value] = d
	return d
}

// nextSLS spreads dialogues over the 16 values that a routing label has room for.
func (s *Stack) nextSLS() uint8 {
	s.sls = (s.sls + 1) % 16
	return s.sls
}

func (s *Stack) send(now time.Time, route *Route, sls uint8, m *Message) error {
	s.message = m.Append(s.message[:0])
	return s.cfg.Send(now, sccp.Unitdata{
		Called: route.Remote, Calling: route.Local, InSequence: !route.Unordered, ReturnOnError: !route.NoReturn,
		SLS: sls, Priority: route.Priority, Data: s.message,
	})
}

// Deadline returns when Advance is next needed, or the zero time.
func (s *Stack) Deadline() time.Time { return s.timers.Next() }

// Advance handles the timers that have run out.
func (s *Stack) Advance(now time.Time) {
	for d, due := s.timers.PopDue(now); due; d, due = s.timers.PopDue(now) {
		d.expire(now)
	}
}
