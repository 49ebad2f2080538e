package ase

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

const (
	// 2 units, then 180, 240, 60 and 7.5 seconds. The digits add up to 32.
	tariffOctets = "3032 333630 343830 313230 303135"
	tariffFields = "initial_units=2 daytime=360 (3m0s) evening=480 (4m0s) night_1=120 (1m0s) night_2=15 (7.5s)"
)

// figures are laid out bit by bit from §4.2, which prints no worked example.
var figures = []struct {
	tag            Tag
	octets, fields string
}{
	{0x81, "FE 55 2103", "{nature=network_specific incomplete=no plan=private presentation=restricted screening=passed digits=123}"},
	{0x82, "01 13 1BC2", "{nature=subscriber incomplete=no plan=isdn presentation=allowed screening=network_provided digits=*12#}"},
	{0x83, "00 0B", `{nature=0 incomplete=no plan=0 presentation=not_available screening=network_provided digits=""}`},
	{0x84, "03 10 3021436587", "{nature=national internal_routing=allowed plan=isdn digits=0312345678}"},
	{0x84, "F0 95 A1F3", "{nature=112 internal_routing=not_allowed plan=isdn spare_2=5 digits=1A3 filler=15}"},
	{0x85, "81 214305", "{area_type=ca digits=12345}"},
	{0x86, "80 90 A2", "{coding_standard=itu_t capability=speech transfer_mode=circuit rate=64k layer_1=g711_mu_law}"},
	{0x86, "88 C0 C6 E6", "{coding_standard=itu_t capability=unrestricted_digital transfer_mode=packet rate=packet layer_2=x25 layer_3=x25}"},
	{0x86, "88 10 10 93 21 48 54 3B C5", "{coding_standard=itu_t capability=unrestricted_digital transfer_mode=circuit rate=64k " +
		"structure=8khz configuration=point_to_point establishment=demand symmetry=symmetric backward_rate=384k " +
		"layer_1=v110 timing=asynchronous negotiation=no user_rate=9600bps " +
		"intermediate_rate=16k send_clock=yes receive_clock=no send_flow_control=yes receive_flow_control=no " +
		"stop_bits=one data_bits=eight parity=none duplex=full modem_type=5}"},
	{0x86, "88 90 28 0F D2", "{coding_standard=itu_t capability=unrestricted_digital transfer_mode=circuit rate=64k " +
		"layer_1=v120 timing=synchronous negotiation=no user_rate=56000bps " +
		"header=yes multiple_frames=no operation_mode=protocol lli_negotiation=no assignment=default negotiation_band=in_band}"},
	{0x87, "A5 03", "{isup_preference=required isup_all_the_way=yes end_to_end_information=no interworking=no " +
		"end_to_end_method=sccp call=international sccp_method=connectionless isdn_access=yes}"},
	{0x88, "F1", "pink_phone"},
	{0x88, "E0", "224"},
	{0x88, "0A 55", "{category=ordinary trailing=55}"},
	{0x89, "7E 00 21", "{nature=network_specific plan=0 digits=12}"},
	{0x8A, "A9", "{carrier_interconnection=yes detours=1 alternative_route=no connection_on_check=allowed " +
		"user_to_user=available ringing=audible send_ncc_id=yes}"},
	{0x8B, "0102", "258"},
	{0x8C, "01 000169", "{days=1 half_seconds=361 (3m0.5s)}"},
	{0x8D, "0C 1F 02A2FF", "{month=12 day=31 half_seconds=172799 (23:59:59.5)}"},
	{0x8E, "11 21 000000", "{month=1 spare_1=16 day=1 spare_2=32 half_seconds=0 (00:00:00.0)}"},
	{0x90, "43", "{status=normal charged=no call_state=active}"},
	{0x91, "82 90", "{coding_standard=itu_t location=local_public_network cause=normal_clearing}"},
	{0x91, "4A 84 81 82", "{coding_standard=national location=beyond_interworking_point recommendation=x25 cause=unallocated_number diagnostic=transient}"},
	{0x91, "80 91 01", "{coding_standard=itu_t location=user cause=user_busy diagnostic=ccbs_possible}"},
	{0x91, "80 96 0403 031021", "{coding_standard=itu_t location=user cause=number_changed " +
		"diagnostic={parameter=4 nature=national internal_routing=allowed plan=isdn digits=12}}"},
	{0x91, "80 B9 310880 3393", "{coding_standard=itu_t location=user cause=bearer_not_authorised " +
		"diagnostic=[{attribute=capability rejected=8 available=0} {attribute=rate rejected=19}]}"},
	{0x92, "43", "{nsp_state=normal immediate_advice=no charging_mode=host}"},
	{0x93, "01" + tariffOctets + "36", "{rate_format=tariff " + tariffFields + " check_digit=6}"}, // 1+32+6
	{0x93, "03 47 303930 303132 33", "{rate_format=band_and_information_fee charge_band=47 " + // 3+11+9+3+3
		"information_interval=90 (45s) information_free_time=12 (6s) check_digit=3}"},
	{0x93, "05 12 31", "{rate_format=band charge_band=12 check_digit=1}"}, // 5+1+2+1
	{0x93, "06" + tariffOctets + tariffOctets + "39", // 6+64+9
		"{rate_format=ordinary_and_payphone ordinary={" + tariffFields + "} payphone={" + tariffFields + "} check_digit=9}"},
	{0x93, "08 0A" + tariffOctets, "{rate_format=unit_tariff unit_charge=10 " + tariffFields + "}"},
	{0x93, "09 64" + tariffOctets + "303930 303132", "{rate_format=unit_tariff_and_information_fee unit_charge=100 " + tariffFields +
		" information_interval=90 (45s) information_free_time=12 (6s)}"},
	{0x93, "0C 0A" + tariffOctets + "14" + tariffOctets,
		"{rate_format=destination_change changed_from={unit_charge=10 " + tariffFields + "} changed_to={unit_charge=20 " + tariffFields + "}}"},
	{0x93, "02 ABCD", "{rate_format=2 content=ABCD}"},
	{0x93, "FE FE", "{unit=none rates=[{rate_type=none}]}"},
	{0x93, "FD 7D 05 3031 333630 7C 08 3030 313230 303630", "{unit=10_yen rates=[{rate_type=ordinary initial_units=1 interval_1=360 (3m0s)} " +
		"{rate_type=payphone initial_units=0 interval_1=120 (1m0s) interval_2=60 (30s)}]}"},
	{0x98, "4831", "H1"},
	{0x99, "22", "{target=called_path spare_1=32}"},
	{0xBB, "9C020102 9D0103 9E04313B3203 8100", `{fixed_message_type=258 repeat_count=3 character_string="1;2\x03" 81=""}`},
	{0x9F21, "80 210C", "12#"},
	{0x9F23, "47", "47"},
	{0x9F24, "35", "{timer=10s times=5}"},
	{0x9F25, "00", "{timer=none times=0}"},
	{0x9F28, "02", "partial"},
	{0x9F29, "0100", "256"},
	{0x9F29, "0007", "{sequence=7 width=2}"},
	{0x9F2A, "00000102", "00000102"},
	{0x9F2C, "02", "idle"},
	{0x9F2D, "17", "number_portability"},
	{0x9F2E, "04 11 18", "{nature=international internal_routing=allowed plan=isdn notification=restricted digits=81}"},
	{0x9F2F, "BB0B 02", "{point_code=3003 ism=2}"},
	{0x9F32, "00 02 3132", "{service=additional_dialling characters=12}"},
	{0x9F32, "01 07 010101 04023132", "{service=members_net elements=[{element=connection connection=on_net} {element=logical_number logical_number=12}]}"},
	{0x9F32, "02 03 01 3000", "{service=disaster_message_dial information_type=service_notification content=3000}"},
	{0x9F34, "0A 44 32 03 1B02", "{most=10 default_type=zero_dialling least=4 star_action=action_2 hash_action=action_1 leading_digits=*12}"},
	{0x9F34, "04 04 11 81 0B", "{most=4 default_type=none least=4 star_action=none hash_action=none spare_4=128 leading_digits=*}"},
	{0x9F35, "87", "[{test=simulated_origination}]"},
	{0x9F35, "87 06 01 0A", "[{test=simulated_origination} {test=calling_user_category category=ordinary}]"},
	{0x9F35, "06 02 0A FF", "[{test=calling_user_category category=ordinary surplus=FF}]"},
	{0x9F37, "FC C0 2103", "{translation_type=service_code role=backup digits=123}"},
	{0x9F37, "FD 00 2143", "{translation_type=national_number digits=1234}"},
	{0x9F41, "05 80 0C", "{trigger_type=dialled_digits control=stop digits=#}"},
	{0x9F42, "7C 01", "[hotline 1]"},
	{0x9F44, "02 3141", "{alerting=silent_user_tones tones=1A}"},
	{0x9F45, "21", "12"},
	{0x9F46, "0100 0001", "[1 256]"},
	{0x9F47, "22", "{mrs_request=yes call_records_migrated=no nsp_information_request=yes}"},
	{0x9F53, "06 03 D4 21", "{qualifier=additional_calling_number nature=national incomplete=yes plan=private " +
		"presentation=restricted screening=not_screened digits=12}"},
	{0x9F55, "7C", "disaster_message_dial"},
	{0x9F64, "FD02 FC08 FB07", "[{category_type=mobile_1 category=ship} {category_type=mobile_2 category=imt_2000} {category_type=mobile_3 category=7}]"},
	{0x9F66, "40 00", "{skip_authentication=no portability_connection=yes}"},
	{0xBF59, "01 03 000221 02 02 0103 03 01 02", "[{carrier_information=adjacent_carrier digits=2012} " +
		"{carrier_information=adjacent_poi_mac poi_mac=769} {carrier_information=route via=zc_igs}]"},
	{0xBF6B, "01 FB 08 FE03000221 FC0121", "{transit_transfer=forward carriers=[{carrier=originating " +
		"details=[{detail=carrier_code digits=2012} {detail=poi_level entry_level=2 exit_level=1}]}]}"},
	{0x9F7F, "ABCD", "ABCD"},
}

// encodeNamed encodes v as the parameter that it names.
func encodeNamed(v Value) (Parameter, error) {
	tag, ok := TagNamed(v.Name)
	if !ok {
		return Parameter{}, fmt.Errorf("%s is no parameter", v.Name)
	}
	return tag.Encode(v)
}

// throughJSON encodes what is left of v after being written as JSON and read again.
func throughJSON(t *testing.T, v Value) Parameter {
	t.Helper()
	text, err := json.Marshal(v)
	read := Value{Name: v.Name}
	if err == nil {
		err = json.Unmarshal(text, &read)
	}
	if err != nil {
		t.Fatalf("%v: %v", v, err)
	}
	p, err := encodeNamed(read)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return p
}

func encodeWritten(name, text string) (Parameter, error) {
	v := Value{Name: name}
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		return Parameter{}, err
	}
	return encodeNamed(v)
}

func TestParameterFigures(t *testing.T) {
	for _, f := range figures {
		v := Parameter{f.tag, wiretest.Hex(f.octets)}.Decode()
		if v.String() != f.fields {
			t.Errorf("%v %s:\n got %v\nwant %s", f.tag, f.octets, v, f.fields)
		}
		wiretest.Equal(t, throughJSON(t, v).Value, f.octets)
	}
}

func TestMisfitsAreKept(t *testing.T) {
	for _, c := range []struct {
		tag             Tag
		octets, problem string
	}{
		{0x84, "03", "internal_routing: is cut short"},
		{0x84, "83 10", "digits: are said to be odd in number, but there are none"},
		{0x8D, "0C 1F 02", "half_seconds: is cut short"},
		{0x91, "80 96 04", "length: is cut short"},
		{0x93, "05 12 32", "check_digit: is 2, but the other digits need 1"},
		{0x93, "05 1A 31", "charge_band: 1A is not 2 decimal digits"},
		{0x93, "FD 7D 05 3031", "rates[0].length: is 5, but 2 octets follow"},
		{0x98, "B1", "B1 is not a character of 7 bits"},
		{0xBB, "9C05", "at tag 9C, an element is cut short"},
		{0xBB, "9C0101 9D0102", "character_string: is missing"},
		{0x9F29, "", "sequence: takes 1 to 6 octets, not 0"},
		{0x9F46, "0100 02", "[1].point_code: is cut short"},
	} {
		v := Parameter{c.tag, wiretest.Hex(c.octets)}.Decode()
		if v.Problem() != c.problem {
			t.Errorf("%v %s: got %v, want the problem %q", c.tag, c.octets, v, c.problem)
		}
		wiretest.Equal(t, throughJSON(t, v).Value, c.octets)
	}
}

func TestWrittenByName(t *testing.T) {
	for _, c := range []struct{ name, text, octets string }{
		{"Called Number", `"0312345678"`, "03 10 3021436587"},
		{"CALLING_NUMBER", `{"Digits": "123", "presentation": "Restricted"}`, "83 17 2103"},
		{"generic_number", `{"digits": "12"}`, "06 03 13 21"},
		{"service-class", `"televoting"`, "02"},
		{"service_class", `"0x10"`, "10"},
		{"service_class", `"010"`, "0A"},
		{"service_class", `{"octets": "01 02"}`, "0102"},
		{"cause", `"user_busy"`, "80 91"},
		{"user_service_information", `"speech"`, "80 90"},
		{"user_service_information", `{"capability": 8, "layer_1": "v110", "user_rate": "9600bps"}`, "88 90 21 88"},
		{"charge_information", `{"rate_format": "band", "charge_band": 99}`, "05 99 36"},
		{"charge_information", `{"unit": "none", "rates": ["none"]}`, "FE FE"},
		{"call_duration", `120`, "00 000078"},
		{"point_code", `3003`, "BB0B"},
		{"point_code_group", `3003`, "BB0B"},
		{"are_information", `{"repeat_count": 2, "character_string": "\u0003", "fixed_message_type": 1}`, "9C0101 9D0102 9E0103"},
		{"0x9f7f", `"ab cd"`, "ABCD"},
	} {
		p, err := encodeWritten(c.name, c.text)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
		}
		wiretest.Equal(t, p.Value, c.octets)
	}
}

func TestWrittenWrongly(t *testing.T) {
	for _, c := range []struct{ name, text, field, says string }{
		{"called_number", `312`, "called_number.digits", "in quotes, not 312"},
		{"called_number", `"03-1234"`, "called_number.digits", "the digits 0 to 9"},
		{"called_number", `{"digit": "1"}`, "called_number.digit", "not one of nature, internal_routing, plan, digits"},
		{"called_number", `{"plan": "isdn"}`, "called_number.digits", "is missing"},
		{"called_number", `{"digits": "1", "plan": 8}`, "called_number.plan", "isdn, data, telex, private or a number from 0 to 7"},
		{"called_number", `{"digits": "1", "spare_2": 16}`, "called_number.spare_2", "only the bits 0x0f"},
		{"called_number", `{"digits": "1", "digits": "2"}`, "called_number.digits", "twice"},
		{"reset_indication", `"some"`, "reset_indication", `full, partial or a number from 0 to 7, not "some"`},
		{"call_start_time", `{"month": 1, "half_seconds": 0}`, "call_start_time.day", "is missing"},
		{"call_start_time", `5`, "call_start_time", "the fields month, day, half_seconds"},
		{"charge_information", `{"rate_format": 5, "charge_band": 100}`, "charge_information.charge_band", "0 to 99"},
		{"charge_information", `{"rate_format": 5, "charge_band": 1, "daytime": 2}`, "charge_information.daytime", "does not go with"},
		{"are_information", `{"fixed_message_type": 1}`, "are_information.repeat_count", "is missing"},
		{"digits_to_receive", `{"most": 1, "least": 1, "leading_digits": "` + strings.Repeat("1", 32) + `"}`, "digits_to_receive.leading_digits", "0 to 31"},
		{"point_code_group", `[1, 65536]`, "point_code_group[1]", "0 to 65535"},
		{"application_transfer", `"ABC"`, "application_transfer", "octets in hex"},
		{"additional_information", `{"service": 0, "characters": "` + strings.Repeat("1", 256) + `"}`, "additional_information.length", "0 to 255"},
		{"call_duration", `{"half_seconds": 1.5}`, "half_seconds", "not a whole number"},
	} {
		_, err := encodeWritten(c.name, c.text)
		wiretest.Blames(t, err, c.field)
		if err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %q", c.text, err, c.says)
		}
	}
}

// A unit that is particular to a network looks like a format of flexible charging.
func TestChargeTypeSelectsTheFormat(t *testing.T) {
	p, _ := Parse(wiretest.Hex("3108 930205FE 9F6101FE"))
	v := p.decode()[0]
	if v.String() != "{unit=5 rates=[{rate_type=none}]}" {
		t.Errorf("got %v", v)
	}
	wiretest.Equal(t, throughJSON(t, v).Value, "05FE")
}

func TestEveryParameterIsFoundByName(t *testing.T) {
	for _, tag := range Tags() {
		byName, _ := TagNamed(tag.Name())
		byTitle, _ := TagNamed(strings.ToUpper(tag.String()))
		if byName != tag || byTitle != tag || !tag.Valid() || definitions[tag].japanese == "" {
			t.Errorf("%X (%s): found %X and %X", uint32(tag), definitions[tag].japanese, uint32(byName), uint32(byTitle))
		}
	}
}
