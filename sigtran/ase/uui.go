package ase

import (
	"slices"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Clause numbers in this file are those of part II.

// uuiOperations are those of tables 3-1 to 3-4.
var uuiOperations = []*OperationType{
	{
		Part: UUI, Code: tcap.Code{Local: 1}, Name: "RelateCall", Title: "Relate Call", Japanese: "呼と対話IDの関連付け要求",
		Class: class2, Timers: seconds(10), Errors: uuiErrors[0:1], failure: uuiFailure,
		invoke: form{scope: uuiParameters, mandatory: nameList{"call_reference"}},
	},
	{
		Part: UUI, Code: tcap.Code{Local: 2}, Name: "UUIChargeInfo", Title: "UUI Charge Info", Japanese: "UUI情報料通知",
		Class: class1, Timers: seconds(10), Errors: uuiErrors[1:2], failure: uuiFailure, result: form{scope: uuiParameters},
		invoke: form{scope: uuiParameters, mandatory: nameList{"charge", "delivery_count"}, optional: nameList{"cug_indication"}},
	},
	{
		Part: UUI, Code: tcap.Code{Local: 3}, Name: "UUISentTimeInfo", Title: "UUI Sent Time Info", Japanese: "UUI送達時刻通知",
		Class: class1, Timers: seconds(10), Errors: uuiErrors[2:3], failure: uuiFailure, result: form{scope: uuiParameters},
		invoke: form{scope: uuiParameters, mandatory: nameList{"delivery_count"}, optional: nameList{"cug_indication", "sent_times"}},
	},
}

// uuiErrors are those of §4.2.6, which names them in English only.
var uuiErrors = []*ErrorType{
	{Code: tcap.Code{Local: 1}, Name: "Unsuccessful Relate"},
	{Code: tcap.Code{Local: 2}, Name: "Unsuccessful UUI Charge Info"},
	{Code: tcap.Code{Local: 3}, Name: "Unsuccessful UUI Sent Time Info"},
}

// uuiParameters are those of table 4-1.
var uuiParameters = members{
	must(0x81, "call_reference", "呼番号", sizedOctets{2, 2}),
	must(0x82, "charge", "情報料", layout{octet("hundredths_of_a_yen", nil)}),
	must(0x83, "delivery_count", "サービス1UUI送達回数", layout{octet("count", nil)}),
	must(0x84, "cug_indication", "CUG接続表示", layout{octet("indication", codeNames{0: "not_cug", 1: "cug"})}),
	must(0x85, "sent_times", "UUI送達時刻", layout{withLength(repeating("times", withLength(
		glossed(centuryLast(), "年"), digitPair("month", "月"), digitPair("day", "日"),
		digitPair("hour", "時"), digitPair("minute", "分"), digitPair("second", "秒"),
	)))}),
}

// uuiFailure is table 4-2, whose tag means something else in an invoke.
var uuiFailure = form{
	mandatory: nameList{"cause"},
	scope: members{must(0x83, "cause", "エラーとなった原因", layout{octet("cause", codeNames{
		0: "other", 1: "unknown_call_reference", 2: "abnormal_charge", 3: "uui_not_sent",
	})})},
}

func digitPair(name, japanese string) field {
	return glossed(decimal{name: name, digits: 2, bcd: true}.field(), japanese)
}

// centuryLast is a year as figure 4-7 has it: Y3 Y4, then Y1 Y2.
func centuryLast() field {
	year := decimal{name: "year", digits: 4, bcd: true}
	return field{
		names: nameList{year.name},
		read: func(r *fieldReader) error {
			b, err := r.take(year.name, 2)
			if err != nil {
				return err
			}
			turned := fieldReader{rest: []byte{b[1], b[0]}}
			err = year.read(&turned)
			r.items = append(r.items, turned.items...)
			return err
		},
		write: func(w *fieldWriter) error {
			start := len(w.b)
			err := year.write(w)
			slices.Reverse(w.b[start:])
			return err
		},
	}
}
