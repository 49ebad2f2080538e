package simulation

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/spbridge/spbridge/appath"
)

// An order's data and its results begin with a mark and the order's number, by which they are known on any wire.
const (
	orderMark, resultMark = "<order ", "<result "
	numberDigits          = 6
)

// prose is what data is filled with. Each order starts elsewhere in it, so a part that is out of place shows.
var prose = func() []byte {
	random, b := rand.New(rand.NewPCG(1, 1)), make([]byte, 2*appath.MaxData)
	for i := range b {
		b[i] = 'A' + byte(random.IntN(26))
	}
	return b
}()

func fill(head []byte, start, size int) []byte {
	return append(head, prose[start%appath.MaxData:][:size]...)
}

// marked finds a mark, and returns the number that follows it.
func marked(b []byte, mark string) (number int, found bool) {
	at := bytes.Index(b, []byte(mark))
	if at < 0 || len(b) < at+len(mark)+numberDigits {
		return 0, false
	}
	number, err := strconv.Atoi(string(b[at+len(mark):][:numberDigits]))
	return number, err == nil
}

// order is a terminal's request, with all that has been seen of it.
type order struct {
	number      int
	terminal    int
	messageType appath.Type
	data        []byte

	// At the gateway's lines, uplinks and disk.
	arrivals  []time.Time
	displaced bool // its path was reset or used for an earlier order after it came, so a copy is no retransmission
	dialogues []*dialogue
	entries   []int64
	keptAs    string // the terminal's name in the last of those
	answered  bool   // the gateway has shown a response, and must remember it

	// At the NSP.
	performances int
	answers      [][]byte // as the terminal should get them

	// At the terminal.
	ended    bool
	response string
	err      error
}

// dialogue is one forwarding of an order.
type dialogue struct {
	order       *order
	began       time.Time // at the earliest: a link that is changing over holds a Begin back, so the wire does not show it
	heard       bool      // the gateway has had a message of it, so it may have ended before its time-out
	interrupted bool      // the gateway has ended since
}

func newOrder(number, terminal int, messageType appath.Type, size int) *order {
	head := fmt.Appendf(nil, "%s%0*d>", orderMark, numberDigits, number)
	return &order{number: number, terminal: terminal, messageType: messageType, data: fill(head, 31*number, size)}
}

// result names the order, and which performance of it this is.
func (o *order) result(size int) []byte {
	head := fmt.Appendf(nil, "%s%0*d, performance %d>", resultMark, numberDigits, o.number, o.performances)
	return fill(head, 37*o.number+o.performances, size)
}

func (o *order) String() string {
	return fmt.Sprintf("order %d (%v of %d octets from terminal %d)", o.number, o.messageType, len(o.data), o.terminal)
}
