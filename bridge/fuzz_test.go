package bridge

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

func FuzzTemplate(f *testing.F) {
	for _, text := range []string{DefaultFailure, "00 {Indication} 1f", "{error}{error}", "f", "{eror}", ""} {
		f.Add(text, uint8(0xFC), uint8(0x12))
	}
	f.Fuzz(func(t *testing.T, text string, code, indication uint8) {
		template, err := ParseTemplate(text)
		if err != nil {
			return
		}
		response := template.append(nil, code, indication)
		code, indication, ok := template.Match(response)
		if len(response) == 0 || !ok || !bytes.Equal(template.append(response, code, indication), bytes.Repeat(response, 2)) {
			t.Fatalf("% X matches %t, with %02X and %02X", response, ok, code, indication)
		}
	})
}

// The options of a fuzzed bridge.
const (
	withChains = 1 << iota
	withBackup
	withPieces
	withKeeper
	withFailure
	withForwarding
)

// between is a Bridge and a Responder, with a terminal on one side and a service point on the other.
type between struct {
	*testing.T
	*wiretest.Script
	bridge    *Bridge
	responder Responder
	endpoint  *appath.Endpoint
	stack     *tcap.Stack

	sent    [][]byte // the Begins and Continues
	begins  int      // of those
	taken   int      // requests and operations
	done    map[*Transaction]bool
	keeping []func(err error)
}

func fuzzedRule(options uint8) Rule {
	r := NewRule()
	r.Chain, r.FailUnavailable = options&withChains != 0, options&withFailure != 0
	if options&withBackup != 0 {
		r.Backup.SSN = backupSSN
	}
	if options&withPieces != 0 {
		r.Lifts = []Lift{{Tag: ase.AdditionalInformation, Offset: 1}}
		r.Pieces = []Piece{{Data: []byte{0}}, {Tag: ase.ServiceClass}, {Tag: ase.ApplicationTransfer}}
	}
	return r
}

func newBetween(t *testing.T, options uint8) *between {
	b := &between{T: t, Script: wiretest.NewScript(), done: map[*Transaction]bool{}}
	b.responder = Responder{Perform: b.perform, Refused: func(time.Time, tcap.Route, error) {}}
	segmenter := sccp.NewNode(sccp.Config{Send: func(time.Time, mtp3.Transfer) error { return nil }})
	b.stack = tcap.NewStack(tcap.Config{User: &b.responder, Send: func(now time.Time, u sccp.Unitdata) error {
		err := segmenter.Send(now, u)
		if err == nil {
			b.toServicePoint(u.Data)
		}
		return err
	}})
	b.endpoint = appath.NewEndpoint(appath.Config{
		Role: appath.NSP, Profile: appath.NSSPProfile(), Paths: []uint8{128, 129}, ForwardDuplicates: options&withForwarding != 0,
		Send: func(time.Time, uint8, []byte) {}, Notify: b.notify,
	})
	cfg := Config{Endpoint: b.endpoint, Stack: b.stack, Rules: NewRules(fuzzedRule(options)), Done: b.judge}
	if options&withKeeper != 0 {
		cfg.Keeper = b
	}
	b.bridge = New(cfg)
	b.endpoint.Unblock(b.Now)
	return b
}

func (b *between) KeepRequest(_ time.Time, _ *Transaction, _ []byte, then func(time.Time, error)) {
	b.keeping = append(b.keeping, func(err error) { then(b.Now, err) })
}

func (b *between) KeepOutcome(_ time.Time, _ *Transaction, then func(time.Time)) {
	b.keeping = append(b.keeping, func(error) { then(b.Now) })
}

func (b *between) commit(err error) {
	batch := b.keeping
	b.keeping = nil
	for _, then := range batch {
		then(err)
	}
}

func (b *between) notify(now time.Time, e appath.Event) {
	switch e.Kind {
	case appath.EventRequest:
		b.taken++
		b.bridge.Request(now, e)
	case appath.EventResponse, appath.EventFailed:
		b.bridge.Conclude(now, e)
	default:
	}
}

func (b *between) perform(now time.Time, o *Operation) {
	b.taken++
	o.FromGateway = o.Type != 0
	b.bridge.Deliver(now, o, appath.Request{Type: appath.RECV, UserClass: o.ServiceClass, Timeout: time.Second, Retries: 1})
}

func (b *between) toServicePoint(message []byte) {
	m, err := tcap.Parse(message)
	for rest := m.Components; err == nil && len(rest) > 0; {
		var c tcap.Component
		if c, rest, err = tcap.ParseComponent(rest); err == nil {
			_, err = ase.Parse(c.Parameter)
		}
	}
	if err != nil {
		b.Fatalf("sent % X: %v", message, err)
	}
	if m.Type == tcap.Begin {
		b.begins++
	}
	if m.Type == tcap.Begin || m.Type == tcap.Continue {
		b.sent = append(b.sent, bytes.Clone(message))
	}
}

func (b *between) judge(_ time.Time, t *Transaction) {
	switch failed := t.Outcome.Failed(); {
	case b.done[t]:
		b.Fatalf("ended twice: %+v", t)
	case t.Outcome == 0, failed != (t.Cause != nil), t.Silent && t.Outcome != Unavailable, t.InDoubt && !failed:
		b.Fatalf("at odds with itself: %+v", t)
	case failed && !t.Inbound && !t.Silent && len(t.Response) == 0:
		b.Fatalf("a failure looks like success: %+v", t)
	case len(t.Response) > appath.MaxData:
		b.Fatalf("a response of %d octets", len(t.Response))
	}
	b.done[t] = true
}

// fromTerminal reads a path, flags, a counter, a type, and the data's length in units of 100 octets.
func (b *between) fromTerminal(a wiretest.Arg) {
	m := appath.Message{UserClass: 6, Path: a.At(0), Flags: appath.Flags(a.At(1)), Counter: a.At(2), Type: appath.Type(a.At(3))}
	m.Data = make([]byte, 100*int(a.At(4)))
	message, _ := m.Append(nil)
	_ = b.endpoint.Receive(b.Now, message)
}

// earlier returns one of our messages, counting back from the latest.
func (b *between) earlier(n byte) []byte {
	if len(b.sent) == 0 {
		return nil
	}
	return b.sent[len(b.sent)-1-int(n)%len(b.sent)]
}

// reply reads which message is answered, and the components.
func (b *between) reply(kind tcap.Type) func(wiretest.Arg) {
	return func(a wiretest.Arg) {
		ours, _ := tcap.Parse(b.earlier(a.At(0)))
		m := tcap.Message{Type: kind, OTID: tcap.TransactionID{Value: 7, Octets: 1}, DTID: ours.OTID, Components: a.From(1)}
		message := m.Append(nil)
		_ = b.stack.Receive(b.Now, sccp.Unitdata{Data: message})
		clear(message)
	}
}

func (b *between) moves() wiretest.Moves {
	return wiretest.Moves{
		"terminal": b.fromTerminal,
		"begin":    b.reply(tcap.Begin),
		"continue": b.reply(tcap.Continue),
		"end":      b.reply(tcap.End),
		"abort":    b.reply(tcap.Abort),
		"recv":     func(a wiretest.Arg) { _ = b.stack.Receive(b.Now, sccp.Unitdata{Data: a}) },
		"notice": func(a wiretest.Arg) {
			_ = b.stack.Notice(b.Now, sccp.Unitdata{Data: b.earlier(a.At(0))}, sccp.MTPFailure)
		},
		"keep":    func(a wiretest.Arg) { b.commit(map[byte]error{1: errors.New("the disk is full")}[a.At(0)]) },
		"hang up": func(wiretest.Arg) { b.endpoint.Block(b.Now); b.endpoint.Unblock(b.Now) },
	}
}

func (b *between) play(input []byte) {
	machines := wiretest.Machines{b.stack, b.endpoint}
	b.Play(b.T, machines, input, b.moves())
	for range 3 { // the request, its outcome, and one to spare
		b.commit(nil)
		b.Pass(b.T, machines, 3*time.Minute)
	}
	if len(b.done) != b.taken || b.bridge.Open() != 0 || len(b.bridge.deliveries) != 0 || b.stack.Len() != 0 || b.responder.chains != 0 {
		b.Fatalf("%d of %d transactions ended, leaving %d dialogues and %d chains", len(b.done), b.taken, b.stack.Len(), b.responder.chains)
	}
	allowed := 0
	for t := range b.done {
		if allowed++; t.Diverted != nil {
			allowed++
		}
	}
	if b.begins > allowed {
		b.Fatalf("%d transactions made %d Begins", b.taken, b.begins)
	}
}

func FuzzBridge(f *testing.F) {
	const (
		order = "terminal 05 00 00 11 01; keep;"
		reset = "terminal 80 90 00 F1; terminal 81 90 00 F1;"
	)
	for _, steps := range []string{
		order + "continue 00 A70E 020101 3009 0201F0 3104 9F3101AA; end 00 A212 020101 300D 0201F0 3108 9F3101BB 9F300102; keep;" + order,
		order + "end 00 A30C 020101 0201FC 3104 9F2D0112",
		order + "continue 00 A106 020109 0201EE; continue 01 A406 020101 810101",
		order + "notice; notice; keep;" + order + "abort",
		order + "terminal 05 10 09 01; end 00 A203020101; terminal 06 00 00 21; keep 01; wait 6s",
		"terminal 05 00 00 12 64; keep; continue 00 A203020101; continue; end 00 A203020103",
		reset + "begin 00 A10C 020101 0201EF 3104 9F300102; keep; terminal 80 80 01 F1 50; keep; notice",
		reset + `begin 00 A114 020101 0201EF 310C 9F300102 9F3101AA 9F290101
			continue 00 A110 020102 0201EF 3108 9F3101BB 9F290100; keep; wait 1.5s; hang`,
		reset + "begin 00 A10C 020101 0201EE 3104 9F300102 A106 020102 0201ED; keep; terminal 80 A0 01 F1; recv 610A 6C08 A106 020101 0201EE",
	} {
		for _, options := range []uint8{0, withChains | withBackup | withKeeper, withPieces | withFailure | withForwarding} {
			f.Add(options, wiretest.Seed(steps))
		}
	}
	f.Fuzz(func(t *testing.T, options uint8, input []byte) { newBetween(t, options).play(input) })
}
