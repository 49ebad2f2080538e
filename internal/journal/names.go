package journal

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
)

const openName = "open"

// Name returns the outcome as users read and write it.
func (o Outcome) Name() string {
	if o == Open {
		return openName
	}
	return string(o)
}

// Outcomes returns all the outcomes, by their names.
func Outcomes() map[string]Outcome {
	all := map[string]Outcome{}
	for _, o := range []Outcome{Open, Interrupted, NotForwarded} {
		all[o.Name()] = o
	}
	for o := bridge.Result; o <= bridge.Unavailable; o++ {
		all[o.String()] = Outcome(o.String())
	}
	return all
}

// ParseType reads a message type: its name in any letter case, or two hex digits.
func ParseType(s string) (appath.Type, error) {
	if n, err := strconv.ParseUint(s, 16, 8); err == nil && len(s) == 2 {
		return appath.Type(n), nil
	}
	for n := range math.MaxUint8 + 1 {
		if t := appath.Type(n); strings.EqualFold(t.String(), s) {
			return t, nil
		}
	}
	return 0, fmt.Errorf("%.40q is no message type", s)
}
