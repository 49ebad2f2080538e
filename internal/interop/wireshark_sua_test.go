//go:build interop && linux

package interop

import (
	"fmt"
	"net/netip"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/m3ua"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/sua"
	"github.com/spbridge/spbridge/sigtran/ua"
)

// suaPair is an ASP that registers with an SGP, and a dump of all that they send.
type suaPair struct {
	*testing.T
	asp, sgp *sua.Link
	inFlight []func() error
	dump     strings.Builder
}

func newSUAPair(t *testing.T, v mtp3.Variant) *suaPair {
	t.Helper()
	p, ignore := &suaPair{T: t}, func(time.Time, sua.Event) {}
	to := func(peer **sua.Link) func(uint16, []byte) {
		return func(stream uint16, message []byte) {
			message = slices.Clone(message)
			p.record(message)
			p.inFlight = append(p.inFlight, func() error { return (*peer).Receive(wiretest.Epoch, stream, message) })
		}
	}
	pool := sua.NewPool(sua.PoolConfig{Variant: v, Registration: m3ua.AnyKeys, Notify: ignore})
	p.sgp = sua.NewLink(sua.Config{Options: ua.Options{Role: ua.SGP}, Variant: v, PointCode: 1, Pool: pool, Send: to(&p.asp), Notify: ignore})
	p.asp = sua.NewLink(sua.Config{Variant: v, PointCode: 2, Keys: []sua.Key{{DPC: 2, SSN: 8}}, Register: true, Send: to(&p.sgp), Notify: ignore})
	p.asp.Start(wiretest.Epoch)
	p.settle()
	return p
}

func (p *suaPair) record(message []byte) { fmt.Fprintf(&p.dump, "000000 % X\n", message) }

func (p *suaPair) settle() {
	for ; len(p.inFlight) > 0; p.inFlight = p.inFlight[1:] {
		check(p.T, p.inFlight[0]())
	}
}

func (p *suaPair) transfer(from *sua.Link, m sccp.Message) {
	p.Helper()
	t := mtp3.Transfer{OPC: 1, DPC: 2, Service: mtp3.SCCP, Priority: 2, SLS: 5}
	if from == p.asp {
		t.OPC, t.DPC = 2, 1
	}
	var err error
	t.Data, err = m.Append(nil)
	check(p.T, err, from.Transfer(t))
	p.settle()
}

func (p *suaPair) capture(standard string) capture {
	p.Helper()
	file := filepath.Join(p.TempDir(), "sua.pcapng")
	cmd := exec.CommandContext(p.Context(), "text2pcap", "-S", fmt.Sprint(sua.Port, ",", sua.Port, ",", sua.PayloadProtocol), "-", file)
	cmd.Stdin = strings.NewReader(p.dump.String())
	check(p.T, cmd.Run())
	return capture{p.T, file, standard}
}

func TestWiresharkReadsSUA(t *testing.T) {
	need(t, "tshark", "text2pcap")
	p := newSUAPair(t, mtp3.TTC)
	digits, err := sccp.ParseDigits("0120444")
	check(t, err)
	titled := sccp.Address{SSN: 8, RouteOnTitle: true, Title: sccp.Title{Format: sccp.TitleTypePlanNature, TranslationType: 9, NumberingPlan: 1, Nature: 3, Digits: digits}}
	begin, plain, manager := wiretest.Hex("62 06 48 04 01020304"), sccp.Address{SSN: 8}, sccp.Address{SSN: 1}
	p.transfer(p.asp, sccp.Message{Type: sccp.UDT, InSequence: true, ReturnOnError: true, Called: titled, Calling: subsystemAt(2, 8), Data: begin})
	p.transfer(p.sgp, sccp.Message{Type: sccp.UDTS, Cause: sccp.MTPFailure, Called: plain, Calling: titled, Data: begin})
	p.transfer(p.asp, sccp.Message{
		Type: sccp.XUDT, Hops: 9, Called: plain, Calling: plain, Data: begin, Segmented: true, Segment: sccp.Segment{First: true, Remaining: 2, Reference: 0x010203},
	})
	for _, format := range []byte{1, 2, 4, 5, 6} {
		p.transfer(p.sgp, sccp.Message{Type: sccp.UDT, Called: manager, Calling: manager, Data: []byte{format, 244, 1, 0, 0, 3}})
	}
	p.transfer(p.asp, sccp.Message{Type: sccp.UDT, Called: manager, Calling: manager, Data: []byte{3, 244, 1, 0, 0}})
	p.sgp.Report(mtp3.Status{Destination: 0xC456, Condition: mtp3.Congested, Level: 2})
	p.sgp.Report(mtp3.Status{Destination: 0xC456, Condition: mtp3.UserUnequipped, User: mtp3.SCCP})
	p.asp.Stop(wiretest.Epoch)
	p.settle()
	for _, source := range []sua.Address{
		{Routing: sua.OnIP, IP: netip.MustParseAddr("192.0.2.1"), SSN: 8}, {Routing: sua.OnIP, IP: netip.MustParseAddr("2001:db8::1"), SSN: 8},
	} {
		u := sua.Unitdata{Source: source, Destination: sua.Address{Routing: sua.OnHost, Host: "nsp.example"}, Importance: ua.Optional{ID: 6, Present: true}, Data: begin}
		p.record(u.Append(new(ua.Builder)).Bytes())
	}

	c := p.capture("Japan")
	c.expect(0, `_ws.malformed || _ws.expert.severity >= "Warning" || !sua`)
	is := func(t ua.Type) string {
		return fmt.Sprintf("sua.message_class == %d && sua.message_type == %d && ", t.Class(), uint8(t))
	}
	const subsystem = "sua.affected_pointcode_dpc == 1 && sua.source.ssn == 244"
	filters := []string{
		is(ua.REGREQ) + "sua.local_routing_key_identifier == 1 && sua.destination.point_code == 2 && sua.destination.ssn == 8",
		is(ua.REGRSP) + "sua.registration_status == 0 && sua.routing_context == 1",
		is(sua.CLDT) + `sua.protocol_class_class == 1 && sua.protocol_class_return_on_error_bit == 1 && sua.source.pc_bit == 1 &&
			sua.destination.routing_indicator == 1 && sua.destination.pc_bit == 0 && sua.destination.point_code == 1 &&
			sua.destination.global_title_digits == "0120444" && sua.destination.global_title_translation_type == 9 &&
			sua.destination.global_title_nature_of_address == 3 && sua.sequence_control_sequence_control == 5 &&
			sua.message_priority_priority == 2 && tcap.otid == 01:02:03:04`,
		is(sua.CLDR) + `sua.sccp_cause_type == 1 && sua.sccp_cause_value == 5 && sua.source.global_title_digits == "0120444"`,
		is(sua.CLDT) + `sua.ss7_hop_counter_counter == 9 && sua.segmentation_first_bit == 1 &&
			sua.segmentation_number_of_remaining_segments == 2 && sua.segmentation_reference == 0x010203`,
		is(ua.DAVA) + subsystem,
		is(ua.DUNA) + subsystem,
		is(ua.DRST) + subsystem + " && sua.smi_smi",
		is(ua.DRST) + subsystem + " && !sua.smi_smi",
		is(ua.SCON) + subsystem + " && sua.congestion_level == 3",
		is(ua.DAUD) + subsystem,
		is(ua.SCON) + "sua.affected_pointcode_dpc == 0xC456 && sua.congestion_level == 2",
		is(ua.DUPU) + "sua.cause_user_cause == 1 && sua.cause_user_user == 3",
		is(ua.DEREGRSP) + "sua.deregistration_status == 0",
		`sua.source.ipv4_address == 192.0.2.1 && sua.destination.hostname.name == "nsp.example" && sua.importance_importance == 6`,
		"sua.source.ipv6_address == 2001:db8::1",
	}
	for _, filter := range filters {
		c.expect(1, filter)
	}
}
