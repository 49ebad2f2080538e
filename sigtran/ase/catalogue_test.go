package ase

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Table 3-1, and the seconds of appendix I-3.
const table31 = `
制御判断依頼 4 PRIS 11111110 5 15
制御終了依頼 4 DCDL 11111101 5
接続 4 CNET 11111011 5
解放 4 RLSE 11111010 5
イベント監視 4 SVEV 11111001 5
イベント報告 1 RPEV 11111000 5 185
課金 4 QCHG 11110111 5
情報送信 4 SDIF 11110110 5
情報受信 1 RVIF 11110101 100 260 360
状態確認依頼 4 PLRS 11110100 0 16
状態報告 4 RPRS 11110011 0
初期設定要求 4 QRST 11110010 0
初期設定完了 4 RRST 11110001 0
データ作成 1 DCRT 11110000 5
データ設定 1 DSET 11101111 5 8
データ取得 1 DGET 11101110 5 8 10 90
データ削除 1 DDEL 11101101 5 90
データ照合 1 DCMP 11101100 5
メッセージあり通知登録制御 1 MERC 11101011 5
メッセージあり通知消去制御 1 MEDC 11101010 5
制御ノード変更指示 4 SCIS 11101001 5
分散データ取得 1 DDGT 11100111 5
補助指示要求 2 ASRI 11100101
アナウンス送出 2 PLAN 11100100
特殊リソース報告 4 SPRR 11100011
取消 2 CANC 11100010`

func TestOperationsAreThoseOfTable31(t *testing.T) {
	classes := map[tcap.Class]int{tcap.ReportsBoth: 1, tcap.ReportsFailure: 2, tcap.ReportsSuccess: 3, tcap.ReportsNothing: 4}
	var got string
	for code := 255; code >= 0; code-- {
		op := Operation(code).Type()
		if op == nil {
			continue
		}
		got += fmt.Sprintf("\n%s %d %v %08b", op.Japanese, classes[op.Class], Operation(code), code)
		for _, timer := range op.Timers {
			got += fmt.Sprint(" ", timer.Seconds())
		}
	}
	if got != table31 {
		t.Errorf("got%s", got)
	}
}

// Table 5-1, with the operations that its notes name.
const table51 = `
00000000 取消完了 PLAN
00000001 取消失敗 CANC
00000110 カスタマレコードなし ASRI
00000111 パラメータなし ASRI PLAN CANC
00001000 パラメータ範囲外 PLAN
00001011 システム故障 PLAN
00001100 タスク拒否 ASRI PLAN CANC
00001101 リソース利用不可 PLAN
00001110 期待されないコンポーネントシーケンス ASRI PLAN
00001111 期待されないデータ ASRI PLAN
00010000 期待されないパラメータ ASRI PLAN
11111100 サービス情報管理エラー
11111101 再送不定エラー
11111110 再送有りエラー`

func TestErrorsAreThoseOfTable51(t *testing.T) {
	var got string
	for code := range 256 {
		e := Common.Error(ErrorCode(code).Code())
		if e == nil {
			continue
		}
		got += fmt.Sprintf("\n%08b %s", code, e.Japanese)
		for _, op := range []Operation{ASRI, PLAN, SPRR, CANC} {
			if slices.Contains(op.Type().Errors, e) {
				got += " " + op.String()
			}
		}
	}
	if got != table51 {
		t.Errorf("got%s", got)
	}
}

func TestAbortReasonsAreThoseOfTable61(t *testing.T) {
	for code, want := range []string{"不定", "ユニット輻輳", "内部リソースビジー", "シナリオ異常", ""} {
		if got := AbortReason(code).Japanese(); got != want {
			t.Errorf("%v: got %q", AbortReason(code), got)
		}
	}
}

// §4.2.45 defines 01 to 17, and FE.
func TestEveryIndicationIsNamed(t *testing.T) {
	for code := range 256 {
		defined := code >= 0x01 && code <= 0x17 || code == 0xFE
		if got := Indication(code).String(); strings.Contains(got, "(") != defined {
			t.Errorf("got %q", got)
		}
	}
	const want = "0D (unallocated number), 18, 01 (unit congestion)"
	if got := fmt.Sprintf("%v, %v, %v", Indication(0x0D), Indication(0x18), AbortUnitCongestion); got != want {
		t.Errorf("got %q", got)
	}
}

// plainly drops the spaces and full-width forms that the annex's typesetting varies.
func plainly(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return -1
		case r >= '！' && r <= '～':
			return r - '！' + '!'
		default:
			return r
		}
	}, s)
}

func TestParametersAreThoseOfChapter4(t *testing.T) {
	text, err := os.ReadFile("testdata/section-4.2.txt")
	if err != nil {
		t.Fatal(err)
	}
	var want []Tag
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		var (
			clause int
			tag    Tag
			name   string
		)
		if _, err := fmt.Sscanf(line, "%d %X %s", &clause, &tag, &name); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		if got := definitions[tag].japanese; plainly(got) != plainly(name) || clauseOf(tag) != clause {
			t.Errorf("%s: got %q, of §4.2.%d", line, got, clauseOf(tag))
		}
		want = append(want, tag)
	}
	if slices.Sort(want); !slices.Equal(Tags(), want) {
		t.Errorf("got  %v\nwant %v", Tags(), want)
	}
}

// clauseOf returns a tag's number, which is that of its clause in §4.2.
func clauseOf(tag Tag) int {
	if tag <= 0xFF {
		return int(tag & 0x1F)
	}
	return int(tag & 0x7F)
}

// The references of tables 3-2 to 3-24, for the invoke, the result and the errors. M is mandatory, A an
// alternative and R repeated. Table 3-4 misprints 38 as 28.
var references = map[Operation]string{
	PRIS: "3A 5A 1 2 4 6 7 8 10 23 50 53 58 66 67 71 77 83 84 100 102 107 / /",
	DCDL: "/ /",
	CNET: "4M 1 3 7 9 10 11 23 37 38 39 46 50 66 68 72 83 86 102 / /",
	RLSE: "10 17 27 32 46 75 82 85 99 50 / /",
	SVEV: "15M / /",
	RPEV: "16M 17M 4 12 13 14 19 20 21 26 35 47 51 54 89 90 91 97 / / 45",
	QCHG: "18M 19 22 23 24 35 79 80 90 91 / /",
	SDIF: "25M 27A 31A 32A 38 39 65 82 99 / /",
	RVIF: "34M 36 52 81 83 / 33M / 45",
	PLRS: "42MR 43MR / /",
	RPRS: "43MR 44MR / /",
	QRST: "40M 41 43R / /",
	RRST: "41 / /",
	DCRT: "48M 4 49 56R 59 60 58 61 20 / / 45 49",
	DSET: "48M 1 3 4 49 56R 58 73 74 75 76 78 88 / / 45 49",
	DGET: "48M 1 4 49 55 56R 58 59 60 61 69 76 / 4 23 47 49 54 55R 57R 58 60 61 70 78 73 75 87 98 / 45 49",
	DDEL: "48M 49 56R 59 60 61 / / 45 49",
	DCMP: "48M 4 49 56R 59 60 / 49 / 45 49",
	MERC: "4M 3 102 103 / / 45 75",
	MEDC: "4M 3 102 103 / / 45 75",
	SCIS: "77M 4 / /",
	DDGT: "48M 56R 76 / / 45",
}

func reference(u Use) string {
	tag, _ := TagNamed(u.Name)
	s := fmt.Sprint(clauseOf(tag))
	for i, set := range []bool{u.Mandatory, u.Alternative, u.Repeated} {
		if set {
			s += "MAR"[i : i+1]
		}
	}
	return s
}

var replies = []tcap.ComponentType{tcap.Invoke, tcap.ResultLast, tcap.ReturnError}

func TestEachOperationHasTheParametersOfItsTable(t *testing.T) {
	for op, want := range references {
		var words []string
		for _, of := range replies {
			for _, u := range op.Type().Parameters(of) {
				words = append(words, reference(u))
			}
			words = append(words, "/")
		}
		if got := strings.Join(words[:len(words)-1], " "); got != want {
			t.Errorf("%v: got %s", op, got)
		}
	}
}

func TestEveryNameLeadsBack(t *testing.T) {
	for _, op := range OperationTypes() {
		for _, name := range []string{strings.ToLower(op.Name), snake(op.Title), op.Japanese} {
			if OperationTypeNamed(name) != op || op.Part.Operation(op.Code) != op {
				t.Errorf("%s is not found as %q, or by its code", op.Name, name)
			}
		}
		for _, e := range op.Errors {
			if op.Part.Error(e.Code) != e {
				t.Errorf("%s of %s is not found", e.Name, op.Name)
			}
		}
		for _, of := range replies {
			for _, u := range op.Parameters(of) {
				if u.Japanese == "" {
					t.Errorf("%s lists %s, which is not defined", op.Name, u.Name)
				}
			}
		}
	}
	if _, ok := OperationNamed("ccbs_request"); ok {
		t.Error("found what is not there")
	}
}
