package ase

var definitions = map[Tag]definition{
	SequenceNumber:        {"Sequence", "シーケンス", layout{binaryNumber("sequence")}},
	ErrorIndication:       {"Error Indication", "エラー表示", layout{octet("indication", nil)}},
	ServiceClass:          {"Service Class", "サービスクラス", layout{octet("class", nil)}},
	ApplicationTransfer:   {"Application Transfer", "アプリケーション転送", octetString},
	AdditionalInformation: {"Additional Information", "付加情報転送", octetString},
}

var fieldsInJapanese = map[string]string{}
