// Package session reads and writes session files, which hold a terminal's orders and their responses as
// text, one exchange to a line:
//
//	spbridge session 1
//	CRAT "0312345678=basic" -> ""
//	at=1.5s path=5 DGET "0399999999" -> FF FC 12
//
// docs/replay.md describes the format.
package session

import (
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/x25"
)

const (
	header  = "spbridge session"
	version = 1
)

// Expect is what is known of an exchange's response.
type Expect uint8

// The expectations.
const (
	Any      Expect = iota // there is to be one, but its content is not known
	Response               // it is the exchange's Response, which may be empty
	None                   // none came
)

// Exchange is a request of a terminal's, and its response. All but Type may be left zero.
type Exchange struct {
	At   time.Time     // when the request was first sent
	Took time.Duration // until its response; if zero, every later request waited for that

	Terminal string      // its name
	Calling  x25.Address // its address

	Path, Counter       uint8
	HasPath, HasCounter bool

	Type      appath.Type
	UserClass uint8
	Request   []byte

	Expect   Expect
	Response []byte

	Line int // where it was read; not written
}
