package journal

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
)

const exportedLine = `{"spbridge_journal":1,"id":7,"started":"2026-04-01T00:30:00.000000001Z","ended":"2026-04-01T00:30:01Z",` +
	`"terminal":"東京\u009b","inbound":true,"path":5,"counter":6,"type":"MDFY","user_class":2,"request":"00ab","repeats":3,` +
	`"transaction_id":"0a0b","outcome":"too long","cause":"why","in_doubt":true,"answered":true,"late":true,"response":"ff"}`

func TestTheJSONForm(t *testing.T) {
	want := Entry{
		ID: 7, Started: time.Date(2026, 4, 1, 0, 30, 0, 1, time.UTC), Ended: time.Date(2026, 4, 1, 0, 30, 1, 0, time.UTC),
		Peer: "東京\u009b", Inbound: true, Path: 5, Counter: 6, Type: appath.MDFY, UserClass: 2, Request: []byte{0, 0xAB}, Repeats: 3,
		TransactionID: "0a0b", Outcome: "too long", Cause: "why", InDoubt: true, Answered: true, Late: true, Response: []byte{0xFF},
	}
	if line, err := json.Marshal(want); err != nil || string(line) != exportedLine {
		t.Errorf("got %s, %v", line, err)
	}
	var got Entry
	if err := json.Unmarshal([]byte(exportedLine), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMistakesInJSON(t *testing.T) {
	for line, want := range map[string]string{
		`{"type":"CRAT"}`:                                       "not an entry",
		`{"id":"x","spbridge_journal":2}`:                       "has format 2",
		`{"spbridge_journal":1,"type":"CRAB"}`:                  "no message type",
		`{"spbridge_journal":1,"type":"CRAT","path":256}`:       "path",
		`{"spbridge_journal":1,"type":"CRAT","request":"0"}`:    "request: must be pairs",
		`{"spbridge_journal":1,"type":"CRAT","response":"0xz"}`: "response: must be pairs",
	} {
		if err := json.Unmarshal([]byte(line), new(Entry)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func FuzzJSON(f *testing.F) {
	f.Add([]byte(exportedLine))
	f.Add([]byte(`{"spbridge_journal":1,"type":"7e","outcome":"open","cause":"\udb40\udc01","added":1}`))
	f.Fuzz(func(t *testing.T, line []byte) {
		var first, second Entry
		if json.Unmarshal(line, &first) != nil {
			return
		}
		line, err := json.Marshal(first)
		if err != nil { // a year that UTC takes beyond 9999
			return
		}
		err = json.Unmarshal(line, &second)
		first.Started, first.Ended = first.Started.UTC(), first.Ended.UTC()
		if err != nil || !reflect.DeepEqual(first, second) {
			t.Errorf("%+v became %+v, %v", first, second, err)
		}
	})
}
