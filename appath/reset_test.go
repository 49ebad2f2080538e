package appath

import (
	"errors"
	"testing"
	"time"
)

func TestRequestOnResetsThePathToItsCounter(t *testing.T) {
	for keeps, resetCounter := range map[bool]uint8{false: 127, true: 0} {
		var now time.Time
		var sent Message
		e := NewEndpoint(Config{
			Profile: NSSPProfile(), Paths: []uint8{5}, ResetKeepsCounter: keeps,
			Send: func(_ time.Time, _ uint8, b []byte) { sent, _ = Parse(b) }, Notify: func(time.Time, Event) {},
		})
		answer := func() {
			b, _ := (&Message{UserClass: 6, Path: 5, Flags: sent.Flags | FlagResponse, Counter: sent.Counter, Type: RESN2}).Append(nil)
			if err := e.Receive(now, b); err != nil {
				t.Fatal(err)
			}
		}
		r := Request{Type: STUS, UserClass: 6, Timeout: time.Second}
		e.Unblock(now)
		answer()
		if _, err := e.Request(now, r); err != nil {
			t.Fatal(err)
		}
		answer()
		if err := e.RequestOn(now, 5, 0, r); !errors.Is(err, ErrBusy) || sent.Type != RSET || sent.Counter != resetCounter {
			t.Fatalf("%v, and %+v was sent", err, sent)
		}
		answer()
		if err := e.RequestOn(now, 5, 0, r); err != nil || sent.Type != STUS || sent.Counter != 0 {
			t.Fatalf("%v, and %+v was sent", err, sent)
		}
		for _, place := range [][2]uint8{{6, 0}, {133, 0}, {5, 128}} {
			if err := e.RequestOn(now, place[0], place[1], r); err == nil || errors.Is(err, ErrBusy) {
				t.Errorf("path and counter %v: %v", place, err)
			}
		}
	}
}
