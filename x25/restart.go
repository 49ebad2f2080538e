package x25

import (
	"maps"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/deadline"
)

const minPacket = 3

// The restarting causes that a DCE gives (table 5-9).
const (
	causeProcedureError = 0x01
	causeOperational    = 0x07
)

type interfaceState uint8

const (
	linkDown    interfaceState = iota
	packetReady                // r1
	restarting                 // r2 or r3
)

// restart is the state of the restart procedure (§3.3).
type restart struct {
	state   interfaceState
	request Packet // the one that the timer would repeat
	timer   time.Time
	retries int
}

// Up restarts the packet layer on a link that has come up. EventRestarted follows.
func (i *Interface) Up(now time.Time) { i.startRestart(now, causeOperational, NoInformation, nil) }

// Down ends every call, because the link has failed.
func (i *Interface) Down(now time.Time, cause error) {
	i.restart = restart{}
	i.endCalls(now, cause)
}

// Restart ends every call, and tells the peer. EventRestarted follows.
func (i *Interface) Restart(now time.Time, d Diagnostic) error {
	if i.state != packetReady {
		return ErrState
	}
	i.startRestart(now, causeOperational, d, nil)
	return nil
}

func (i *Interface) startRestart(now time.Time, cause uint8, d Diagnostic, why error) {
	if i.cfg.DTE {
		cause = 0
	}
	if diagnose := i.cfg.Profile.DiagnoseRestart; diagnose != nil {
		d = diagnose(d)
	}
	i.restart = restart{
		state: restarting, request: Packet{Type: RestartRequest, Cause: cause, Diagnostic: d},
		timer: deadline.After(now, i.cfg.Profile.Restart.After),
	}
	i.send(&i.request)
	i.endCalls(now, why)
}

func (i *Interface) endCalls(now time.Time, cause error) {
	i.turns = nil
	channels := maps.Clone(i.channels)
	for _, number := range slices.Sorted(maps.Keys(channels)) {
		channels[number].Abort(now, cause)
	}
}

func (i *Interface) expireRestart(now time.Time) {
	t := i.cfg.Profile.Restart
	if i.retries == t.Retries { // the channels count as free all the same (annex 2.4)
		i.finishRestart(now, fault(RestartTimeExpired, "restart timer", "no Restart Confirmation"))
		return
	}
	i.retries, i.timer = i.retries+1, now.Add(t.After)
	i.send(&i.request)
}

func (i *Interface) finishRestart(now time.Time, cause error) {
	i.restart = restart{state: packetReady}
	for _, p := range i.cfg.Permanent {
		if i.state == packetReady && i.channels[p.Channel] == nil {
			_ = i.open(p.Channel).Establish(now, p) // the call is new
		}
	}
	i.cfg.Notify(now, nil, Event{Kind: EventRestarted, Err: cause})
}

// receiveOwn handles the packets that concern no one channel (tables C-1 and C-2). err is what Parse
// found wrong with p.
func (i *Interface) receiveOwn(now time.Time, packet []byte, p *Packet, err error) (handled bool, _ error) {
	isRestart := p.Type == RestartRequest || p.Type == RestartConfirmation
	ownType := isRestart || p.Type == DiagnosticPacket || p.Type == RegistrationRequest || p.Type == RegistrationConfirmation
	d := diagnosticOf(err)
	switch {
	case i.state == linkDown:
	case len(packet) < minPacket || packet[0]&gfiModulo != i.gfi():
		if len(packet) >= minPacket {
			err = fault(InvalidGFI, "GFI", "%04b does not have the line's modulo", packet[0]>>4)
		}
		return true, i.object(now, packet, err)
	case isRestart && p.Channel != 0 && (i.cfg.Profile.RestartsOnError || i.channels[p.Channel] == nil):
		return true, i.object(now, packet, fault(RestartOnChannel, "logical channel", "%d in a %v, not 0", p.Channel, p.Type))
	case err != nil && (ownType && p.Channel == 0 || d == UnidentifiablePacket && i.cfg.Profile.RestartsOnError):
		return true, i.object(now, packet, err)
	case ownType && p.Channel == 0:
		return true, i.receiveOnChannelZero(now, p)
	case i.state == packetReady:
		return false, nil
	}
	return true, nil // it was sent before the peer saw our restart
}

func (i *Interface) receiveOnChannelZero(now time.Time, p *Packet) error {
	switch {
	case p.Type == DiagnosticPacket:
		return layer.Errorf("Diagnostic", "the peer reports %v, about %X", p.Diagnostic, p.Data)
	case p.Type != RestartRequest && p.Type != RestartConfirmation:
		return layer.Errorf("packet type", "%v is not supported; discarded", p.Type)
	case i.state == restarting: // restarts that cross confirm each other (§3.3.3)
		i.finishRestart(now, nil)
	case p.Type == RestartRequest:
		cause := &PeerError{RestartRequest, p.Cause, p.Diagnostic}
		i.state = restarting
		i.endCalls(now, cause)
		i.send(&Packet{Type: RestartConfirmation})
		i.finishRestart(now, cause)
	default:
		err := fault(InvalidInR1, "packet type", "Restart Confirmation, though no restart was asked for")
		i.startRestart(now, causeProcedureError, InvalidInR1, err)
		return err
	}
	return nil
}

// object reacts to a packet that no channel can answer for.
func (i *Interface) object(now time.Time, packet []byte, err error) error {
	switch d, profile := diagnosticOf(err), &i.cfg.Profile; {
	case profile.RestartsOnError && i.state == packetReady && d != UnassignedChannel:
		i.startRestart(now, causeProcedureError, d, err)
	case profile.SendsDiagnostics && !i.cfg.DTE: // §3.4.1
		i.send(&Packet{Type: DiagnosticPacket, Diagnostic: d, Data: packet[:min(len(packet), minPacket)]})
	}
	return err
}

func (i *Interface) gfi() byte {
	return bit(i.cfg.Modulo128, gfiModulo128) | bit(!i.cfg.Modulo128, gfiModulo8)
}

func (i *Interface) send(p *Packet) {
	p.Modulo128 = i.cfg.Modulo128
	i.scratch = p.Append(i.scratch[:0])
	i.cfg.Send(i.scratch)
}
