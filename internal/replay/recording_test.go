package replay

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/decode"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/wiretest"
)

var fields = regexp.MustCompile(`(at|terminal|calling|path|counter|class)=\S+ `)

// orders returns a dry run's lines, with no key but took, or else the error.
func orders(r *Recording, s Selection) string {
	var out strings.Builder
	plan, err := r.Check(s)
	if err == nil {
		err = plan.Address(defaultCalling, false)
	}
	if err == nil {
		err = plan.WriteSession(&out)
	}
	if err != nil {
		return err.Error()
	}
	return strings.TrimSpace(fields.ReplaceAllString(strings.TrimPrefix(out.String(), header), ""))
}

func entry(id, path int, request, rest string) string {
	return fmt.Sprintf(`{"spbridge_journal":1,"id":%d,"started":"2026-04-01T00:00:%02[1]dZ","ended":"2026-04-01T00:00:%02[1]d.5Z",`+
		`"terminal":"t","path":%d,"counter":1,"type":"CRAT","user_class":6,"request":"%x",%s}`+"\r\n", id, path, request, rest)
}

func TestJournal(t *testing.T) {
	const answered = `"outcome":"result","answered":true,"response":"01"`
	file := "\uFEFF" + entry(2, 1, "a", `"outcome":"interrupted","in_doubt":true`) +
		entry(3, 200, "inbound", `"inbound":true,`+answered) +
		entry(4, 2, "b", answered) +
		entry(5, 1, "a", `"repeats":2,"outcome":"time-out"`) +
		entry(6, 1, "a", `"repeats":5,`+answered) +
		entry(7, 2, "b", `"repeats":4,`+answered) +
		entry(8, 2, "b", answered) + // after a reset
		entry(9, 3, "c", `"repeats":1,"outcome":"time-out"`) + // whose first entry is not in the export
		entry(10, 4, "d", `"outcome":"open"`)
	want := `took=4.5s CRAT "a" -> 01
took=500ms CRAT "b" -> 01
took=500ms CRAT "b" -> 01
CRAT "c" -> none
CRAT "d" -> any`
	if got := orders(open(t, file), Selection{}); got != want {
		t.Errorf("got\n%s", got)
	}
	got := orders(open(t, entry(2, 1, "a", answered)+entry(2, 1, "a", answered)+"{\n"+entry(3, 128, "a", answered)), Selection{})
	if !regexp.MustCompile(`^f:2: entry 2 follows.*\nf:3: .*\nf:4: no terminal can.*$`).MatchString(got) {
		t.Errorf("got\n%s", got)
	}
}

func TestPairingInACapture(t *testing.T) {
	var got []string
	r := &Recording{}
	c := captureReader{newPairing(func(e *session.Exchange, _ error) bool {
		got = append(got, fmt.Sprintf("%s>%s%s", e.Request, e.Response, map[session.Expect]string{session.Any: "any", session.None: "none"}[e.Expect]))
		return true
	}), r.warn, map[string]origin{}}
	const response, reset = appath.FlagResponse, appath.FlagReset
	for _, m := range []struct {
		path, counter uint8
		flags         appath.Flags
		data          string
	}{
		{1, 9, response, "to what came before the capture"},
		{1, 1, 0, "a"}, {2, 1, 0, "b"}, {2, 1, response, "B"}, {1, 1, 0, "a"}, {1, 1, response, "A"},
		{1, 1, 0, "a"}, {1, 1, response, "A"}, // the response was lost
		{1, 0, reset, ""}, {1, 0, reset | response, ""}, {1, 1, 0, "a"}, {1, 1, response, "again"},
		{200, 1, 0, "the NSP's"},
		{3, 1, 0, "given up"}, {3, 2, 0, "refused"}, {3, 2, response | appath.FlagSequenceError, ""},
		{4, 1, 0, "last"},
	} {
		c.take(&decode.PathMessage{
			Message: appath.Message{Path: m.path, Counter: m.counter, Flags: m.flags, Type: appath.CRAT, Data: []byte(m.data)},
			Time:    wiretest.Epoch, Call: decode.Call{Calling: defaultCalling},
		})
		c.release(wiretest.Epoch, false)
	}
	c.release(time.Time{}, true)
	if want := "a>A|b>B|a>again|given up>none|last>any"; strings.Join(got, "|") != want || len(r.Warnings) != 1 || c.held != 0 {
		t.Errorf("%q, %q, %d held", got, r.Warnings, c.held)
	}
}

func TestAnUnansweredRequestHoldsOnlySoMuchBack(t *testing.T) {
	passed := 0
	p := newPairing(func(*session.Exchange, error) bool { passed++; return true })
	for range 2 * maxHeld / heldCost {
		p.add(&session.Exchange{})
		p.release(time.Time{}, false)
	}
	if passed != maxHeld/heldCost {
		t.Errorf("%d were passed on", passed)
	}
}

func TestSelection(t *testing.T) {
	const two = "terminal=a STUS 01\nterminal=b STUS 02\nterminal=a STUS 03"
	for _, c := range []struct {
		lines string
		Selection
		want string
	}{
		{two, Selection{}, `several terminals: "a" (2 orders), "b" (1 order)`},
		{two, Selection{Terminals: []string{"a"}}, "STUS 01 -> any\nSTUS 03 -> any"},
		{two, Selection{Terminals: []string{"c"}}, `no terminal "c"`},
		{two, Selection{Terminals: []string{"b"}, From: 3}, "no such order from exchange 3"},
		{two, Selection{AllTerminals: true}, "address of its own"},
		{two, Selection{Terminals: []string{"a=1", "b=1"}}, "address of its own"},
		{"STUS 01\nterminal=a STUS 02", Selection{}, "STUS 01 -> any\nSTUS 02 -> any"},
		{"path=1 STUS", Selection{NeedsPlaces: true}, "f:2: give path= and counter="},
		{"# nothing", Selection{}, "holds no order"},
	} {
		if got := orders(open(t, header+c.lines), c.Selection); !strings.Contains(got, c.want) {
			t.Errorf("%+v: %s", c, got)
		}
	}
}

func TestAFileThatChangesAfterItsCheckIsNotPlayed(t *testing.T) {
	r := open(t, header+"STUS")
	plan, err := r.Check(Selection{})
	if err := errors.Join(err, os.WriteFile(r.file.(steadyFile).Name(), []byte(header+"DELE 01"), 0o600)); err != nil {
		t.Fatal(err)
	}
	next, stop := plan.ReadAhead()
	defer stop()
	if o, err := next(); !errors.Is(err, errChanged) {
		t.Errorf("%+v, %v", o, err)
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(entry(1, 1, "a", `"outcome":"open"`) + entry(2, 1, "a", `"repeats":1,"answered":true`))
	f.Add(header + "terminal=a STUS\ncalling=1 STUS")
	f.Fuzz(func(t *testing.T, file string) {
		r := &Recording{file: strings.NewReader(file)}
		if r.identify() != nil {
			return
		}
		if plan, err := r.Check(Selection{AllTerminals: true}); err == nil {
			played := 0
			for _, err := range plan.all() {
				if played++; err != nil {
					t.Fatal(err)
				}
			}
			if played != plan.Orders {
				t.Errorf("%d orders were checked, and %d played", plan.Orders, played)
			}
		}
	})
}
