package sccp

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

func digitsOf(s string) Digits {
	d, _ := ParseDigits(s)
	return d
}

func is(value uint8) Optional { return Optional{value, true} }

// rules are those of point 1. Its neighbours are A, B, C and D.
var rules = []Translation{
	{Prefix: digitsOf("10"), Primary: Entity{1, 6}},
	{Prefix: digitsOf("20"), Primary: Entity{PointCode: 0xB}, RouteOnTitle: true},
	{Prefix: digitsOf("30"), Primary: Entity{0xB, 7}, Secondary: Entity{0xC, 8}, Mode: Backup},
	{Prefix: digitsOf("40"), Primary: Entity{0xB, 7}, Secondary: Entity{0xC, 7}, Mode: Sharing},
	{Prefix: digitsOf("50"), Primary: Entity{0xB, 7}, Strip: 2, Prepend: digitsOf("98765"), NewType: is(NationalNumber)},
	{Prefix: digitsOf("60"), Primary: Entity{PointCode: 0xB}, Strip: 4},
	{Prefix: digitsOf("70"), Primary: Entity{PointCode: 0xB}},
	{Prefix: digitsOf("80"), Primary: Entity{PointCode: 0xB}, Secondary: Entity{PointCode: 0xC}, Mode: Backup, RouteOnTitle: true},
	{Prefix: digitsOf("90"), Primary: Entity{1, 6}, Secondary: Entity{0xC, 6}, Mode: Backup},
}

func causeOf(err error) error {
	if e, ok := errors.AsType[*DeliveryError](err); ok {
		return fmt.Errorf("cause %d", e.Cause)
	}
	return err
}

// addressOf reads a point code, a subsystem and perhaps a title to route on, as in B/7 or 0/0/2012.
func addressOf(s string) (a Address) {
	var digits string
	if _, _ = fmt.Sscanf(s, "%X/%d/%s", &a.PointCode, &a.SSN, &digits); digits != "" {
		a.RouteOnTitle, a.Title = true, Title{Format: TitleType, Digits: digitsOf(digits)}
	}
	return a
}

// climb plays each script on a new node with subsystem 6, which is point 1 unless cfg says otherwise. A
// message is written as the other point, the SLS if it is not 0, and the octets: "B.3: 09 ...".
func climb(t *testing.T, cfg Config, scripts map[string]string) {
	t.Helper()
	if cfg.PointCode == 0 {
		cfg.PointCode = 1
	}
	cfg.Subsystems = []uint8{6}
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) {
			l := &ladder{Script: wiretest.NewScript()}
			cfg.Send, cfg.Notify = l.send, l.notify
			l.node = NewNode(cfg)
			l.network()
			l.user()
			l.Run(t, l.node, script)
		})
	}
}

type ladder struct {
	*wiretest.Script
	node   *Node
	broken string // the points for which MTP fails
	last   Unitdata
}

func (l *ladder) send(_ time.Time, t mtp3.Transfer) error {
	to := fmt.Sprintf("%X", t.DPC)
	if strings.Contains(l.broken, to) {
		return errors.New("no route")
	}
	l.Outputf("%s: %s", strings.TrimSuffix(fmt.Sprint(to, ".", t.SLS), ".0"), wiretest.Spell(t.Data))
	return nil
}

func (l *ladder) notify(_ time.Time, e Event) error {
	switch u := e.Unitdata; e.Kind {
	case EventUnitdata:
		l.last = u
		l.Outputf("unitdata for %d from %X: %s", u.Called.SSN, u.Calling.PointCode, wiretest.Spell(u.Data))
	case EventNotice:
		l.Outputf("notice %d: %X", e.Cause, u.Data)
	case EventState:
		l.Outputf("%X/%d %s", e.Entity.PointCode, e.Entity.SSN, map[bool]string{true: "allowed", false: "prohibited"}[e.Allowed])
	case EventDiscarded:
		l.Outputf("discarded: %v", causeOf(e.Err))
	case EventSegment:
	}
	return nil
}

func (l *ladder) network() {
	l.On("from", func(arg string) error {
		label, octets, _ := strings.Cut(arg, ":")
		t := mtp3.Transfer{DPC: l.node.cfg.PointCode, Service: mtp3.SCCP, Priority: 2, Data: wiretest.Hex(octets)}
		_, _ = fmt.Sscanf(label, "%X.%d", &t.OPC, &t.SLS)
		return causeOf(l.node.Receive(l.Now, t))
	})
	l.On("break", func(arg string) error { l.broken = arg; return nil })
	for verb, condition := range map[string]mtp3.Condition{
		"pause": mtp3.Unavailable, "resume": mtp3.Available, "congested": mtp3.Congested,
		"inaccessible": mtp3.UserInaccessible, "unequipped": mtp3.UserUnequipped,
	} {
		l.On(verb, func(arg string) error {
			s := mtp3.Status{Condition: condition, User: mtp3.SCCP}
			_, _ = fmt.Sscanf(arg, "%X %d %d", &s.Destination, &s.Level, &s.User)
			l.node.Status(l.Now, s)
			return nil
		})
	}
}

func (l *ladder) user() {
	send := func(called Address) error {
		return causeOf(l.node.Send(l.Now, Unitdata{Called: called, Calling: Address{SSN: 6}, Priority: 2, Data: []byte{0xAA}}))
	}
	l.On("send", func(arg string) error { return send(addressOf(arg)) })
	l.On("answer", func(string) error { return send(l.last.Calling) })
	l.On("reaches", func(arg string) error { return causeOf(l.node.Reaches(addressOf(arg))) })
	l.On("withdraw", func(arg string) error { return l.node.Withdraw(l.Now, 6, addressOf(arg).PointCode) })
	l.Do("stop", func(now time.Time) { l.node.SetSubsystem(now, 6, false) })
	l.Do("start", func(now time.Time) { l.node.SetSubsystem(now, 6, true) })
}
