package decode

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// onSubsystem decodes a component in a Unidirectional, in a UDT.
func onSubsystem(ssn uint8, component string) *Message {
	n := len(wiretest.Hex(component))
	return decodeOne(New(nil, nil), capture.SCCP,
		fmt.Sprintf("09 00 030507 0242%02X 0242%02X %02X 61%02X 6C%02X %s", ssn, ssn, n+4, n+2, n, component))
}

const playsAPrice = "A119 020101 0201E4 3011 A00F A00D A00B A009 80010C A104 8502012C"

func TestOperationsAreNamed(t *testing.T) {
	for _, c := range []struct {
		ssn          uint8
		octets, want string
	}{
		{250, "A10F 020101 0201FB 3107 84058310214305", "Invoke CNET id=1 called_number=12345"},
		{246, "A114 020101 0201F2 310C 9F280102 9F2B010A 9F7F01AB", "Invoke QRST id=1 reset_indication=partial destination_transaction_id=0a 9f7f=ab"},
		{244, "A10B 020101 0201FB 3103 840183", "Invoke CNET id=1 called_number=83"},
		{244, "A10B 020101 0201E2 3003 800105", "Invoke CANC id=1 invoke_id=5"},
		{244, "A306 020101 02010C", "Error 0C (task refused) id=1"},
		{244, "A106 020101 0201E0", "Invoke E0 id=1"},
		{11, "A10F 020101 06070011855D030102 0A0101", "Invoke CcbsCancel id=1 cancel_cause=t3_timeout"},
		{11, "A30C 020101 06070011855D030107", "Error Long Term Denial id=1"},
		{250, "A10E 020102 020102 3106 820128 830101", "Invoke UUIChargeInfo id=2 charge=40 delivery_count=1"},
		{250, "A30B 020101 020101 3103 830101", "Error Unsuccessful Relate id=1 cause=unknown_call_reference"},
		{6, "A10E 020102 020102 3006 040128 810101", "Invoke 2 id=2"}, // MAP's updateLocation has the same code
		{6, "A306 020101 020101", "Error 1 id=1"},
		{4, "A203 020101", "Result MRVA/SRVA id=1 result=success"},
		{4, "A12D 020101 020107 3025 80050011857200 83020500 AC18 830101 A413 3011 80020100 8101FF 820105 A305 0403020000",
			"Invoke MRVT id=1 destination=5 initiator=1 trace=true threshold=5 traversed=2"},
		{4, "A106 020101 020109", "Invoke 9 id=1"},
	} {
		m := onSubsystem(c.ssn, c.octets)
		if checkOutput(t, m); !strings.HasSuffix(told(m), "| "+c.want) {
			t.Errorf("%s: got %s", c.octets, told(m))
		}
	}
}

func TestAnAnnouncementIsShownAsATree(t *testing.T) {
	m := onSubsystem(244, playsAPrice)
	want := `{"name":"Information To Send","tag":"a0","value":"a00da00ba00980010ca1048502012c",` +
		`"decoded":{"inband_info":{"message_id":[{"elementary_message_id":12,"variable_parts":[{"price":300}]}]}}}`
	if got := string(m.appendJSON(nil)); !strings.Contains(got, want) {
		t.Errorf("got %s", got)
	}
	tree := string(appendTree(nil, m.Layers[len(m.Layers)-1], "", ""))
	for _, line := range []string{"operation: PLAN (Play Announcement, アナウンス送出)", "name: Information To Send (送出情報)", "price: 300 (価格)"} {
		if !strings.Contains(tree, line+"\n") {
			t.Errorf("no %q in\n%s", line, tree)
		}
	}
}
