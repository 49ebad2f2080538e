package ase

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// exchange is one end of a dialogue, on a real stack. The script plays the other end in octets, where
// OURS stands for the stack's transaction id.
type exchange struct {
	*wiretest.Script
	t        *testing.T
	part     Part
	stack    *tcap.Stack
	dialogue *tcap.Dialogue
	pending  []tcap.Component
	sent     sccp.Unitdata
	ours     string
	invoked  map[int8]*OperationType
}

func playExchange(t *testing.T, part Part, script string) {
	t.Helper()
	x := &exchange{Script: wiretest.NewScript(), t: t, part: part, invoked: map[int8]*OperationType{}}
	x.stack = tcap.NewStack(tcap.Config{Send: x.send, User: x, Idle: 61 * time.Minute}) // beyond CCBS-T7
	for _, verb := range []string{"invoke", "result", "error"} {
		x.On(verb, func(arg string) error { return x.prepare(verb, arg) })
	}
	x.On("begin", func(string) (err error) {
		route := tcap.Route{Local: sccp.Address{SSN: 11}, Remote: sccp.Address{PointCode: 2, SSN: 11}}
		x.dialogue, err = x.stack.Begin(x.Now, route, x, x.take()...)
		return err
	})
	x.On("continue", func(string) error { return x.dialogue.Continue(x.Now, x.take()...) })
	x.On("end", func(string) error { return x.dialogue.End(x.Now, x.take()...) })
	x.Do("abort", func(now time.Time) { x.dialogue.Abort(now) })
	x.Do("close", func(time.Time) { x.dialogue.Close() })
	x.On("returned", func(string) error { return x.stack.Notice(x.Now, x.sent, 0) })
	x.On("peer", func(octets string) error {
		data := wiretest.Hex(strings.ReplaceAll(octets, "OURS", x.ours))
		return x.stack.Receive(x.Now, sccp.Unitdata{Called: sccp.Address{SSN: 11}, Calling: sccp.Address{PointCode: 2, SSN: 11}, Data: data})
	})
	x.Run(t, x.stack, script)
	if x.stack.Len() != 0 {
		t.Error("the dialogue is still open")
	}
}

func (x *exchange) take() (components []tcap.Component) {
	components, x.pending = x.pending, nil
	return components
}

// prepare reads an invoke id, the name of an operation or error, and parameters.
func (x *exchange) prepare(verb, arg string) (err error) {
	words := strings.SplitN(arg, " ", 3)
	n, _ := strconv.Atoi(words[0])
	id, parameters := int8(n), treeOf(x.t, words[2])
	var c tcap.Component
	switch verb {
	case "invoke":
		x.invoked[id] = OperationTypeNamed(words[1])
		c, err = x.invoked[id].Invoke(id, parameters, Set)
	case "result":
		c, err = OperationTypeNamed(words[1]).Result(id, parameters, Set)
	default:
		named := first(errorTypes[x.part], func(e *ErrorType) bool { return isCalled(words[1], e.Name) })
		c, err = x.invoked[id].Failure(id, named, parameters, Set)
	}
	x.pending = append(x.pending, c)
	return err
}

func (x *exchange) send(_ time.Time, u sccp.Unitdata) error {
	x.sent = u
	x.sent.Data = append([]byte(nil), u.Data...)
	octets := fmt.Sprintf("%X", u.Data)
	if m, _ := tcap.Parse(u.Data); m.OTID.Octets > 0 {
		x.ours = fmt.Sprintf("%08X", m.OTID.Value)
		octets = strings.Replace(octets, "4804"+x.ours, "4804OURS", 1)
	}
	x.Outputf("%s", octets)
	return nil
}

func (x *exchange) Notify(_ time.Time, e tcap.Event) {
	x.dialogue = e.Dialogue
	if word, ok := map[tcap.EventKind]string{
		tcap.EventEnd: "ended", tcap.EventUserAbort: "u-abort", tcap.EventProviderAbort: "p-abort", tcap.EventNotice: "notice",
		tcap.EventTimeout: fmt.Sprint("timeout ", e.InvokeID),
	}[e.Kind]; ok {
		defer x.Outputf("%s", word)
	}
	for i := range e.Components {
		x.Outputf("%s", x.describe(&e.Components[i]))
	}
}

func (x *exchange) describe(c *tcap.Component) string {
	switch c.Type {
	case tcap.Reject:
		return "rejected"
	case tcap.Invoke:
		x.invoked[c.InvokeID] = x.part.Operation(c.Code)
	}
	op := x.invoked[c.InvokeID]
	if err := op.Check(c); err != nil {
		return err.Error()
	}
	name := op.Name
	if c.Type == tcap.ReturnError {
		name = x.part.Error(c.Code).Name
	}
	v, _ := x.part.Decode(c)
	for i, item := range v.Items {
		if digits, ok := item.Field("digits"); ok {
			v.Items[i] = TextValue(item.Name, digits.Text)
		}
	}
	return fmt.Sprint(c.Type, " ", name, " ", v)
}

const (
	chargeInvokes = "6C1E A10C 020101 020101 3104 81021234 A10E 020102 020102 3106 820128 830101"

	terminatingCharges = `
		0s > invoke 1 relate_call {"call_reference":"1234"}
		0s > invoke 2 uui_charge_info {"charge":40,"delivery_count":1}
		0s > begin
		0s < 6226 4804OURS ` + chargeInvokes
	originatingIsCharged = `
		0s > peer 6223 480107 ` + chargeInvokes + `
		0s < Invoke RelateCall {call_reference=1234}
		0s < Invoke UUIChargeInfo {charge=40 delivery_count=1}`
)

// Each figure of part II §5, from both exchanges. Figures 5.1 and 5.2 differ only in ISUP.
func TestUUISequences(t *testing.T) {
	for _, c := range []struct{ name, answer, length, components, told string }{
		{"figures 5.1 and 5.2", `result 2 uui_charge_info {}`, "05", "A203 020102", "Result UUIChargeInfo {}"},
		{"figure 5.3", `error 1 unsuccessful_relate {"cause":"unknown_call_reference"}`,
			"0D", "A30B 020101 020101 3103 830101", "Error Unsuccessful Relate {cause=unknown_call_reference}"},
		{"figure 5.4", `error 2 unsuccessful_uui_charge_info {"cause":"uui_not_sent"}`,
			"0D", "A30B 020102 020102 3103 830103", "Error Unsuccessful UUI Charge Info {cause=uui_not_sent}"},
		{"figure 5.5", `error 2 unsuccessful_uui_charge_info {"cause":"abnormal_charge"}`,
			"0D", "A30B 020102 020102 3103 830102", "Error Unsuccessful UUI Charge Info {cause=abnormal_charge}"},
	} {
		t.Run(c.name, func(t *testing.T) {
			portion := " 6C" + c.length + " " + c.components
			size := len(wiretest.Hex(portion))
			playExchange(t, UUI, originatingIsCharged+fmt.Sprintf("\n1s > %s\n1s > end\n1s < 64%02X 490107%s", c.answer, size+3, portion))
			playExchange(t, UUI, terminatingCharges+fmt.Sprintf("\n1s > peer 64%02X 4904OURS%s\n1s < %s\n1s < ended", size+6, portion, c.told))
		})
	}
	t.Run("5.4.6 and 5.4.7", func(t *testing.T) {
		playExchange(t, UUI, terminatingCharges+`
			10s < timeout 1
			10s < timeout 2
			10s > abort`)
	})
}

const (
	requestInvoke = "6C1E A11C 020101 06070011855D030101 300E 04058310214305 DE050313214365"
	requestResult = "6C12 A210 020101 300B 06070011855D030101 3000"

	originatingRequests = `
		0s > invoke 1 ccbs_request {"called_number":{"nature":3,"plan":1,"digits":"12345"},` +
		`"calling_number":{"nature":3,"plan":1,"screening":3,"digits":"123456"}}
		0s > begin
		0s < 6226 4804OURS ` + requestInvoke
	originatingWaits = originatingRequests + `
		1s > peer 651D 480107 4904OURS ` + requestResult + `
		1s < Result CcbsRequest {}`
	terminatingIsAsked = `
		0s > peer 6223 480107 ` + requestInvoke + `
		0s < Invoke CcbsRequest {called_number=12345 calling_number=123456}`
	terminatingWatches = terminatingIsAsked + `
		1s > result 1 ccbs_request {}
		1s > continue
		1s < 651D 4804OURS 490107 ` + requestResult
)

// Each sequence of part III §5. begin with A-1.
func TestCCBSSequences(t *testing.T) {
	for name, script := range map[string]string{
		"A-2 originating": originatingRequests + `
			1s > peer 6416 4904OURS 6C0E A30C 020101 06070011855D030106
			1s < Error Short Term Denial {}
			1s < ended`,
		"A-2 originating, long term": originatingRequests + `
			1s > peer 6416 4904OURS 6C0E A30C 020101 06070011855D030107
			1s < Error Long Term Denial {}
			1s < ended`,
		"A-2 terminating": terminatingIsAsked + `
			1s > error 1 redial_on_busy_invalid {}
			1s > end
			1s < 6413 490107 6C0E A30C 020101 060703A231876E0201`,
		"A-3 originating": originatingWaits + `
			30m > peer 6416 4904OURS 6C0E A10C 020102 06070011855D030105
			30m < Invoke RemoteUserFree {}
			30m < ended`,
		"A-3 terminating": terminatingWatches + `
			30m > invoke 2 remote_user_free {}
			30m > end
			30m < 6413 490107 6C0E A10C 020102 06070011855D030105`,
		"A-4 originating": originatingWaits + `
			9m > invoke 2 ccbs_cancel {}
			9m > end
			9m < 6413 490107 6C0E A10C 020102 06070011855D030102`,
		"A-4 terminating": terminatingWatches + `
			9m > peer 6416 4904OURS 6C0E A10C 020102 06070011855D030102
			9m < Invoke CcbsCancel {}
			9m < ended`,
		"A-5 originating": originatingWaits + `
			45m > invoke 2 ccbs_cancel {"cancel_cause":"t3_timeout"}
			45m > end
			45m < 6416 490107 6C11 A10F 020102 06070011855D030102 0A0101`,
		"A-5 terminating": terminatingWatches + `
			45m > peer 6419 4904OURS 6C11 A10F 020102 06070011855D030102 0A0101
			45m < Invoke CcbsCancel {cancel_cause=t3_timeout}
			45m < ended`,
		"A-5 CCBS-T7 tells no one": terminatingWatches + `
			60m > close`,
		"B-1": originatingRequests + `
			1s > returned
			1s < notice
			1s > close`,
		"B-2 P-Abort": originatingRequests + `
			1s > peer 6709 4904OURS 4A0104
			1s < p-abort`,
		"B-2 U-Abort": originatingRequests + `
			1s > peer 6706 4904OURS
			1s < u-abort`,
		"B-2 Reject": originatingRequests + `
			1s > peer 6410 4904OURS 6C08 A406 020101 810101
			1s < rejected
			1s < ended`,
		"CCBS-T2": originatingRequests + `
			5s < timeout 1
			5s > abort`,
	} {
		t.Run(name, func(t *testing.T) { playExchange(t, CCBS, script) })
	}
}
