package capture

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/width"
)

func TestHexAsPeoplePasteIt(t *testing.T) {
	const message = "41 0015 0206 0305 440000 0611 85000004 61626364 00" // its last column of text looks like hex
	spaced := fmt.Sprintf("% X", octets(message))
	encode := func(e encoding.Encoding, s string) string { s, _ = e.NewEncoder().String(s); return s }
	for name, text := range map[string]string{
		"joined":     fmt.Sprintf("%x", octets(message)),
		"spaces":     "\r\n  " + spaced + " \r\n",
		"colons":     strings.ReplaceAll(spaced, " ", ":"),
		"dashes":     strings.ReplaceAll(spaced, " ", "-"),
		"escapes":    `"\x` + strings.ReplaceAll(spaced, " ", `\x`) + `"`,
		"Go":         fmt.Sprintf("%#v", octets(message))[len("[]byte"):],
		"C":          "char pkt[] = {\n0x41, 0x00, 0x15, /* A.. */\n0x" + strings.ReplaceAll(spaced[9:], " ", ", 0x") + "\n};\nunsigned int pkt_len = 21;",
		"a log":      "12:00:01 received: " + spaced + " # the first",
		"by field":   strings.ReplaceAll(message, " ", "\n"),
		"full width": "受信：" + width.Widen.String(spaced),
		"BOM":        "\uFEFF" + spaced + "\u200B",
		"UTF-16":     encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), width.Widen.String(spaced)+"\r\n"),
		"UTF-16BE":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), spaced),
		"Shift JIS":  encode(japanese.ShiftJIS, width.Widen.String(spaced)),
		"hexdump -C": hex.Dump(octets(message)) + "00000015\n",
		"hexdump":    "0000000 0041 0215 0306 4405 0000 1106 0085 0400\n0000010 6261 6463 0000\n0000015\n",
		"xxd": "00000000: 4100 1502 0603 0544 0000 0611 8500 0004  A......D........\n" +
			"00000010: 6162 6364 00                             abcd.\n",
		"xxd -c 4": "00000000: 4100 1502  A...\n00000004: 0603 0544  ...D\n00000008: 0000 0611  ....\n0000000c: 8500 0004  ....\n" +
			"00000010: 6162 6364  abcd\n00000014: 00         .\n",
		"od":     "0000000 41 00 15 02 06 03 05 44 00 00 06 11 85 00 00 04\n0000020 61 62 63 64 00\n0000025\n",
		"od -An": " 41 00 15 02 06 03 05 44 00 00 06 11 85 00 00 04\n 61 62 63 64 00\n",
		"Wireshark": "Frame (21 bytes):\n0000   41 00 15 02 06 03 05 44 00 00 06 11 85 00 00 04   A......D........\n" +
			"0010   61 62 63 64 00                                    abcd.\n",
		"an excerpt": "0030  41 00 15 02 06 03 05 44  00 00 06 11 85 00 00 04   A......D ........\n0040  61 62 63 64 00     abcd.\n",
		"tcpdump":    "\t0x0000:  4100 1502 0603 0544 0000 0611 8500 0004\n\t0x0010:  6162 6364 00\n",
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, []byte(text), "1 appath "+message)
			if !strings.HasPrefix(name, "UTF-16") && name != "BOM" {
				expect(t, []byte(text+"\n"+text), "1 appath "+message, "2 appath "+message)
			}
		})
	}
}

func TestADumpWithRepeatedRows(t *testing.T) {
	want := fmt.Sprintf("1 x25 %X", octets("00*64 01"))
	row := strings.Repeat(" 00", 16)
	same(t, transcript([]byte("00000000 "+row+"\n*\n00000040  01\n00000041\n"), X25, content), want)
	same(t, transcript([]byte("0000000"+row+"\n*\n0000100 01\n0000101\n"), X25, content), want)
}

func TestTheLayerIsGuessed(t *testing.T) {
	for text, layer := range map[string]string{
		crat: "appath", crat[:20]: "appath", request: "xot", "0000 0003 1001 21": "xot", "100100" + crat: "x25", "1001 13 0000": "x25",
		"0100 100100" + crat: "lapb", "013F": "lapb", aspup: "m3ua", "01000301 00000010": "m3ua", "01000B01 00000010 00000001 00000001": "m2pa",
		"83 01020304" + udt: "mtp3", "03 0102030405" + udt: "mtp3", "8182 19 83 01020304" + udt: "mtp2", udt: "sccp", "6206480401020304": "tcap",
	} {
		expect(t, []byte(text), "1"+layer+text)
	}
	expect(t, fmt.Appendf(nil, "%X", aspupOverIP), "1 m3ua "+aspup)
	expect(t, []byte(hex.Dump(hexf("02*12 0800 %X", aspupOverIP))), "1 m3ua "+aspup)
	expect(t, []byte(request+rr), "1 xot "+request, "1 xot "+rr)
	expect(t, []byte("013F\n0173\n"+aspup), "1 lapb 013F", "2 lapb 0173", "3 m3ua "+aspup)
}

func TestWhatIsNotHex(t *testing.T) {
	expect(t, nil, "error: "+errNotHex.Error())
	expect(t, octets("7F454C46 00*20"), "error: "+errNotHex.Error())
	expect(t, []byte("FFFF"), "1 FFFF", "error: "+errNotPlaced.Error())
	expect(t, []byte("013F\n41 001\n\x1B[2J"), "1 lapb 013F",
		`line 2 is passed over: "001" is not pairs of hex digits`, `line 3 is passed over: "\x1b" is not pairs of hex digits`)
	expect(t, bytes.Repeat([]byte("0"), maxLine+1), "error: a line is longer than 1048576 characters")
}

func FuzzHex(f *testing.F) {
	f.Add(hex.Dump(octets(request)))
	f.Add("0000000 0041 0215\n*\n0000010 6261\n0000011\n")
	f.Add("ｘ：４１ 0x00,\n" + aspup + "\n\n" + udt)
	f.Fuzz(func(t *testing.T, text string) {
		for _, line := range transcript([]byte(text), Unknown, content) {
			if strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Errorf("got %q", line)
			}
		}
		if text != "" && len(text) < 1000 {
			same(t, transcript([]byte(hex.Dump([]byte(text))), TCAP, content), fmt.Sprintf("1 tcap %X", text))
		}
	})
}
