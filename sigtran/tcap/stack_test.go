package tcap

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

type userFunc func(now time.Time, e Event)

func (f userFunc) Notify(now time.Time, e Event) { f(now, e) }

func (e Event) String() string {
	words := []string{[...]string{"", "unidirectional", "begin", "continue", "end", "user abort", "provider abort", "notice", "timeout"}[e.Kind]}
	for _, c := range e.Components {
		words = append(words, fmt.Sprintf("%v %d", c.Type, c.InvokeID))
		if c.Type == Reject {
			words = append(words, fmt.Sprintf("%v, local %t", c.Problem, c.Local))
		}
	}
	if e.Err != nil {
		words = append(words, e.Err.Error())
	}
	return strings.Join(words, ", ")
}

// play runs a script in which ID stands for the transaction id of a dialogue that opens at 0s.
func play(t *testing.T, script string) *Stack {
	t.Helper()
	s := wiretest.NewScript()
	var d *Dialogue
	user := userFunc(func(_ time.Time, e Event) { d = e.Dialogue; s.Outputf("%v", e) })
	stack := NewStack(Config{MaxDialogues: 1, User: user, Send: func(_ time.Time, u sccp.Unitdata) error {
		s.Outputf("send %s", wiretest.Spell(u.Data))
		return nil
	}})
	s.On("begin", func(arg string) (err error) {
		invoke, route := Component{Type: Invoke, InvokeID: 1, Code: Code{Local: -16}, Timeout: 5 * time.Second}, Route{}
		if arg == "class 2" {
			invoke.Class = ReportsFailure
		} else if arg != "" {
			route.Context, _ = ParseOID(arg)
		}
		d, err = stack.Begin(s.Now, route, user, invoke)
		return err
	})
	s.On("recv", func(arg string) error { return stack.Receive(s.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}) })
	s.On("returned", func(arg string) error { return stack.Notice(s.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}, 4) })
	s.On("segment", func(arg string) error { stack.Expect(wiretest.Hex(arg)); return nil })
	s.On("continue", func(string) error { return d.Continue(s.Now) })
	s.On("end", func(string) error { return d.End(s.Now) })
	s.Do("abort", func(now time.Time) { d.Abort(now) })
	s.Run(t, stack, strings.ReplaceAll(script, "ID", fmt.Sprintf("%08X", uint32(wiretest.Epoch.UnixMicro()))))
	return stack
}

func TestDialogues(t *testing.T) {
	const (
		created = `
			0s > begin
			0s < send 62 10 4804ID 6C08 A106 020101 0201F0
		`
		syntax = " 0607 00118605010101 "
	)
	for name, script := range map[string]string{
		"a result in an End": created + `
			1s > recv 64 0D 4904ID 6C05 A203020101
			1s < end, Result 1`,
		"partial results": created + `
			1s > continue
			1s < error: tcap: not possible in this state of the dialogue
			1s > recv 65 10 480107 4904ID 6C05 A703020101
			1s < continue, Partial Result 1
			2s > recv 65 10 480107 4904ID 6C05 A203020101
			2s < continue, Result 1
			9s > end
			9s < send 64 03 490107`,
		"a peer that answers after the time-out is told": created + `
			5s < timeout
			5s > abort
			6s > recv 65 09 480107 4904ID
			6s < send 67 06 490107 4A0101
			6s < error: tcap: destination transaction id: the Continue is for 3b37e000, which is no open dialogue; it may have timed out`,
		"an idle dialogue tells its peer": `
			0s > recv 62 03 480107
			0s < begin
			300s < send 67 06 490107 4A0104
			300s < provider abort, the dialogue was idle for 5m0s`,
		"a result for no operation is rejected in the next message": created + `
			1s > recv 65 10 480107 4904ID 6C05 A203020102
			1s < continue, Reject 2, result for an unrecognized invoke id, local true
			1s < error: tcap: invoke id: Result for 2, which is no operation in progress
			1s > end
			1s < send 64 0D 490107 6C08 A406 020102 820100`,
		"class 2 reports no success": `
			0s > begin class 2
			0s < send 62 10 4804ID 6C08 A106 020101 0201F0
			1s > recv 64 0D 4904ID 6C05 A203020101
			1s < end, Reject 1, result unexpected, local true
			1s < error: tcap: component type: Result for an operation of class 2`,
		"a faulty Reject is not rejected": created + `
			1s > recv 65 10 480107 4904ID 6C05 A403020101
			1s < continue, Reject 1, mistyped component, local true
			1s < error: tcap: problem code: missing, or wrong for the Reject
			1s > end
			1s < send 64 03 490107`,
		"a faulty Continue aborts both ends": created + `
			1s > recv 65 0B 480107 4904ID 6C05
			1s < send 67 06 490107 4A0102
			1s < provider abort, tcap: transaction portion: an element is cut short
			1s < error: tcap: transaction portion: an element is cut short`,
		"a provider abort": created + `
			1s > recv 67 09 4904ID 4A0104
			1s < provider abort, the peer's TC aborted the dialogue: resource limitation`,
		"a user abort of 1988": created + `
			1s > recv 67 09 4904ID 6B0102
			1s < user abort, the peer aborted the dialogue, with reason 02`,
		"a returned first segment": created + `
			1s > returned 62 820400 4804ID 6C8203
			1s < notice, the network returned the Begin, with cause 4 (unequipped user)
			1s > abort`,
		"an End after a message that never became whole": created + `
			1s > segment 65 820400 480107 4904ID 6C8203
			1s > recv 64 0D 4904ID 6C05 A203020101
			1s < provider abort, tcap: component portion: segments of an earlier message of the dialogue were lost
			1s < error: tcap: component portion: segments of an earlier message of the dialogue were lost`,
		"a later dialogue portion is the user's": created + `
			1s > recv 65 09 480107 4904ID
			1s < continue
			2s > recv 64 11 4904ID 6B022800 6C05 A203020101
			2s < end, Result 1`,
		"dialogues are limited": created + `
			1s > recv 62 03 480107
			1s < send 67 06 490107 4A0104
			1s < error: tcap: message type: a Begin, but 1 dialogues are open already
			1s > abort`,
		"a Unidirectional opens nothing": `
			0s > recv 61 0A 6C08 A106 020101 0201F0
			0s < unidirectional, Invoke 1`,
		"a context is asked for": `
			0s > begin 0.2.440
			0s < send 62 2C 4804ID 6B1A 2818` + syntax + `A00D 600B 80020780 A105 0603028338 6C08 A106 020101 0201F0
			1s > recv 67 2E 4904ID 6B26 2824` + syntax + `A019 6117 80020780 A105 0603028339 A203020101 A305 A103020102
			1s < user abort, the peer refused the dialogue, and names context 0.2.441`,
		"a context is accepted in the first answer": `
			0s > recv 62 1B 480107 6B16 2814` + syntax + `A009 6007 A105 0603028338
			0s < begin
			0s > continue
			0s < send 65 31 4804ID 490107 6B26 2824` + syntax + `A019 6117 80020780 A105 0603028338 A203020100 A305 A103020100
			0s > abort
			0s < send 67 17 490107 6B12 2810` + syntax + `A005 6403 800100`,
		"a faulty dialogue portion": `
			0s > recv 62 07 480107 6B02 2800
			0s < send 67 17 490107 6B12 2810` + syntax + `A005 6403 800101
			0s < error: tcap: dialogue portion: is no EXTERNAL with one PDU in it`,
	} {
		t.Run(name, func(t *testing.T) {
			if stack := play(t, script); stack.Len() != 0 || !stack.Deadline().IsZero() {
				t.Errorf("%d dialogues are left, with a timer at %v", stack.Len(), stack.Deadline())
			}
		})
	}
}

func quietStack(sent func([]byte)) *Stack {
	return NewStack(Config{User: userFunc(func(time.Time, Event) {}), Send: func(_ time.Time, u sccp.Unitdata) error {
		sent(u.Data)
		return nil
	}})
}

func TestTransactionIDsAreNotReused(t *testing.T) {
	used := map[TransactionID]bool{}
	begin := func(s *Stack, after time.Duration) {
		d, err := s.Begin(wiretest.Epoch.Add(after), Route{}, s.cfg.User)
		if err != nil || used[d.ID()] {
			t.Fatalf("after %v: got %v, %v", after, d, err)
		}
		used[d.ID()] = true
	}
	first := quietStack(func([]byte) {})
	for range 1000 {
		begin(first, 0)
	}
	begin(first, 1<<32*time.Microsecond)                    // the clock has come round to ids that are still open
	begin(quietStack(func([]byte) {}), 10*time.Millisecond) // a restart
}

func FuzzStack(f *testing.F) {
	f.Add(wiretest.Hex("65 10 480107 49043B37E000 6C05 A703020101"))
	f.Add(wiretest.Hex("62 1B 480107 6B16 2814 0607 00118605010101 A009 6007 A105 0603028338"))
	f.Add(wiretest.Hex(lay("65{480107 4904ID 6B{ACCEPT} 6C{INV1 RES1 A1{020102 800101 020100}}}")))
	f.Add(wiretest.Hex(lay("67{4904ID 6B{AS{61{CONTEXT A203020101 A305A103020102 BE{INFO}}}}}")))
	f.Fuzz(func(t *testing.T, message []byte) {
		s := quietStack(func(b []byte) {
			if _, err := Parse(b); err != nil {
				t.Errorf("sent %X: %v", b, err)
			}
		})
		d, _ := s.Begin(wiretest.Epoch, Route{}, s.cfg.User, Component{Type: Invoke, InvokeID: 1})
		_ = s.Receive(wiretest.Epoch, sccp.Unitdata{Data: message})
		_ = d.Continue(wiretest.Epoch)
		if s.Advance(wiretest.Epoch.Add(time.Hour)); s.Len() != 0 {
			t.Error("a dialogue outlived its idle time")
		}
	})
}
