package ase

import "github.com/spbridge/spbridge/sigtran/tcap"

// Clause numbers in this file are those of part III.

// ccbsCode is a value under {itu-t recommendation q 733 3 operations-and-errors(1)}.
func ccbsCode(n byte) tcap.Code {
	return tcap.Code{Global: tcap.OID{0x00, 0x11, 0x85, 0x5D, 0x03, 0x01, n}}
}

// ccbsOperations are those of tables 3-1 to 3-4. The tags are those of Q.733.3's ASN.1, so we follow it
// where the tables are silent: a request and its result are SEQUENCEs, and a cancel cause is bare.
var ccbsOperations = []*OperationType{
	{
		Part: CCBS, Code: ccbsCode(1), Name: "CcbsRequest", Title: "CCBS Request", Japanese: "CCBS要求",
		Class: class1, Timers: seconds(5, 6), Errors: ccbsErrors,
		invoke: form{
			scope: ccbsParameters, envelope: inSequence,
			mandatory: nameList{"called_number"}, optional: nameList{"retain_supported", "calling_number"},
		},
		result:  form{scope: ccbsParameters, envelope: inSequence, optional: nameList{"retain_supported"}},
		failure: form{scope: members{}},
	},
	{
		Part: CCBS, Code: ccbsCode(2), Name: "CcbsCancel", Title: "CCBS Cancel", Japanese: "CCBS取消",
		Class: class4, Timers: seconds(0),
		invoke: form{scope: ccbsParameters, envelope: bare, optional: nameList{"cancel_cause"}},
	},
	{
		Part: CCBS, Code: ccbsCode(5), Name: "RemoteUserFree", Title: "Remote User Free", Japanese: "リモートユーザ空き",
		Class: class4, Timers: seconds(0),
		invoke: form{scope: ccbsParameters, envelope: bare},
	},
}

// ccbsErrors are those of §4.3.
var ccbsErrors = []*ErrorType{
	{Code: ccbsCode(6), Name: "Short Term Denial", Japanese: "短期拒否"},
	{Code: ccbsCode(7), Name: "Long Term Denial", Japanese: "長期拒否"},
	{Code: tcap.Code{Global: tcap.OID{0x03, 0xA2, 0x31, 0x87, 0x6E, 0x02, 0x01}}, Name: "Redial On Busy Invalid", Japanese: "話中時再ダイヤル無効"},
}

// ccbsParameters are those of table 4-1. The numbers have the figures of part I's. Table 3-2 calls
// retain_supported mandatory, but it is never set, and its absence means false.
var ccbsParameters = members{
	must(0x04, "called_number", "着番号", Tag(0x84).member().shape),
	must(0x01, "retain_supported", "保留のサポート", boolean{}),
	must(0xDE, "calling_number", "発表示番号", Tag(0x83).member().shape),
	must(0x0A, "cancel_cause", "取消理由", layout{octet("cause", codeNames{1: "t3_timeout"})}),
}
