package bridge

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/appath"
)

// DefaultFailure is the text of the template for failures, unless another is given.
const DefaultFailure = "ff{error}{indication}"

// In a Template, the values above an octet's stand for what is filled in.
const (
	holeError = 0x100 + iota
	holeIndication
)

// Template is the response that tells a terminal of a failure.
type Template struct{ octets []uint16 }

// ParseTemplate reads hexadecimal octets, with {error} and {indication} where those go.
func ParseTemplate(text string) (Template, error) {
	var t Template
	for rest := strings.ToLower(strings.Join(strings.Fields(text), "")); rest != ""; {
		var found bool
		if rest, found = strings.CutPrefix(rest, "{error}"); found {
			t.octets = append(t.octets, holeError)
		} else if rest, found = strings.CutPrefix(rest, "{indication}"); found {
			t.octets = append(t.octets, holeIndication)
		} else if octet, err := hex.DecodeString(rest[:min(2, len(rest))]); err == nil {
			t.octets, rest = append(t.octets, uint16(octet[0])), rest[2:]
		} else {
			return Template{}, fmt.Errorf("cannot read %q; use pairs of hex digits, {error} and {indication}, as in %q", rest, DefaultFailure)
		}
	}
	switch {
	case len(t.octets) == 0:
		return t, errors.New("an empty response means success; give the failure at least one octet")
	case len(t.octets) > appath.MaxData:
		return Template{}, appath.ErrTooLong
	}
	return t, nil
}

func (t Template) append(b []byte, code, indication uint8) []byte {
	for _, octet := range t.octets {
		switch octet {
		case holeError:
			b = append(b, code)
		case holeIndication:
			b = append(b, indication)
		default:
			b = append(b, byte(octet))
		}
	}
	return b
}

// Match reports whether a response could have come from the template, and what was filled in.
func (t Template) Match(response []byte) (code, indication uint8, ok bool) {
	if len(response) != len(t.octets) {
		return 0, 0, false
	}
	for i, octet := range t.octets {
		switch {
		case octet == holeError:
			code = response[i]
		case octet == holeIndication:
			indication = response[i]
		case byte(octet) != response[i]:
			return 0, 0, false
		}
	}
	return code, indication, true
}
