package ua

import (
	"errors"
	"fmt"
	"time"
)

var errTakenOver = errors.New("another ASP has taken the traffic over")

// request asks for the next step toward the state that the ASP wants, and repeats that every T(ack).
func (l *Link) request(now time.Time) {
	l.ackTimer = now.Add(l.cfg.Ack)
	switch {
	case l.stopping:
		l.awaited = ASPDNAck
		l.send(l.out.Start(ASPDN))
	case l.state == Down:
		l.awaited = ASPUPAck
		l.send(l.out.Start(ASPUP))
	default:
		l.awaited = ASPACAck
		l.out.Start(ASPAC)
		if l.cfg.TrafficMode != 0 {
			l.out.Word(TagTrafficMode, uint32(l.cfg.TrafficMode))
		}
		l.send(l.withContext(&l.out))
	}
}

// follow handles what an SGP says of the ASP's state.
func (l *Link) follow(now time.Time, m Message) error {
	switch {
	case l.stopping:
		if m.Type == ASPDNAck {
			l.close(now, nil)
		}
	case m.Type == NTFY:
		return l.notified(now, m)
	case m.Type == ASPUPAck && l.state == Down:
		l.enter(now, Inactive, nil)
		l.request(now)
	case m.Type == ASPACAck && l.awaited == ASPACAck:
		l.awaited, l.ackTimer = 0, time.Time{}
		l.enter(now, Active, nil)
	case m.Type == ASPUPAck && l.state == Active: // §4.3.4.1
		l.fallBack(now, Inactive, m)
		return UnexpectedMessage.Errorf("message type", "ASPUP ACK while the ASP is active")
	case m.Type == ASPDNAck && l.state != Down: // §4.3.4.2
		l.fallBack(now, Down, m)
	case m.Type == ASPIAAck && l.state == Active: // §4.3.4.4
		l.fallBack(now, Inactive, m)
	case m.Type == ASPACAck && l.state != Active:
		return UnexpectedMessage.Errorf("message type", "ASPAC ACK, though no ASPAC was sent")
	}
	return nil // what is left confirms the state that we are in, as the answer to a repeated request does
}

// fallBack takes the state that the SGP imposes, and asks to return only after T(ack), so that an SGP
// that insists is not flooded.
func (l *Link) fallBack(now time.Time, s State, m Message) {
	l.awaited, l.ackTimer = 0, now.Add(l.cfg.Ack)
	l.enter(now, s, fmt.Errorf("the peer sent %v unasked", m.Type))
}

// notified stands by while another ASP has the traffic, until the server needs one again (§4.3.4.5).
// Going active at once would make the two take it from each other without end.
func (l *Link) notified(now time.Time, m Message) error {
	status, err := m.MandatoryWords(TagStatus)
	if err == nil {
		err = l.CheckContext(m)
	}
	if err != nil {
		return err
	}
	switch s := status.First(); {
	case s == statusAlternateASP && l.state == Active:
		l.enter(now, Inactive, errTakenOver)
	case (s == statusASPending || s == statusASInactive) && l.state == Inactive && l.ackTimer.IsZero():
		l.request(now)
	}
	return nil
}
