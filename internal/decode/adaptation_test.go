package decode

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/wiretest"
)

// onDChannel returns IUA's Data Request (1) or Data Indication (2) with a packet on SAPI 16 of interface 2.
func onDChannel(kind, tei int, packet string) string {
	n := len(wiretest.Hex(packet))
	padding := -n & 3
	return fmt.Sprintf("010005%02X %08X 00010008 00000002 00050008 40%02X0000 000E%04X %s%s",
		kind, 28+n+padding, tei<<1|1, 4+n, packet, strings.Repeat(" 00", padding))
}

func TestJSONOfTheAdaptationLayers(t *testing.T) {
	for _, c := range []struct {
		layer        capture.Layer
		octets, want string
	}{
		{capture.SUA, cldt, `"sua":{"type":"cldt","message_class":7,"message_type":1,"routing_context":[7],"sequence_control":5,` +
			`"class":1,"return_on_error":true,"called":{"route_on_title":true,"ssn":244,` +
			`"title":{"format":4,"digits":"123","translation_type":0,"numbering_plan":1,"nature":4}},` +
			`"calling":{"route_on_title":false,"pc":33059,"ssn":244}},"tcap":{"type":"begin"`},
		{capture.IUA, onDChannel(1, 5, "100121"), `"dlci":"400b0000","protocol_data":"100121","sapi":16,"tei":5},"x25":{"type":"rr"`},
		{capture.M2PA, "01000B02 00000014 00000001 00000002 00000008",
			`"m2pa":{"type":"link_status","message_class":11,"message_type":2,"bsn":1,"fsn":2,"state":"busy ended"}`},
		{capture.MTP3, "80 56C44800 31 030201", `"type":"xco","value":"030201","fsn":66051}`},
		{capture.MTP3, "80 56C44800 23 2381", `"type":"tfc","value":"2381","destinations":[291],"congestion_level":2}`},
		{capture.MTP3, "01 56C4238100 00 84 00 1177", `"variant":"ttc","type":"sra","value":"001177","pattern":"1177"}`},
	} {
		if got := string(decodeOne(New(nil, nil), c.layer, c.octets).appendJSON(nil)); !strings.Contains(got, c.want) {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestEachDataLinkHasItsOwnCalls(t *testing.T) {
	down, up := capture.Flow{ID: 1, From: "asp", To: "sg"}, capture.Flow{ID: 2, From: "sg", To: "asp"}
	otherPath := capture.Flow{ID: 2, From: "sg2", To: "asp2"}
	var got []string
	d := New(nil, func(s string) { got = append(got, s) })
	for _, step := range []struct {
		flow   capture.Flow
		octets string
	}{
		{up, onDChannel(2, 1, callRequest)},
		{up, onDChannel(2, 2, callRequest)},
		{up, onDChannel(2, 1, "100110"+head)},
		{up, onDChannel(2, 2, "100100"+crat)},
		{otherPath, onDChannel(2, 1, "100102"+tail)},
		{down, onDChannel(1, 1, "100140"+response)},
	} {
		m := d.Decode(&capture.Message{Layer: capture.IUA, Flow: step.flow, Chunk: &capture.Chunk{}, Data: wiretest.Hex(step.octets)})
		if m.path != nil {
			got = append(got, fmt.Sprint(m.path.Type, " call ", m.path.Call.ID, m.Warning, m.Error))
		}
	}
	if d.Flush(); !slices.Equal(got, []string{"CRAT call 2", "CRAT call 1", "RESN2 call 1"}) {
		t.Errorf("got %q", got)
	}
}
