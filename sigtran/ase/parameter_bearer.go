package ase

const rateAdaptionV120 = 0x08

var (
	codingStandardBits = bitsOf("coding_standard", 2, codeNames{0: "itu_t", 1: "international", 2: "national", 3: "network"})
	transferRateCodes  = codeNames{0x00: "packet", 0x10: "64k", 0x13: "384k", 0x15: "1536k"}
	layer1Codes        = codeNames{
		1: "v110", 2: "g711_mu_law", 3: "g711_a_law", 4: "g721", 5: "g722", 6: "video_384k", 7: "non_standard",
		rateAdaptionV120: "v120", 9: "x31",
	}
	userRateCodes = codeNames{
		0x00: "in_e_bits", 0x01: "600bps", 0x02: "1200bps", 0x03: "2400bps", 0x04: "3600bps", 0x05: "4800bps",
		0x06: "7200bps", 0x07: "8000bps", 0x08: "9600bps", 0x09: "14400bps", 0x0A: "16000bps", 0x0B: "19200bps",
		0x0C: "32000bps", 0x0E: "48000bps", 0x0F: "56000bps", 0x15: "134bps", 0x16: "100bps", 0x17: "75_1200bps",
		0x18: "1200_75bps", 0x19: "50bps", 0x1A: "75bps", 0x1B: "110bps", 0x1C: "150bps", 0x1D: "200bps",
		0x1E: "300bps", 0x1F: "12000bps",
	}
)

// bearerLayout is figure 4-6.
var bearerLayout = layout{
	packed(lastOctet, codingStandardBits,
		bitsOf("capability", 5, codeNames{0x00: "speech", 0x08: "unrestricted_digital", 0x10: "audio_3.1khz"})).asPrincipal(),
	packed(extension, bitsOf("transfer_mode", 2, codeNames{0: "circuit", 2: "packet"}), bitsOf("rate", 5, transferRateCodes).or(0x10)),
	ifExtended(
		packed(extension,
			bitsOf("structure", 3, codeNames{0: "default", 1: "8khz", 4: "service_data_unit", 7: "unstructured"}),
			bitsOf("configuration", 2, codeNames{0: "point_to_point"}),
			bitsOf("establishment", 2, codeNames{0: "demand"})),
		ifExtended(packed(lastOctet,
			bitsOf("symmetry", 2, codeNames{0: "symmetric"}), bitsOf("backward_rate", 5, transferRateCodes).or(0x10)))),
	userLayer(1, extension, bitsOf("layer_1", 5, layer1Codes), ifExtended(rateAdaptionLayout...)),
	userLayer(2, lastOctet, bitsOf("layer_2", 5, codeNames{2: "q921", 6: "x25"})),
	userLayer(3, lastOctet, bitsOf("layer_3", 5, codeNames{2: "q931", 6: "x25"})),
}

// userLayer is octet 3, 4 or 5. Any may be left out, so each is known by its layer identification.
func userLayer(id byte, first, protocol bitField, more ...field) field {
	l := append(layout{packed(first, spare(2).or(int64(id)), protocol)}, more...)
	return conditional(l, func(r *fieldReader) bool { return len(r.rest) > 0 && r.rest[0]>>5&3 == id })
}

// rateAdaptionLayout is octets 3a to 3d, figures 4-6-1 to 4-6-3.
var rateAdaptionLayout = layout{
	packed(extension,
		indicator("timing", "synchronous", "asynchronous"), yesNo("negotiation"), bitsOf("user_rate", 5, userRateCodes)),
	ifExtended(
		dependingOn("layer_1", variants{rateAdaptionV120: {v120Field}}, v110Field),
		ifExtended(
			packed(extension,
				bitsOf("stop_bits", 2, codeNames{0: "unused", 1: "one", 2: "one_and_a_half", 3: "two"}),
				bitsOf("data_bits", 2, codeNames{0: "unused", 1: "five", 2: "seven", 3: "eight"}),
				bitsOf("parity", 3, codeNames{0: "odd", 2: "even", 3: "none", 4: "zero", 5: "one"}).or(3)),
			ifExtended(packed(lastOctet, indicator("duplex", "half", "full"), bitsOf("modem_type", 6, nil))))),
}

var (
	v110Field = packed(extension,
		bitsOf("intermediate_rate", 2, codeNames{0: "unused", 1: "8k", 2: "16k", 3: "32k"}),
		yesNo("send_clock"), yesNo("receive_clock"), yesNo("send_flow_control"), yesNo("receive_flow_control"), spare(1))
	v120Field = packed(extension,
		yesNo("header"), yesNo("multiple_frames"), indicator("operation_mode", "bit_transparent", "protocol"),
		yesNo("lli_negotiation"), indicator("assignment", "default", "only"),
		indicator("negotiation_band", "out_of_band", "in_band"), spare(1))
)
