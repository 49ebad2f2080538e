package export

import (
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/journal"
)

var (
	tokyo = time.FixedZone("JST", 9*60*60)
	start = time.Date(2026, 4, 1, 0, 30, 0, 0, time.UTC)

	lost = journal.Entry{
		ID: 1, Started: start, Ended: start.Add(5 * time.Second), Peer: "東京", Path: 3, Counter: 4, Type: appath.CRAT, UserClass: 1,
		Request: []byte("0312"), TransactionID: "000012e3", Outcome: "unavailable", Cause: "no answer", InDoubt: true,
	}
	again = journal.Entry{
		ID: 2, Started: start.Add(time.Minute), Ended: start.Add(time.Minute + 2*time.Millisecond), Peer: "東京", Path: 3, Counter: 4,
		Type: appath.CRAT, UserClass: 1, Request: []byte("0312"), Repeats: 1, Outcome: "error", Answered: true, Response: []byte{0xFF, 0xFC, 2},
	}
	inbound = journal.Entry{ID: 3, Started: start.Add(time.Hour), Peer: "osaka-1", Inbound: true, Path: 128, Type: appath.RECV}
)

func tableJST(w io.Writer) Writer { return Table(w, tokyo, []string{"東京"}) }
func fullJST(w io.Writer) Writer  { return Full(w, tokyo) }
func csvJST(w io.Writer) Writer   { return CSV(w, tokyo) }

func write(t *testing.T, format func(io.Writer) Writer, entries ...journal.Entry) string {
	var out strings.Builder
	w := format(&out)
	for _, e := range entries {
		if err := errors.Join(w.Write(&e), w.Flush()); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

func TestFormats(t *testing.T) {
	for got, want := range map[string]string{
		write(t, tableJST, lost, again, inbound): `
      ID  STARTED                  TERMINAL  PATH  TYPE       TOOK  OUTCOME                REQUEST -> RESPONSE
       1  2026-04-01 09:30:00.000  東京         3  CRAT     5.000s  unavailable, in doubt  "0312"
       2  2026-04-01 09:31:00.000  東京         3  CRAT     0.002s  error                  "0312" -> FF FC 02  [repeats 1]
       3  2026-04-01 10:30:00.000  osaka-1    128  RECV          -  open                   (no data)  [inbound]
`,
		write(t, fullJST, again): `
Entry        2
Started      2026-04-01 09:31:00.000000 +09:00
Ended        2026-04-01 09:31:00.002000 +09:00, after 2ms
Terminal     東京
Message      CRAT, user class 1, path 3, counter 4
Repeats      entry 1
Outcome      error
Request      "0312"
  00000000  30 33 31 32                                       |0312|
Response     3 octets
  00000000  ff fc 02                                          |...|
`,
		write(t, Session, lost, again, inbound): `
spbridge session 1
at=2026-04-01T00:30:00Z took=5s terminal="東京" path=3 counter=4 class=1 CRAT "0312" -> any
# Entry 2 is left out: it retransmits the last CRAT of 東京 on path 3. Its outcome: error.
# Entry 3 is left out: the SS7 side sent this RECV to osaka-1.
`,
		write(t, Session, again): `
spbridge session 1
at=2026-04-01T00:31:00Z took=2ms terminal="東京" path=3 counter=4 class=1 CRAT "0312" -> FF FC 02
`,
		write(t, csvJST, lost): "\n\uFEFFid,started,ended,terminal,inbound,path,counter,type,user_class,repeats,transaction_id," +
			"outcome,cause,in_doubt,answered,late,request,response,request_text,response_text\r\n" +
			"1,2026-04-01T09:30:00.000000+09:00,2026-04-01T09:30:05.000000+09:00,東京,false,3,4,CRAT,1,,0x000012e3," +
			"unavailable,no answer,true,false,false,0x30333132,,'0312,\r\n",
	} {
		if got != want[1:] {
			t.Errorf("got\n%s\nwant%s", got, want)
		}
	}
}

func TestTextStaysTextInASpreadsheet(t *testing.T) {
	for _, s := range []string{"=1+1", "+81", "-1", "@A1", " =A1", "＝A1", "０３", "0312", "1e3", "1-2", "TRUE", "mar-1", "June 5", "R6.4.1", "令和6年4月1日", "'a"} {
		if got := textCell(s); got != "'"+s {
			t.Errorf("%q became %q", s, got)
		}
	}
	for s, want := range map[string]string{"": "", "tokyo-1": "tokyo-1", "大阪1": "大阪1", "a;=A1": "a;'=A1", "\t=A1": `'\t=A1`} {
		if got := textCell(s); got != want {
			t.Errorf("%q became %q", s, got)
		}
	}
}

func FuzzNothingButTextComesOut(f *testing.F) {
	for _, s := range []string{"\x1b[2J", "\u009b2J\x7f", "a\r\n=1", "\u202eabc", "\xff", `=",=1`} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		e := again
		e.Peer, e.Cause, e.Outcome, e.TransactionID, e.Request, e.Response = s, s, journal.Outcome(s), s, []byte(s), []byte(s)
		for _, format := range []func(io.Writer) Writer{tableJST, fullJST, csvJST, Session, JSONLines} {
			out := strings.ReplaceAll(strings.TrimPrefix(write(t, format, e), "\uFEFF"), "\r\n", "\n")
			if !utf8.ValidString(out) || strings.ContainsFunc(out, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
				t.Errorf("got %q", out)
			}
		}
		out := write(t, csvJST, e)
		rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
		if err != nil || strings.Count(out, "\n") != 2 {
			t.Fatalf("got %q, %v", out, err)
		}
		for _, cell := range rows[1] {
			if strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
				t.Errorf("%q is a formula", cell)
			}
		}
	})
}
