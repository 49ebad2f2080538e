package x25

import "time"

// Reset starts the reset procedure (§4.4.3), which discards all data in transit.
func (c *Call) Reset(now time.Time, d Diagnostic) error {
	if c.state != connected {
		return ErrState
	}
	c.reset(now, d, nil)
	return nil
}

// Interrupt sends 1 to 32 octets past flow control (§4.3.7). One interrupt may be outstanding.
func (c *Call) Interrupt(data []byte) error {
	if c.state != connected || c.flow.interrupting || len(data) == 0 {
		return ErrState
	}
	if len(data) > maxInterruptData {
		return ErrTooLong
	}
	c.flow.interrupting = true
	c.send(&Packet{Type: Interrupt, Data: data})
	return nil
}

// receiveInTransfer is state p4 of Annex C. err is what Parse found wrong with p.
func (c *Call) receiveInTransfer(now time.Time, p *Packet, err error) error {
	profile := &c.cfg.Profile
	interrupt := p.Type == Interrupt || p.Type == InterruptConfirmation
	reaction := profile.OnError
	setsUp := p.Type == CallRequest || p.Type == CallAccepted || p.Type == ClearRequest || p.Type == ClearConfirmation
	switch {
	case setsUp && c.permanent:
		if err = fault(InvalidOnPVC, "packet type", "%v on a permanent circuit", p.Type); c.state == resetting {
			return err
		}
	case setsUp:
		reaction, err = ActionClear, fault(InvalidInP4, "packet type", "%v on a call that is up", p.Type)
	case c.state == resetting:
		// Resets that cross confirm each other (§4.4.3.3). All else was sent before the peer saw ours.
		if err == nil && (p.Type == ResetConfirmation || p.Type == ResetRequest) {
			c.finishReset(now)
		}
		return err
	case p.Type == ResetRequest && !profile.Resets, interrupt && !profile.Interrupts: // annex 2.1.5
		reaction, err = ActionClear, fault(InvalidInD1, "packet type", "%v is not used in this profile", p.Type)
	case err == nil:
		err = c.receiveInD1(now, p)
	}
	if err == nil {
		return nil
	}
	if diagnosticOf(err) == ResourceConstraint { // after a reset the peer would only do it again
		reaction = ActionClear
	}
	c.react(now, reaction, err)
	return err
}

func (c *Call) receiveInD1(now time.Time, p *Packet) error {
	switch p.Type {
	case Data:
		return c.receiveData(now, p)
	case RR, RNR:
		return c.receiveFlowControl(now, p)
	case REJ:
		return fault(RejectNotSubscribed, "packet type", "REJ, but packet retransmission is not in use")
	case Interrupt:
		c.send(&Packet{Type: InterruptConfirmation})
		c.cfg.Notify(now, Event{Kind: EventInterrupt, Data: p.Data})
	case InterruptConfirmation:
		if !c.flow.interrupting {
			return fault(UnaskedConfirmation, "packet type", "Interrupt Confirmation with no interrupt outstanding")
		}
		c.flow.interrupting = false
		c.cfg.Notify(now, Event{Kind: EventInterruptConfirmed})
	case ResetRequest:
		c.flow = flow{}
		c.send(&Packet{Type: ResetConfirmation})
		c.cfg.Notify(now, Event{Kind: EventReset, Err: &PeerError{ResetRequest, p.Cause, p.Diagnostic}})
		c.resume(now)
	case RestartRequest, RestartConfirmation:
		return fault(RestartOnChannel, "logical channel", "%d in a %v, not 0", p.Channel, p.Type)
	default:
		return fault(InvalidInD1, "packet type", "%v during data transfer", p.Type)
	}
	return nil
}

// react clears or resets the call because of err.
func (c *Call) react(now time.Time, a Action, err error) {
	if a == ActionReset || c.permanent {
		c.reset(now, diagnosticOf(err), err)
	} else {
		c.clear(now, diagnosticOf(err), err)
	}
}

func (c *Call) reset(now time.Time, d Diagnostic, cause error) {
	c.flow = flow{}
	c.enter(now, resetting)
	c.request(ResetRequest, d)
	c.cfg.Notify(now, Event{Kind: EventReset, Err: cause})
}

func (c *Call) finishReset(now time.Time) {
	c.enter(now, connected)
	if c.flow.busy {
		c.acknowledge()
	}
	c.resume(now)
}
