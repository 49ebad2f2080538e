package gateway

import (
	"errors"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// stallingRig has an NSP that answers the first Begin with an empty Continue and no more. It returns where
// the end of that dialogue will be, and the order's outcome.
func stallingRig(t *testing.T, keys string) (r *rig, nsp *scp, end *error, outcome *string) {
	r, nsp, _ = procedureRig(t, keys)
	responder, end := nsp.directory.Next, new(error)
	nsp.directory.Next = userFunc(func(now time.Time, e tcap.Event) {
		if nsp.directory.Next, *end = responder, e.Err; e.Kind == tcap.EventBegin {
			_ = e.Dialogue.Continue(now)
		}
	})
	return r, nsp, end, r.order(r.terminal(tokyo, 1), appath.CRAT, "x")
}

func TestADialogueThatIsGivenUpIsAborted(t *testing.T) {
	r, _, end, outcome := stallingRig(t, "")
	r.expect(outcome, 10*time.Second, "x")
	if abort, ok := errors.AsType[*tcap.UserAbort](*end); !ok || wiretest.Spell(abort.UserInfo) != "28 03 81 01 00" {
		t.Errorf("the NSP's dialogue ended with %v", *end)
	}
	r.expectCount(0, "nsp", "partial reset sent", 0)
}

func TestAPartialResetTakesThePlaceOfTheAbort(t *testing.T) {
	r, nsp, end, outcome := stallingRig(t, "partial_reset = true")
	nsp.deaf = true
	r.expect(outcome, 10*time.Second, "x") // the retransmission is not held back
	if r.expectCount(0, "nsp", "partial reset sent", 1); *end != nil || nsp.TCAP.Len() != 1 {
		t.Fatalf("the NSP's dialogue ended with %v", *end)
	}
	nsp.deaf = false
	r.expectCount(10*time.Second, "nsp", "partial reset answered", 1)
	if r.loop.Run(time.Hour); !released(*end) || nsp.events[procedure.EventPeerPartialReset] != 1 {
		t.Errorf("the NSP's dialogue ended with %v, after %v", *end, nsp.events)
	}
	r.expectLog(`transaction failed.*in_doubt=true.*no answer in 5s`)
}

func TestAPartialResetThatIsNeverAnsweredIsReported(t *testing.T) {
	r, nsp, _, _ := stallingRig(t, "partial_reset = true")
	nsp.deaf = true
	r.expectCount(189*time.Second, "nsp", "partial reset unanswered", 0)
	r.expectCount(2*time.Second, "nsp", "partial reset unanswered", 1)
	r.expectAlarmNames()
}

func TestWhatStartsNoPartialReset(t *testing.T) {
	t.Run("a Begin that is never answered, as it has no id to name", func(t *testing.T) {
		r, nsp, _, _ := stallingRig(t, "partial_reset = true")
		nsp.directory.Next = userFunc(func(time.Time, tcap.Event) {})
		r.expectCount(time.Minute, "nsp", "partial reset sent", 0)
		r.expectLog("no answer in 5s")
	})
	t.Run("a poll that is not answered, by 7.3.1 (2) i", func(t *testing.T) {
		r, nsp, end, _ := stallingRig(t, "partial_reset = true\ntimeout = '10m'\npoll_interval = '20s'")
		nsp.deaf = true
		r.expectCount(time.Minute, "nsp", "poll unanswered", 1)
		if r.expectCount(0, "nsp", "partial reset sent", 0); *end != nil || r.gateway.node.TCAP.Len() != 1 {
			t.Errorf("the dialogue has ended: %v", *end)
		}
	})
}
