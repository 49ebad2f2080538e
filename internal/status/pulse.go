package status

import "time"

// Pulse is the gateway's totals since its start. Unlike a Snapshot it is cheap enough to take for ever,
// however many terminals there are.
type Pulse struct {
	Time     time.Time
	Latency  Histogram // of every transaction that has ended
	Failures uint64
	Open     int
}
