package ase

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

func treeOf(t testing.TB, text string) (v Value) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatal(err)
	}
	return v
}

func jsonOf(v Value) string { return string(v.appendJSON(nil)) }

func announce(message string) string {
	return `{"information_to_send":{"inband_info":{"message_id":[` + message + `]}}}`
}

// The octets are laid out from tables 1S-1-1 to 1S-4-1, and the figures of the three parts.
var invokes = []struct{ operation, tree, octets string }{
	{"DCDL", `{}`, "A106 020101 0201FD"},
	{"SPRR", `{}`, "A106 020101 0201E3"},
	{"CANC", `{"invoke_id":-2}`, "A10B 020101 0201E2 3003 8001FE"},
	{"ASRI", `{"correlation_id":{"encoding_scheme":"binary","type_of_digits":"correlation_id","digits":"0102"}}`,
		"A10D 020101 0201E5 3005 80037E0102"},
	{"ASRI", `{"correlation_id":{"encoding_scheme":"bcd_odd","type_of_digits":4,"digits":"123"},"9F7F":"AB"}`,
		"A111 020101 0201E5 3009 8003242103 9F7F01AB"},
	{"PLAN", `{"information_to_send":{"inband_info":{"message_id":[{"elementary_message_id":4000,"variable_parts":[{"price":300}],` +
		`"language_type":"english","number_of_repetitions":2,"interval":500},{"elementary_message_id":1}],` +
		`"number_of_repetitions":100,"duration":1800,"interval":0}},"disconnect_from_ip_forbidden":false,"request_announcement_complete":true}`,
		"A139 020101 0201E4 3031 A029 A027 A01B A014 80020FA0 A1048502012C 820101 830102 840201F4 A003800101 810164 82020708 830100 810100 8201FF"},
	{"PLRS", `[{"originating_transaction_id":"01","destination_transaction_id":"0A"},` +
		`{"originating_transaction_id":"02","destination_transaction_id":"0B"}]`,
		"A118 020101 0201F4 3110 9F2A0101 9F2B010A 9F2A0102 9F2B010B"},
	{"QRST", `{"reset_indication":"partial","sequence":7,"destination_transaction_id":["0A","0B"]}`,
		"A118 020101 0201F2 3110 9F280102 9F290107 9F2B010A 9F2B010B"},
	{"RRST", `[{"9F7E":"01","sequence":7},{"9F7E":"02"}]`, "A114 020101 0201F1 310C 9F7E0101 9F290107 9F7E0102"},
	{"relate_call", `{"call_reference":"1234"}`, "A10C 020101 020101 3104 81021234"},
	{"uui_charge_info", `{"charge":40,"delivery_count":1,"cug_indication":9}`, "A111 020101 020102 3109 820128 830101 840109"},
	{"uui_sent_time_info", `{"delivery_count":1,"sent_times":[{"year":1996,"month":9,"day":30,"hour":12,"minute":15,"second":6}]}`,
		"A116 020101 020103 310E 830101 8509 08 07 96190930121506"},
	{"ccbs_cancel", `{"cancel_cause":"t3_timeout"}`, "A10F 020101 06070011855D030102 0A0101"},
	{"remote_user_free", `{}`, "A10C 020101 06070011855D030105"},
}

func TestInvokesBothWays(t *testing.T) {
	for _, c := range invokes {
		op := OperationTypeNamed(c.operation)
		invoke, err := op.Invoke(1, treeOf(t, c.tree), Set)
		if err != nil {
			t.Errorf("%s: %v", c.operation, err)
			continue
		}
		wiretest.Equal(t, invoke.Append(nil), c.octets)
		invoke, _, _ = tcap.ParseComponent(wiretest.Hex(c.octets))
		if v, err := op.Part.Decode(&invoke); err != nil || jsonOf(v) != c.tree {
			t.Errorf("%s: got %s, %v", c.operation, jsonOf(v), err)
		}
	}
}

// The times and the date are the examples of attachment I-1 a.2.5, a.2.7 and a.2.8.
func TestVariableParts(t *testing.T) {
	for text, octets := range map[string]string{
		`{"time":{"hour":12,"minute":15}}`:                                 "8403 2151FF",
		`{"time":{"hour":4,"minute":5,"second":6}}`:                        "8403 4F5F6F",
		`{"time_length":{"hour":12,"minute":15}}`:                          "8603 2151FF",
		`{"time_length":{"hour":4,"minute":5,"second":6}}`:                 "8603 4F5F6F",
		`{"date":{"year":1996,"month":9,"day":30}}`:                        "8704 91699F03",
		`{"time":{"hour":0,"minute":"05"}}`:                                "8403 0F50FF",
		`{"integer1":99999999}`:                                            "8004 05F5E0FF",
		`{"integer2":128}`:                                                 "8102 0080",
		`{"integer3":0}`:                                                   "8201 00",
		`{"number":"123"}`:                                                 "8303 802103",
		`{"day_of_the_week":"saturday"}`:                                   "8801 06",
		`{"day_of_the_week":7}`:                                            "8801 07",
		`{"ampm":"pm"}`:                                                    "8901 01",
		`{"real_number":{"integer_part":999,"decimal_part":5}}`:            "AA07 800203E7 810105",
		`{"telephone_number":{"element1":"03","element3":"*1#"}}`:          "AB09 80020030 8203801B0C",
		`{"calling_area":1999}`:                                            "8C02 07CF",
		`{"voice_segment":9999}`:                                           "8D02 270F",
		`{"user_specific_guidance":999999}`:                                "8E03 0F423F",
		`{"8F":"AB"}`:                                                      "8F01 AB",
		`{"time":{"octets":"A1FFFF","problem":"hour: has the digits 1A"}}`: "8403 A1FFFF",
	} {
		got, err := variablePart.encode(nil, treeOf(t, text))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		}
		wiretest.Equal(t, got, octets)
		if v := decodeContent(variablePart, wiretest.Hex(octets)); jsonOf(v) != text {
			t.Errorf("%s: got %s", octets, jsonOf(v))
		}
	}
}

func TestTheFormsOfTheASN1AreTaken(t *testing.T) {
	for _, c := range []struct {
		op           Operation
		octets, want string
	}{
		{CANC, "800105", `{"invoke_id":5}`},
		{PLAN, "300B A009 A007 A005 3003 80010C", announce(`{"elementary_message_id":12}`)},
	} {
		invoke := tcap.Component{Type: tcap.Invoke, Code: c.op.Code(), Parameter: wiretest.Hex(c.octets)}
		if v, _ := Common.Decode(&invoke); jsonOf(v) != c.want || c.op.Type().Check(&invoke) != nil {
			t.Errorf("%v: got %s", c.op, jsonOf(v))
		}
	}
}

func TestParametersGoInTheOrderOfTheTable(t *testing.T) {
	c, _ := QRST.Type().Invoke(1, treeOf(t, `{"Destination Transaction ID":"0A","9F7F":"","reset_indication":2}`), Sequence)
	wiretest.Equal(t, c.Parameter, "300B 9F280102 9F2B010A 9F7F00")
}

func TestAFaultyTreeIsBlamed(t *testing.T) {
	const message = "information_to_send.inband_info.message_id"
	for _, c := range []struct{ operation, tree, want string }{
		{"CNET", `{}`, "called_number: is missing"},
		{"CNET", `[{"called_number":"1"},{"called_number":"2"}]`, "called_number: is repeated"},
		{"CNET", `{"caled_number":"1"}`, "caled_number: is not a parameter; here there are called_number, "},
		{"CNET", `7`, "parameters: takes a group"},
		{"PRIS", `{"called_number":"1"}`, "calling_number: is missing; originating_area would also do"},
		{"QRST", `{"reset_indication":2,"destination_transaction_id":["01","x"]}`, "destination_transaction_id[1]"},
		{"RPRS", `[{"destination_transaction_id":"01"},{"destination_transaction_id":"02","resource_state":"idle"}]`,
			"resource_state: is missing from set 1"},
		{"ASRI", `{"correlation_id":""}`, "correlation_id: takes 2 to 13 octets"},
		{"ASRI", `{"correlation_id":{"encoding_scheme":"bcd_even","digits":"1"}}`, "correlation_id.digits: are 1"},
		{"CANC", `{"invoke_id":1,"called_number":"1"}`, "called_number: is not a parameter"},
		{"PLAN", announce(`{"elementary_message_id":1,"language_type":16}`), "language_type: takes japanese, english or a number from 0 to 15"},
		{"PLAN", announce(`{"elementary_message_id":1,"variable_parts":[{"day_of_the_week":128}]}`), "day_of_the_week: takes"},
		{"PLAN", announce(`{"elementary_message_id":1,"variable_parts":[{"ampm":128}]}`), "ampm: takes"},
		{"PLAN", announce(``), message + ": takes 1 to 10 items"},
		{"PLAN", announce(`{"elementary_message_id":4001}`), message + "[0].elementary_message_id: takes a number from 1 to 4000"},
		{"PLAN", announce(`{"elementary_message_id":1,"variable_parts":[{"date":{"day":100}}]}`), "variable_parts[0].date.day: takes"},
	} {
		_, err := OperationTypeNamed(c.operation).Invoke(1, treeOf(t, c.tree), Set)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s %s: got %v", c.operation, c.tree, err)
		}
	}
}

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		op             Operation
		octets, blames string
	}{
		{DGET, "A20C 020101 3007 0201EE 3102 C000", ""},
		{RVIF, "A703 020101", ""},
		{RVIF, "A203 020101", "received_information"},
		{CNET, "A203 020101", "result"},
		{DCRT, "A10B 020101 0201F0 3103 9F3000", "service_class"},
		{DCRT, "A10B 020101 0201F0 3103 9F3001", "parameters"},
		{PLAN, "A306 020101 020100", ""},
		{CANC, "A306 020101 020100", "error code"},
		{SPRR, "A109 020102 800101 0201E3", ""},
		{SPRR, "A106 020102 0201E3", "linked id"},
	} {
		component, _, err := tcap.ParseComponent(wiretest.Hex(c.octets))
		if err != nil {
			t.Fatalf("%s: %v", c.octets, err)
		}
		if err := c.op.Type().Check(&component); c.blames != "" {
			wiretest.Blames(t, err, c.blames)
		} else if err != nil {
			t.Errorf("%s: %v", c.octets, err)
		}
	}
}

// Whatever is decoded can be written again through JSON, and then says the same, perhaps in another order.
func FuzzComponent(f *testing.F) {
	types := OperationTypes()
	for _, c := range invokes {
		invoke, _, _ := tcap.ParseComponent(wiretest.Hex(c.octets))
		f.Add(uint8(slices.Index(types, OperationTypeNamed(c.operation))), uint8(0), invoke.Parameter)
	}
	f.Fuzz(func(t *testing.T, which, kind uint8, parameter []byte) {
		op := types[int(which)%len(types)]
		c := tcap.Component{Type: replies[int(kind)%len(replies)], Code: op.Code, Parameter: parameter}
		_ = op.Check(&c)
		form := op.form(c.Type)
		before, err := form.decode(parameter)
		if err != nil {
			return
		}
		text := jsonOf(form.tree(before))
		all, err := form.encode(treeOf(t, text))
		if err != nil {
			t.Fatalf("%s %s: %v", op.Name, text, err)
		}
		after, err := form.decode(form.wrap(all, Set))
		if err != nil || !slices.Equal(sortedJSON(before), sortedJSON(after)) {
			t.Fatalf("%s %s became %s, %v", op.Name, text, jsonOf(form.tree(after)), err)
		}
	})
}

func sortedJSON(values []Value) (all []string) {
	for _, v := range values {
		all = append(all, v.Name+jsonOf(v))
	}
	slices.Sort(all)
	return all
}

func TestTheDocumentedTreesEncode(t *testing.T) {
	page, err := os.ReadFile("../../docs/ase.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := regexp.MustCompile("(?m)^\\| (\\w+) \\| `([\\[{].*)` \\|").FindAllStringSubmatch(string(page), -1)
	if len(rows) == 0 {
		t.Fatal("the page has no examples")
	}
	for _, row := range rows {
		if _, err := OperationTypeNamed(row[1]).Invoke(1, treeOf(t, row[2]), Set); err != nil {
			t.Errorf("%s: %v", row[1], err)
		}
	}
}
