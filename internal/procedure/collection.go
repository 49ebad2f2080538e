package procedure

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Values of appendix B.
const (
	titleManagement    = 0x04             // the service class (table 4.11)
	pointsOfService    = 0x0F             // the type of information (table 4.13)
	t17                = 10 * time.Second // table 4.20
	servicesPerBegin   = 8                // §4.3 (2)
	pointsPerService   = 80               // §4.3 (3)
	collectionPriority = 2                // §4.5.1
)

// attempts is how often a service is asked for. The appendix sets no number; this lets each plane have a turn.
const attempts = 2

var (
	errNoResult      = errors.New("the STP ended the dialogue without a result")
	errPartialResult = errors.New("the STP returned a partial result")
	errT17           = fmt.Errorf("no answer in %v", t17)
)

// Service is a service identification code: two decimal digits (§4.2.69).
type Service string

// ParseService checks a code.
func ParseService(s string) (Service, error) {
	if len(s) != 2 || s[0]-'0' > 9 || s[1]-'0' > 9 {
		return "", fmt.Errorf(`%q is no service code; write two digits, like "20"`, s)
	}
	return Service(s), nil
}

// octet has the first digit in the low half.
func (s Service) octet() uint8 { return (s[1]-'0')<<4 | (s[0] - '0') }

// collection is one dialogue that asks an STP for the SCPs of some services (appendix B, §3.2.1).
type collection struct {
	restart *restart
	stp     mtp3.PointCode
	attempt int
	asked   []Service // by invoke id, less one; empty once it has its outcome
	pending int
	again   []Service
}

func (r *restart) collect(now time.Time, stp mtp3.PointCode, services []Service, attempt int) {
	c := &collection{restart: r, stp: stp, attempt: attempt, pending: len(services)}
	var invokes []tcap.Component
	for i, s := range services {
		c.asked = append(c.asked, s)
		invokes = append(invokes, tcap.Component{
			Type: tcap.Invoke, InvokeID: int8(i + 1), Code: ase.DGET.Code(), Timeout: t17,
			Parameter: ase.Set.Append(nil, octet(ase.ServiceClass, titleManagement), octet(tagInformationType, pointsOfService), octet(tagServiceCode, s.octet())),
		})
	}
	route := r.route(stp)
	route.Remote.SSN, route.Priority, route.NoReturn = ase.SSN, collectionPriority, true
	if _, err := r.manager.cfg.Stack.Begin(now, route, c, invokes...); err != nil {
		c.conclude(now, err)
	}
}

// Notify implements [tcap.User].
func (c *collection) Notify(now time.Time, e tcap.Event) {
	cause := e.Err
	switch e.Kind {
	case tcap.EventContinue, tcap.EventEnd:
		for i := range e.Components {
			if reply := &e.Components[i]; reply.Type != tcap.Invoke && reply.Faulty != tcap.Invoke && !reply.NoID {
				points, err := pointsOf(reply)
				c.settle(now, int(reply.InvokeID)-1, points, err)
			}
		}
		if cause = errNoResult; e.Kind == tcap.EventContinue && c.pending > 0 {
			return
		}
	case tcap.EventTimeout: // they all started together
		cause = errT17
	default:
	}
	if e.Dialogue.End(now) != nil { // as it is before the STP has answered (table 4.20)
		e.Dialogue.Close()
	}
	c.conclude(now, cause)
}

func pointsOf(reply *tcap.Component) (points []mtp3.PointCode, err error) {
	parameters, err := ase.Parse(reply.Parameter)
	group := parameters.AppendValues(nil, tagPointCodes)
	switch {
	case reply.Type == tcap.Reject:
		return nil, fmt.Errorf("rejected: %v", reply.Problem)
	case reply.Type == tcap.ResultNotLast:
		return nil, errPartialResult
	case err != nil:
		return nil, err
	case reply.Type == tcap.ReturnError:
		indication, _ := parameters.Octet(ase.ErrorIndication)
		return nil, fmt.Errorf("the STP returned an error, with indication %v", ase.Indication(indication))
	case len(group) == 0 || len(group)%2 != 0 || len(group) > 2*pointsPerService:
		return nil, layer.Errorf("point codes", "%d octets are not 1 to %d point codes", len(group), pointsPerService)
	}
	for ; len(group) > 0; group = group[2:] {
		points = append(points, mtp3.PointCode(binary.LittleEndian.Uint16(group)))
	}
	return points, nil
}

// settle resets a service's SCPs at once, without waiting for the End (figure 2.1, note 2).
func (c *collection) settle(now time.Time, i int, points []mtp3.PointCode, err error) {
	if i < 0 || i >= len(c.asked) || c.asked[i] == "" {
		return
	}
	r, service := c.restart, c.asked[i]
	c.asked[i] = ""
	switch c.pending--; {
	case r.manager.restart != r:
	case err != nil && c.attempt < attempts:
		c.again = append(c.again, service)
	default:
		r.resetAll(now, points)
		r.uncollected--
		r.manager.notify(now, Event{Kind: EventCollected, Peer: r.route(c.stp).Remote, Service: service, Points: points, Err: err})
	}
}

// conclude fails what is still pending, and asks again in another dialogue.
func (c *collection) conclude(now time.Time, cause error) {
	for i := range c.asked {
		c.settle(now, i, nil, cause)
	}
	r := c.restart
	if c.again != nil && r.manager.restart == r {
		r.collect(now, r.after(c.stp), c.again, c.attempt+1)
	}
	r.finish(now)
}
