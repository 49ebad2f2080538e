package tcap

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// The words that a ladder may use for octets, each in terms of those after it.
var shorthands = [][2]string{
	{"AARQ", "AS{60{CONTEXT}}"},
	{"ACCEPT", "AS{61{CONTEXT A203020100 A305A103020100}}"},
	{"ABNORMAL", "AS{64{800101}}"},
	{"CONTEXT", "80020780 A105 0603028338"}, // version 1, and 0.2.440
	{"OTHER", "80020780 A105 0603028339"},   // 0.2.441
	{"INFO", "2807 06012A A002 0500"},
	{"INV1", "A106 020101 020100"}, {"INV2", "A106 020102 020100"},
	{"RES1", "A203 020101"}, {"PART1", "A703 020101"}, {"ERR1", "A306 020101 020100"},
	{"ID", fmt.Sprintf("%08X", uint32(wiretest.Epoch.UnixMicro()))}, // of a dialogue that opens at 0s
}

var innermost = regexp.MustCompile(`(AS)?\{[^{}]*\}`)

// lay spells the shorthands out, and puts a length in place of each pair of braces. AS{...} is the
// EXTERNAL around a PDU of the structured dialogue.
func lay(text string) string {
	for _, s := range shorthands {
		text = strings.ReplaceAll(text, s[0], s[1])
	}
	for innermost.MatchString(text) {
		text = innermost.ReplaceAllStringFunc(text, func(group string) string {
			if pdu, ok := strings.CutPrefix(group, "AS"); ok {
				return " 28{0607 00118605010101 A0" + pdu + "}"
			}
			content := strings.Trim(group, "{}")
			form, n := " %02X %s ", len(wiretest.Hex(content))
			if n > 255 {
				form = " 82%04X %s "
			} else if n > 127 {
				form = " 81%02X %s "
			}
			return fmt.Sprintf(form, n, content)
		})
	}
	return text
}

// typed describes an event without any error's text.
func typed(e Event) string {
	text := Event{Kind: e.Kind, Components: e.Components}.String()
	for _, c := range e.Components {
		if c.Duplicate {
			text += ", duplicate"
		}
	}
	if e.Kind == EventTimeout {
		text += fmt.Sprintf(" of %d, class %d", e.InvokeID, e.Class+1)
	}
	info := e.UserInfo
	if a, ok := errors.AsType[*ProviderAbort](e.Err); ok {
		text += fmt.Sprintf(", %v, local %t", a.Cause, a.Local)
	} else if a, ok := errors.AsType[*UserAbort](e.Err); ok {
		text += fmt.Sprintf(", %s %v", [...]string{"specific", "refused", "unsupported"}[a.Reason], a.Context)
		info = a.UserInfo
	} else if n, ok := errors.AsType[*Notice](e.Err); ok {
		text += fmt.Sprintf(", %v, cause %d", n.Type, n.Cause)
	}
	if len(info) > 0 {
		text += fmt.Sprintf(", info %X", info)
	}
	return text
}

// rig is a stack whose user does what a ladder says. Its Invokes have 5 s.
type rig struct {
	*wiretest.Script
	stack *Stack
	d     *Dialogue
	route Route // of the next Begin
	class Class
}

func (r *rig) Notify(_ time.Time, e Event) {
	r.d = e.Dialogue
	r.Outputf("%s", typed(e))
}

func (r *rig) send(_ time.Time, u sccp.Unitdata) error {
	var how string
	if u.Calling.SSN != 0 || u.Called.SSN != 0 || u.Priority != 0 || !u.InSequence || !u.ReturnOnError {
		how = fmt.Sprintf("ssn %d to %d, priority %d, ordered %t, return %t", u.Calling.SSN, u.Called.SSN, u.Priority, u.InSequence, u.ReturnOnError)
	}
	if len(u.Data) > 200 {
		return ErrTooLong
	}
	r.Outputf("send %X %s", u.Data, how)
	return nil
}

func (r *rig) components(text string) (components []Component) {
	for b := wiretest.Hex(text); len(b) > 0; {
		var c Component
		c, b, _ = ParseComponent(b)
		c.Class, c.Timeout = r.class, 5*time.Second
		components = append(components, c)
	}
	return components
}

func number(text string) uint8 {
	n, _ := strconv.Atoi(text)
	return uint8(n)
}

func (r *rig) set(arg string) error {
	route := r.route
	if r.d != nil {
		route = r.d.Route()
	}
	switch what, value, _ := strings.Cut(arg, " "); what {
	case "context":
		route.Context, _ = ParseOID(value)
	case "info":
		route.UserInfo = wiretest.Hex(value)
	case "local":
		route.Local.SSN = number(value)
	case "remote":
		route.Remote.SSN = number(value)
	case "priority":
		route.Priority = number(value)
	case "unordered":
		route.Unordered = true
	case "noreturn":
		route.NoReturn = true
	}
	if r.d != nil {
		return r.d.SetRoute(route)
	}
	r.route = route
	return nil
}

func (r *rig) abort(arg string) error {
	reason, info, _ := strings.Cut(arg, " ")
	a := UserAbort{Reason: map[string]AbortReason{"refused": DialogueRefused, "unsupported": ContextNotSupported}[reason], UserInfo: wiretest.Hex(info)}
	if a.Reason == ContextNotSupported {
		a.Context, _ = ParseOID("0.2.441")
	}
	return r.d.AbortWith(r.Now, a)
}

// on defines an input whose error is shown as the field at fault, or as the sentinel that it wraps.
func (r *rig) on(verb string, do func(arg string) error) {
	r.On(verb, func(arg string) error {
		err := do(arg)
		if e, ok := errors.AsType[*wire.Error](err); ok {
			return errors.New(e.Field)
		}
		for name, sentinel := range map[string]error{"state": ErrState, "id in use": ErrInvokeID, "too long": ErrTooLong} {
			if errors.Is(err, sentinel) {
				return errors.New(name)
			}
		}
		return err
	})
}

// ladder plays a script. "open" checks the number of dialogues, and "route" shows the last one's context.
func ladder(t *testing.T, cfg Config, script string) {
	t.Helper()
	r := &rig{Script: wiretest.NewScript()}
	cfg.User, cfg.Send = r, r.send
	r.stack = NewStack(cfg)
	r.on("begin", func(arg string) (err error) {
		r.d, err = r.stack.Begin(r.Now, r.route, r, r.components(arg)...)
		return err
	})
	r.on("uni", func(arg string) error { return r.stack.Unidirectional(r.Now, r.route, r.components(arg)...) })
	r.on("continue", func(arg string) error { return r.d.Continue(r.Now, r.components(arg)...) })
	r.on("end", func(arg string) error { return r.d.End(r.Now, r.components(arg)...) })
	r.on("close", func(string) error { r.d.Close(); return nil })
	r.on("abort", r.abort)
	r.on("set", r.set)
	r.on("class", func(arg string) error { r.class = Class(number(arg) - 1); return nil })
	r.on("cancel", func(arg string) error { return r.d.Cancel(r.Now, int8(number(arg))) })
	r.on("reset", func(arg string) error { return r.d.ResetTimer(r.Now, int8(number(arg))) })
	r.on("recv", func(arg string) error { return r.stack.Receive(r.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}) })
	r.on("from9", func(arg string) error {
		return r.stack.Receive(r.Now, sccp.Unitdata{Calling: sccp.Address{SSN: 9}, Data: wiretest.Hex(arg)})
	})
	r.on("segment", func(arg string) error { r.stack.Expect(wiretest.Hex(arg)); return nil })
	r.on("returned", func(arg string) error { return r.stack.Notice(r.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}, 4) })
	r.on("route", func(string) error { r.Outputf("context %v", r.d.Route().Context); return nil })
	r.on("open", func(arg string) error {
		if n := r.stack.Len(); n != int(number(arg)) {
			return fmt.Errorf("%d are open", n)
		}
		return nil
	})
	r.Run(t, r.stack, lay(script))
}

func ladders(t *testing.T, scripts map[string]string) {
	t.Helper()
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) { ladder(t, Config{}, script) })
	}
}

// The openings that ladders share.
const (
	begun = `
		0s > begin INV1
		0s < send 62{4804ID 6C{INV1}}
	`
	answered = begun + `
		0s > recv 65{480107 4904ID}
		0s < continue
	`
	proposed = "0s > set context 0.2.440\n 0s > begin\n 0s < send 62{4804ID 6B{AARQ}}\n"
	asked    = "0s > recv 62{480107 6B{AARQ}}\n 0s < begin\n"
)
