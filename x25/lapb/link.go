package lapb

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
	"github.com/spbridge/spbridge/internal/wire"
)

type state uint8

const (
	stopped      state = iota
	disconnected       // §2.4.4.4
	settingUp          // SABM was sent
	releasing          // DISC was sent
	connected
	rejecting // FRMR was sent
)

// Link is one end of a data link, which it keeps setting up between Start and Stop. It is not safe for
// concurrent use.
type Link struct {
	cfg          Config
	ours, theirs uint8 // addresses
	state        state
	t1, t3       time.Time
	attempts     int
	rejection    []byte // the information field of our FRMR
	transfer
	scratch []byte
}

// NewLink returns a stopped link.
func NewLink(cfg Config) *Link {
	cfg.Options = cfg.WithDefaults()
	if cfg.DTE {
		return &Link{cfg: cfg, ours: AddressDTE, theirs: AddressDCE}
	}
	return &Link{cfg: cfg, ours: AddressDCE, theirs: AddressDTE}
}

// Start sets the link up (§2.4.4.1), or resets it (§2.4.7), in which case cause is the EventDown's.
func (l *Link) Start(now time.Time, cause error) { l.enter(now, settingUp, cause) }

// Stop disconnects (§2.4.4.3), which has happened once Stopped reports true.
func (l *Link) Stop(now time.Time) {
	if l.state >= connected {
		l.enter(now, releasing, nil)
	} else if l.state != releasing {
		l.enter(now, stopped, nil)
	}
}

// Stopped reports whether the link has nothing more to say.
func (l *Link) Stopped() bool { return l.state == stopped }

// Receive handles a frame. An error says what was wrong with it; the link has then already reacted.
func (l *Link) Receive(now time.Time, frame []byte) error {
	f, err := Parse(frame, l.cfg.Extended)
	command := f.Address == l.ours
	onlyCommand := f.Type == I || f.Type == SABM || f.Type == SABME || f.Type == DISC
	onlyResponse := f.Type == UA || f.Type == DM || f.Type == FRMR
	switch {
	case l.state == stopped:
		return nil
	case err != nil && wire.Code(err) == 0: // an invalid frame (§2.3.5.3)
		return err
	case !command && f.Address != l.theirs:
		return layer.Errorf("address", "%02X is neither A nor B", f.Address)
	case command && onlyResponse || !command && onlyCommand:
		return layer.Errorf("address", "%02X is wrong for %v; do both ends have the same role, or is the line looped?", f.Address, f.Type)
	case l.state == connected:
		l.t3 = now.Add(l.cfg.T3)
	}
	switch {
	case err != nil:
	case f.Type.unnumbered():
		return l.receiveUnnumbered(now, &f)
	case l.state == connected:
		err = l.receiveNumbered(now, &f, command)
	case l.state == rejecting && command: // §2.4.7.3
		l.respond(FRMR, f.PF, l.rejection)
	case l.state == disconnected && command && f.PF: // §2.4.4.4.1
		l.respond(DM, true, nil)
	}
	if err != nil && l.state == connected {
		l.reject(now, frame, &f, err)
	}
	return err
}

func (l *Link) receiveUnnumbered(now time.Time, f *Frame) error {
	switch up := l.state >= connected; {
	case (f.Type == SABM || f.Type == SABME) && f.Type != l.setMode():
		l.respond(DM, f.PF, nil)
		err := layer.Errorf("control", "%v, but this end is set to modulo %d", f.Type, int(l.cfg.mask())+1)
		if up {
			l.enter(now, disconnected, err)
		}
		return err
	case f.Type == l.setMode() && l.state == releasing: // different commands have crossed (§2.4.4.5.2)
		l.respond(DM, f.PF, nil)
		l.enter(now, stopped, nil)
	case f.Type == l.setMode(): // also when it has crossed our own (§2.4.4.5.1)
		l.respond(UA, f.PF, nil)
		l.enter(now, disconnected, errors.New("the peer reset the link"))
		l.enter(now, connected, nil)
	case f.Type == DISC && l.state == releasing:
		l.respond(UA, f.PF, nil)
		l.enter(now, stopped, nil)
	case f.Type == DISC && up:
		l.respond(UA, f.PF, nil)
		l.enter(now, disconnected, errors.New("the peer disconnected"))
	case f.Type == DISC:
		l.respond(DM, f.PF, nil)
		l.enter(now, disconnected, nil)
	case l.state == releasing && f.Type != FRMR && f.PF:
		l.enter(now, stopped, nil)
	case l.state == settingUp && f.Type == UA:
		l.enter(now, connected, nil)
	case f.Type == FRMR && up:
		err := layer.Errorf("FRMR", "the peer rejected a frame of ours: %X", f.Info)
		l.Start(now, err)
		return err
	case f.Type == DM && (up || l.state == disconnected && !f.PF):
		l.Start(now, errors.New("the peer says that it is disconnected"))
	}
	// A UA that is not awaited answers a SABM that crossed or was repeated. §2.4.6 allows a reset for it,
	// but that would call forth another UA, without end.
	return nil
}

func (l *Link) setMode() Type {
	if l.cfg.Extended {
		return SABME
	}
	return SABM
}

// reject enters the frame rejection condition, with the information field of tables 2-7 and 2-8.
func (l *Link) reject(now time.Time, frame []byte, f *Frame, cause error) {
	var response byte
	if f.Address != l.ours {
		response = 1
	}
	switch reason := byte(wire.Code(cause)); {
	case !l.cfg.Extended:
		l.rejection = []byte{frame[1], l.vr<<5 | response<<4 | l.vs()<<1, reason}
	case f.Type.unnumbered():
		l.rejection = []byte{frame[1], 0, l.vs() << 1, l.vr<<1 | response, reason}
	default:
		l.rejection = []byte{frame[1], frame[2], l.vs() << 1, l.vr<<1 | response, reason}
	}
	l.respond(FRMR, f.PF && response == 0, l.rejection)
	l.enter(now, rejecting, cause)
}

// Deadline returns when Advance is next needed, or the zero time.
func (l *Link) Deadline() time.Time { return deadline.Earliest(l.t1, l.t2, l.t3) }

// Advance handles the timers that have run out.
func (l *Link) Advance(now time.Time) {
	if deadline.Due(now, l.t2) {
		l.supervise(false, false)
	}
	switch idle, unanswered := deadline.Due(now, l.t3), deadline.Due(now, l.t1); {
	case idle && l.state == disconnected:
		l.Start(now, nil)
	case idle:
		if l.t3 = now.Add(l.cfg.T3); l.t1.IsZero() {
			l.ask(now)
		}
	case !unanswered:
	case l.attempts < l.cfg.N2:
		l.ask(now)
	case l.state == releasing:
		l.enter(now, stopped, nil)
	case l.state == settingUp:
		l.enter(now, disconnected, nil)
		l.cfg.Notify(now, Event{Kind: EventDown, Err: fmt.Errorf("%v was not accepted in %d attempts", l.setMode(), l.cfg.N2)})
	default:
		l.Start(now, fmt.Errorf("no acknowledgement in %d attempts", l.cfg.N2))
	}
}

// ask sends what the state waits for an answer to, and starts T1.
func (l *Link) ask(now time.Time) {
	l.attempts++
	l.t1 = now.Add(l.cfg.T1)
	switch l.state {
	case settingUp:
		l.send(&Frame{Address: l.theirs, Type: l.setMode(), PF: true})
	case releasing:
		l.send(&Frame{Address: l.theirs, Type: DISC, PF: true})
	case rejecting:
		l.respond(FRMR, false, l.rejection)
	default: // the timer recovery condition (§2.4.5.9)
		l.polling = true
		l.supervise(true, true)
	}
}

func (l *Link) enter(now time.Time, s state, cause error) {
	was := l.state
	l.state, l.attempts, l.t1, l.t3, l.transfer = s, 0, time.Time{}, time.Time{}, transfer{}
	switch s {
	case settingUp, releasing:
		l.ask(now)
	case rejecting:
		l.attempts, l.t1 = 1, now.Add(l.cfg.T1)
	case disconnected, connected:
		l.t3 = now.Add(l.cfg.T3)
	case stopped:
	}
	if was == connected {
		l.cfg.Notify(now, Event{Kind: EventDown, Err: cause})
	} else if s == connected {
		l.cfg.Notify(now, Event{Kind: EventUp})
	}
}

func (l *Link) respond(t Type, final bool, info []byte) {
	l.send(&Frame{Address: l.ours, Type: t, PF: final, Info: info})
}

func (l *Link) send(f *Frame) {
	l.scratch = f.Append(l.scratch[:0], l.cfg.Extended)
	l.cfg.Send(l.scratch)
}
