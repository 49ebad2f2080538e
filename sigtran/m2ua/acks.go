package m2ua

import (
	"errors"
	"time"

	"github.com/spbridge/spbridge/sigtran/ua"
)

// answerTimeout, of our own choosing, is how long the peer has to confirm a request or acknowledge data.
const answerTimeout = 2 * time.Second

var errUnacknowledged = errors.New("m2ua: the peer does not acknowledge data")

// acks watches the Data Acknowledge messages of one interface (§3.3.1.2). As its data keeps to one stream,
// each stands for all before it.
type acks struct {
	wanted      bool
	patience    time.Duration
	sent, acked uint32
	timer       time.Time
}

// next returns the Correlation Id for a Data message.
func (a *acks) next(now time.Time) ua.Optional {
	if !a.wanted {
		return ua.Optional{}
	}
	if a.sent == a.acked {
		a.timer = now.Add(a.patience)
	}
	a.sent++
	return some(a.sent)
}

// take ignores an old number, which every ASP but the first of a broadcast group brings.
func (a *acks) take(now time.Time, id uint32) (covered int) {
	before := a.acked
	switch {
	case id == a.sent:
		a.forget()
	case id != a.acked && id-a.acked < a.sent-a.acked:
		a.acked, a.timer = id, now.Add(a.patience)
	}
	return int(a.acked - before)
}

func (a *acks) outstanding() bool { return a.sent != a.acked }

func (a *acks) forget() { a.acked, a.timer = a.sent, time.Time{} }
