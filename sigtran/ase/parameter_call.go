package ase

import (
	"fmt"
	"time"
)

// Figures 4-12 and 4-13.
var (
	durationLayout = layout{
		packed(bitsOf("days", 8, nil), bitsOf("half_seconds", 24, nil).required().noted(spellHalfSeconds)).asPrincipal(),
	}
	instantLayout = layout{
		packed(spare(4), bitsOf("month", 4, nil)),
		packed(spare(3), bitsOf("day", 5, nil)),
		packed(bitsOf("half_seconds", 24, nil).noted(spellTimeOfDay)),
	}
)

func spellHalfSeconds(n int64) string { return (time.Duration(n) * time.Second / 2).String() }

func spellTimeOfDay(halves int64) string {
	s := halves / 2
	return fmt.Sprintf("%02d:%02d:%02d.%d", s/3600, s/60%60, s%60, halves%2*5)
}

// timingLayout is figures 4-36 and 4-37, which differ in what a timer of 0 means.
func timingLayout(zero string) layout {
	return layout{packed(bitsOf("timer", 4, codeNames{0: zero, 1: "0.5s", 2: "1s", 3: "10s"}), bitsOf("times", 4, nil))}
}

// forwardCallLayout is figure 4-7.
var forwardCallLayout = layout{
	packed(
		bitsOf("isup_preference", 2, codeNames{0: "preferred", 1: "not_required", 2: "required"}),
		yesNo("isup_all_the_way"), yesNo("end_to_end_information"), yesNo("interworking"),
		bitsOf("end_to_end_method", 2, codeNames{0: "none", 1: "pass_along", 2: "sccp", 3: "both"}),
		indicator("call", "national", "international")),
	packed(spare(5),
		bitsOf("sccp_method", 2, codeNames{0: "none", 1: "connectionless", 2: "connection_oriented", 3: "both"}),
		yesNo("isdn_access")),
}

// networkFunctionLayout is figure 4-10.
var networkFunctionLayout = layout{packed(
	yesNo("carrier_interconnection"), bitsOf("detours", 2, nil), yesNo("alternative_route"),
	indicator("connection_on_check", "not_allowed", "allowed"), indicator("user_to_user", "available", "unavailable"),
	indicator("ringing", "audible", "silent"), yesNo("send_ncc_id"),
)}

// secondNetworkFunctionLayout is figure 4-102. The bits that are reserved for ISUP count as spare.
var secondNetworkFunctionLayout = layout{
	packed(yesNo("skip_authentication"), yesNo("portability_connection"), spare(14)),
}

// functionLevelLayout is figure 4-71.
var functionLevelLayout = layout{packed(
	spare(2), yesNo("mrs_request"), spare(1), yesNo("call_records_migrated"), spare(1), yesNo("nsp_information_request"), spare(1),
)}

// callStateLayout is figure 4-16.
var callStateLayout = layout{packed(
	indicator("status", "normal", "abnormal"), indicator("charged", "yes", "no"),
	bitsOf("call_state", 6, codeNames{1: "setting_up", 2: "alerting", 3: "active", 4: "accessing_control_node"}),
).asPrincipal()}

// §4.2.27 to §4.2.30. Tables 3-5 and 3-9 make all three parts mandatory.
var (
	fixedMessageLayout = layout{binaryNumber("message")}
	countLayout        = enumeration("count", 8, nil)
	areSequence        = sequence{
		{tag: 0x9C, name: "fixed_message_type", japanese: "定型メッセージ種別", shape: fixedMessageLayout},
		{tag: 0x9D, name: "repeat_count", japanese: "繰り返し回数", shape: countLayout},
		{tag: 0x9E, name: "character_string", japanese: "キャラクタ列", shape: ia5String{}},
	}
)

// digitsToReceiveLayout is figure 4-52. The actions go by number, as §4.2.52 describes that of each key by the other.
var digitsToReceiveLayout = layout{
	packed(spare(3), bitsOf("most", 5, nil)),
	packed(bitsOf("default_type", 2, codeNames{0: "none", 1: "zero_dialling"}), spare(1), bitsOf("least", 5, nil).required()),
	packed(
		bitsOf("star_action", 4, codeNames{1: "none", 2: "action_1", 3: "action_2"}).or(1),
		bitsOf("hash_action", 4, codeNames{1: "none", 2: "action_1"}).or(1)),
	ifPresent(countedDigits("leading_digits")),
}

// sendingControlLayout is figure 4-65.
var sendingControlLayout = layout{
	packed(bitsOf("trigger_type", 6, codeNames{1: "dialled_digits"}).or(1), bitsOf("control", 2, codeNames{1: "stop"}).or(1)),
	ifPresent(dependingOn("trigger_type", variants{1: digitsLayout}, opaque)),
}

// alertingToneLayout is figure 4-68.
var alertingToneLayout = layout{
	packed(extension, spare(3), bitsOf("alerting", 4, codeNames{
		0: "silent_1300hz", 1: "silent_2080hz", 2: "silent_user_tones", 3: "extension_ringing",
	})).asPrincipal(),
	ifExtended(remainder("tones", ia5String{})),
}
