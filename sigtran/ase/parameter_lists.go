package ase

// additionalLayout is figures 4-50 to 4-50-3.
var additionalLayout = layout{
	octet("service", codeNames{0: "additional_dialling", 1: "members_net", 2: "disaster_message_dial"}),
	withLength(dependingOn("service", variants{
		0: {remainder("characters", ia5String{})},
		1: {repeating("elements",
			octet("element", codeNames{1: "connection", 4: "logical_number"}),
			withLength(dependingOn("element", variants{
				1: {octet("connection", codeNames{1: "on_net"})},
				4: {remainder("logical_number", ia5String{})},
			}, opaque)))},
		2: {octet("information_type", codeNames{1: "service_notification", 2: "service_invocation"}), opaque},
	}, opaque)),
}

// testCallList is figures 4-53 to 4-53-2. The length identifier works as an extension bit, so a test
// without data is one octet, as table 4-1 allows.
var testCallList = repetition{
	packed(extension, bitsOf("test", 7, codeNames{6: "calling_user_category", 7: "simulated_origination"})).asPrincipal(),
	ifExtended(withLength(dependingOn("test", variants{6: {octet("category", userCategoryCodes)}}, opaque))),
}

// additionalCategoryList is figure 4-100.
var additionalCategoryList = repetition{
	octet("category_type", codeNames{
		0x01: "long_distance_1", 0x02: "long_distance_2", 0xFB: "mobile_3", 0xFC: "mobile_2", 0xFD: "mobile_1", 0xFE: "fixed_1",
	}),
	dependingOn("category_type", variants{
		0x01: {octet("category", codeNames{1: "not_subscribed"})},
		0x02: {octet("category", codeNames{2: "members_net"})},
		0xFC: {octet("category", codeNames{
			1: "high_capacity", 2: "tacs", 3: "pdc_800mhz", 4: "pdc_1.5ghz", 5: "n_star", 6: "cdma_one", 8: "imt_2000",
		})},
		0xFD: {octet("category", codeNames{1: "car_or_portable", 2: "ship", 3: "aircraft"})},
		0xFE: {octet("category", codeNames{1: "train_payphone", 2: "pink_phone"})},
	}, octet("category", nil)),
}

// networkCarrierList is figures 4-89 to 4-89-3.
var networkCarrierList = repetition{
	octet("carrier_information", codeNames{1: "adjacent_carrier", 2: "adjacent_poi_mac", 3: "route"}),
	withLength(dependingOn("carrier_information", variants{
		1: digitsLayout,
		2: {packedLowFirst(spare(6), bitsOf("poi_mac", 10, nil))},
		3: enumeration("via", 2, codeNames{1: "gc_igs", 2: "zc_igs"}),
	}, opaque)),
}

// carrierTransferLayout is the parameter of Japanese ISUP, to which §4.2.107 only refers.
var carrierTransferLayout = layout{
	packed(spare(6), bitsOf("transit_transfer", 2, codeNames{0: "none", 1: "forward", 2: "backward", 3: "both"})),
	repeating("carriers",
		octet("carrier", codeNames{0xFA: "scp", 0xFB: "originating", 0xFC: "terminating", 0xFD: "chosen_transit", 0xFE: "transit"}),
		withLength(repeating("details",
			octet("detail", codeNames{0xFC: "poi_level", 0xFD: "poi_charge_area", 0xFE: "carrier_code"}),
			withLength(dependingOn("detail", variants{
				0xFC: {packed(bitsOf("entry_level", 4, nil), bitsOf("exit_level", 4, nil))},
				0xFD: digitsLayout,
				0xFE: digitsLayout,
			}, opaque))))),
}
