package ase

import "github.com/spbridge/spbridge/sigtran/internal/ber"

// The arguments of the SEQUENCE operations (§3.3.1 and attachment I-1). Their tags are their own.
var (
	assistArgument = form{
		mandatory: nameList{"correlation_id"}, envelope: inSequence,
		scope: members{must(0x80, "correlation_id", "相関ID", correlationID)},
	}
	playArgument = form{
		mandatory: nameList{"information_to_send"},
		optional:  nameList{"disconnect_from_ip_forbidden", "request_announcement_complete"},
		envelope:  inSequence,
		scope: members{
			must(0xA0, "information_to_send", "送出情報", choice{must(0xA0, "inband_info", "インバンド情報", inbandInfo)}),
			may(0x81, "disconnect_from_ip_forbidden", "IP切断禁止表示", boolean{}),
			may(0x82, "request_announcement_complete", "アナウンス完了表示要求", boolean{}),
		},
	}
	cancelArgument = form{
		mandatory: nameList{"invoke_id"}, envelope: inSequence,
		scope: members{must(0x80, "invoke_id", "起動ID", integer{least: -128, most: 127})},
	}
)

var inbandInfo = sequence{
	must(0xA0, "message_id", "メッセージID", messageID{}),
	may(0x81, "number_of_repetitions", "繰り返し回数", integer{most: 100}),
	may(0x82, "duration", "持続時間", integer{most: 1800}),
	may(0x83, "interval", "間隔", integer{most: 500}),
}

var variableMessage = sequence{
	must(0x80, "elementary_message_id", "基本メッセージID", integer{least: 1, most: 4000}),
	may(0xA1, "variable_parts", "可変部", listOf{item: member{shape: variablePart}, least: 1, most: 10}),
	may(0x82, "language_type", "言語種別", integer{most: 15, names: codeNames{0: "japanese", 1: "english"}}),
	may(0x83, "number_of_repetitions", "可変メッセージ繰り返し回数", integer{most: 100}),
	may(0x84, "interval", "可変メッセージ間隔", integer{most: 500}),
}

var variablePart = choice{
	must(0x80, "integer1", "整数1", integer{most: 99_999_999}),
	must(0x81, "integer2", "整数2", integer{most: 9999}),
	must(0x82, "integer3", "整数3", integer{most: 9999}),
	must(0x83, "number", "番号", boundedShape{spokenDigits, 1, 9}),
	must(0x84, "time", "時刻", spokenTime),
	must(0x85, "price", "価格", integer{most: 999_999_999}),
	must(0x86, "time_length", "時間幅", spokenTime),
	must(0x87, "date", "日付", spokenDate),
	must(0x88, "day_of_the_week", "曜日", enumeratedOctet(codeNames{
		0: "sunday", 1: "monday", 2: "tuesday", 3: "wednesday", 4: "thursday", 5: "friday", 6: "saturday",
	})),
	must(0x89, "ampm", "時間帯", enumeratedOctet(codeNames{0: "am", 1: "pm"})),
	must(0xAA, "real_number", "実数", sequence{
		must(0x80, "integer_part", "小数点上位", integer{most: 999}),
		must(0x81, "decimal_part", "小数点下位", integer{most: 9}),
	}),
	must(0xAB, "telephone_number", "電話番号", sequence{
		may(0x80, "element1", "要素1", telephoneElement),
		may(0x81, "element2", "要素2", telephoneElement),
		may(0x82, "element3", "要素3", telephoneElement),
	}),
	must(0x8C, "calling_area", "発信地域", integer{most: 1999}),
	must(0x8D, "voice_segment", "音片", integer{most: 9999}),
	must(0x8E, "user_specific_guidance", "ユーザ個別ガイダンス", integer{most: 999_999}),
}

// enumeratedOctet is an ENUMERATED to which table 1S-2-1 gives one octet, spare values included.
func enumeratedOctet(names codeNames) integer { return integer{least: -128, most: 127, names: names} }

func must(tag Tag, name, japanese string, s shape) member {
	return member{tag: tag, name: name, japanese: japanese, shape: s}
}

func may(tag Tag, name, japanese string, s shape) member {
	return member{tag: tag, name: name, japanese: japanese, shape: s, optional: true}
}

// messageID is a list of variable messages. Table 1S-2-1 and figure 2S-2-4 tag each A0, which we send;
// the ASN.1 makes each a plain SEQUENCE, which we also take.
type messageID struct{}

func variableMessages(tag Tag) listOf {
	return listOf{item: must(tag, "", "可変メッセージ", variableMessage), least: 1, most: 10}
}

func (messageID) decode(content []byte) (Value, error) {
	if len(content) > 0 && ber.Tag(content[0]) == ber.Sequence {
		return variableMessages(Tag(ber.Sequence)).decode(content)
	}
	return variableMessages(0xA0).decode(content)
}

func (messageID) encode(b []byte, v Value) ([]byte, error) {
	return variableMessages(0xA0).encode(b, v)
}
