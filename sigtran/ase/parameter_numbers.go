package ase

const (
	nationalNumber        = 0x03
	networkSpecificNumber = 0x7E
	additionalCalling     = 0x06 // the one qualifier whose format §4.2.83 gives
)

// The figures differ in which of these codes they leave spare, but never in what one means.
var (
	natureCodes = codeNames{
		1: "subscriber", 2: "unknown", nationalNumber: "national", 4: "international", networkSpecificNumber: "network_specific",
	}
	planBits         = bitsOf("plan", 3, codeNames{1: "isdn", 3: "data", 4: "telex", 5: "private"}).or(1)
	internalBit      = indicator("internal_routing", "allowed", "not_allowed")
	presentationBits = bitsOf("presentation", 2, codeNames{0: "allowed", 1: "restricted", 2: "not_available"})
	screeningBits    = bitsOf("screening", 2, codeNames{
		0: "not_screened", 1: "passed", 2: "failed", 3: "network_provided",
	}).or(3)
)

// numberLayout is what all numbers share. They differ in their second octet.
func numberLayout(nature int64, second ...bitField) layout {
	return layout{packed(oddEven, bitsOf("nature", 7, natureCodes).or(nature)), packed(second...), bcdDigits()}
}

// callingLayout is figures 4-1 to 4-3.
func callingLayout(nature int64) layout {
	return numberLayout(nature, yesNo("incomplete"), planBits, presentationBits, screeningBits)
}

var (
	// Figures 4-4, 4-9, 4-22 and 4-46, and those like them.
	calledLayout      = numberLayout(nationalNumber, internalBit, planBits, spare(4))
	extensionLayout   = numberLayout(networkSpecificNumber, spare(1), bitsOf("plan", 3, nil), spare(4))
	plainNumberLayout = numberLayout(nationalNumber, spare(1), planBits, spare(4))
	calledUserLayout  = numberLayout(nationalNumber,
		internalBit, planBits, spare(3), indicator("notification", "allowed", "restricted"))

	// Figure 4-83.
	genericNumberLayout = layout{
		packed(bitsOf("qualifier", 8, codeNames{additionalCalling: "additional_calling_number"}).or(additionalCalling)),
		dependingOn("qualifier", variants{additionalCalling: callingLayout(nationalNumber)}, opaque),
	}

	// Figures 4-5 and 4-91.
	areaLayout = layout{packed(oddEven, bitsOf("area_type", 7, codeNames{0: "ma", 1: "ca"})), bcdDigits()}

	// Figures 4-33 and 4-58, and those like them.
	digitsLayout = layout{packed(oddEven, spare(7)), bcdDigits()}

	// Figure 4-47.
	pointCodeField  = packedLowFirst(bitsOf("point_code", 16, nil))
	pointCodeLayout = layout{pointCodeField.asPrincipal(), ifPresent(octet("ism", nil))}

	// Figures 4-55 to 4-55-2. The text above the last misprints FC as FE.
	globalTitleLayout = layout{
		octet("translation_type", codeNames{0xFC: "service_code", 0xFD: "national_number"}),
		dependingOn("translation_type", variants{
			0xFC: {packed(oddEven, indicator("role", "main", "backup"), spare(6)), bcdDigits()},
			0xFD: digitsLayout,
		}, opaque),
	}
)
