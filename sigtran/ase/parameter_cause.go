package ase

// causeLayout is figure 4-17.
var causeLayout = layout{
	packed(extension, codingStandardBits, spare(1), bitsOf("location", 4, locationCodes)),
	ifExtended(packed(lastOctet, bitsOf("recommendation", 7, codeNames{0: "this", 3: "x21", 4: "x25", 5: "mobile"}))),
	packed(lastOctet, bitsOf("cause", 7, causeCodes)).asPrincipal(),
	ifPresent(dependingOn("cause", variants{
		1: conditionLayout, 3: conditionLayout, 16: conditionLayout, 21: conditionLayout,
		2: isupParameterLayout, 29: isupParameterLayout, 50: isupParameterLayout, 69: isupParameterLayout,
		57: attributesLayout, 58: attributesLayout, 65: attributesLayout,
		99: parameterNamesLayout, 101: parameterNamesLayout, 103: parameterNamesLayout,
		17: diagnosticLayout(enumeration("ccbs", 8, codeNames{1: "ccbs_possible", 2: "ccbs_not_possible"})),
		22: diagnosticLayout(layout{octet("parameter", nil), withLength(calledLayout...)}),
		97: diagnosticLayout(enumeration("message_type", 8, nil)),
	}, diagnosticLayout(octetString)...)),
}

// diagnosticLayout keeps the cause readable when its diagnostic is not as §4.2.17 f) has it.
func diagnosticLayout(s shape) layout { return layout{remainder("diagnostic", separable{s})} }

var (
	conditionLayout = diagnosticLayout(layout{
		packed(lastOctet, spare(5), bitsOf("condition", 2, codeNames{0: "unknown", 1: "permanent", 2: "transient"})),
	})
	isupParameterLayout  = diagnosticLayout(layout{octet("parameter", nil), withLength(opaque)})
	parameterNamesLayout = diagnosticLayout(repetition{octet("parameter", nil)})

	// Figure 4-17-1.
	attributesLayout = diagnosticLayout(repetition{
		packed(extension, bitsOf("attribute", 7, attributeCodes)),
		ifExtended(
			packed(extension, bitsOf("rejected", 7, nil)),
			ifExtended(packed(lastOctet, bitsOf("available", 7, nil)))),
	})
)

var attributeCodes = codeNames{
	0x31: "capability", 0x32: "transfer_mode", 0x33: "rate", 0x34: "structure", 0x35: "configuration",
	0x36: "establishment", 0x37: "symmetry", 0x38: "backward_rate", 0x39: "layer",
}

var locationCodes = codeNames{
	0: "user", 1: "local_private_network", 2: "local_public_network", 3: "transit_network", 4: "remote_public_network",
	5: "remote_private_network", 7: "international_network", 10: "beyond_interworking_point",
}

var causeCodes = codeNames{
	1: "unallocated_number", 2: "no_route_to_transit_network", 3: "no_route_to_destination", 4: "send_special_tone",
	5: "misdialled_trunk_prefix", 16: "normal_clearing", 17: "user_busy", 18: "no_user_responding", 19: "no_answer",
	21: "call_rejected", 22: "number_changed", 23: "redirected", 27: "destination_out_of_order",
	28: "invalid_number_format", 29: "facility_rejected", 31: "normal_unspecified",

	34: "no_circuit_available", 38: "network_out_of_order", 41: "temporary_failure", 42: "switch_congestion",
	43: "access_information_discarded", 47: "resource_unavailable",

	50: "facility_not_subscribed", 55: "incoming_calls_barred_in_cug", 57: "bearer_not_authorised",
	58: "bearer_not_available", 63: "service_not_available",

	65: "bearer_not_implemented", 69: "facility_not_implemented", 70: "only_restricted_digital",
	79: "service_not_implemented",

	87: "not_member_of_cug", 88: "incompatible_destination", 91: "invalid_transit_network", 95: "invalid_message",

	97: "message_type_not_implemented", 99: "parameter_not_implemented", 103: "unknown_parameter_passed_on",
	111: "protocol_error", 127: "interworking",
}
