package gateway

import (
	"strings"
	"testing"
	"time"
)

// A terminal has two calls, and resets path 0 on the newer one. An order then comes on the older one, which ends.
func TestAResponseChangesCallsOnlyIfTheTerminalHasNotRestarted(t *testing.T) {
	const (
		reset    = "10 01 00  41 0011 0206 0300 44 10 00 06 01 85 000000 00"
		status   = "10 01 00  41 0011 0206 0301 44 00 00 06 21 85 000000 00"
		order    = "41 0013 0206 0300 44 00 01 06 11 85 000002 ABCD 00"
		response = "02 06 03 00 44 80 01"
	)
	for name, alive := range map[string]bool{"the older call has shown life": true, "it may be a dead terminal's": false} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.nsp.Faults.Delay = 500 * time.Millisecond
			older, newer := r.connect("127.0.0.1", lineAddress), r.connect("127.0.0.2", lineAddress)
			older.expect(callFromTokyo, "10 01 0F")
			newer.expect(callFromTokyo, "10 01 0F")
			newer.expect(reset, "44 90 00")
			newer.packet("10 01 E1") // RR, as the gateway's own resets have filled the window
			if alive {
				older.expect(status, "03 01 44 80 00")
				older.packet("10 01 E2" + order) // acknowledges six resets of the gateway's, and that response
			} else {
				older.packet("10 01 00" + order)
			}
			older.conn.Close()
			newer.received = nil
			r.loop.Run(time.Second)
			if got := strings.Join(newer.received, ", "); strings.Contains(got, response) != alive {
				t.Errorf("the newer call got %q", got)
			}
			// A retransmission fetches the response, unless that has yet to be acknowledged.
			if got := newer.packet("10 01 E2" + order); strings.Contains(got, response) == alive {
				t.Errorf("the retransmission got %q", got)
			}
			r.expectSeen(1)
		})
	}
}
