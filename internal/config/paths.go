package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/appath"
)

const maxCallUserData = 16

var (
	duplicates = map[string]bool{"replay": false, "forward": true}
	resetFlags = map[string]appath.Flags{"10": appath.FlagReset, "08": appath.FlagResetLow}
	userClass  = integer[uint8](1, math.MaxUint8)
)

// readPaths reads a peer's AP-path profile and settings. role is the gateway's.
func readPaths(t *table, role appath.Role) appath.Config {
	c := appath.Config{Role: role, Profile: appath.NSSPProfile()}
	var sms bool
	set(t, "profile", &sms, oneOf(map[string]bool{"nssp": false, "sms": true}))
	if sms {
		readSMS(t, &c.Profile)
	}
	for _, key := range []string{"call_user_data", "user_classes", "request_types", "response_type", "scp_request_types", "scp_response_type"} {
		if t.has(key) && !sms {
			t.mistake(key, `the nssp profile fixes it; remove it, or set profile = "sms"`)
		}
	}
	set(t, "duplicates", &c.ForwardDuplicates, oneOf(duplicates))
	set(t, "reset_flag", &c.ResetFlag, oneOf(resetFlags))
	set(t, "reset_keeps_counter", &c.ResetKeepsCounter, boolean)
	if c.UserClass = defaultUserClass(&c.Profile); set(t, "reset_user_class", &c.UserClass, userClass) {
		checkUserClass(t, "reset_user_class", c.UserClass, c.Profile.UserClasses)
	}
	return c
}

// defaultUserClass is the one class that the annex names, if the profile has it.
func defaultUserClass(p *appath.Profile) uint8 {
	const named = 6
	if len(p.UserClasses) == 0 || slices.Contains(p.UserClasses, named) {
		return named
	}
	return p.UserClasses[0]
}

func checkUserClass(t *table, key string, class uint8, valid []uint8) {
	if !slices.Contains(valid, class) {
		t.mistake(key, "%d is not in the profile; use one of %v", class, valid)
	}
}

// readSMS reads what the annex would say of the SMS, had it kept that chapter.
func readSMS(t *table, p *appath.Profile) {
	t.require("call_user_data", `"01 03", in hex`)
	t.require("user_classes", "[1, 2]")
	t.require("request_types", "[0x41, 0x42]")
	set(t, "call_user_data", &p.CallUserData, text(ParseCallUserData))
	p.UserClasses = list(t, "user_classes", userClass)
	p.Requests[appath.NSSP], p.Requests[appath.NSP] = list(t, "request_types", messageType), list(t, "scp_request_types", messageType)
	set(t, "response_type", &p.Responses[appath.NSSP], messageType)
	set(t, "scp_response_type", &p.Responses[appath.NSP], messageType)
}

// ParseCallUserData reads call user data from hex.
func ParseCallUserData(s string) ([]byte, error) {
	b, err := ParseHex(s)
	if len(b) > maxCallUserData {
		err = fmt.Errorf("a call carries %d octets of user data at most", maxCallUserData)
	}
	return b, err
}

func messageType(v any) (appath.Type, error) {
	if code, ok := v.(int64); ok && code >= 0 && code <= math.MaxUint8 {
		v = fmt.Sprintf("%02X", code)
	}
	return text(ParseType)(v)
}

// ParseType reads a message type from its name, or from its code in hex.
func ParseType(s string) (appath.Type, error) {
	code, _ := ParseHex(s)
	for t := range appath.Type(math.MaxUint8) {
		if strings.EqualFold(t.String(), s) {
			code = []byte{byte(t)}
		}
	}
	switch {
	case len(code) != 1:
		return 0, fmt.Errorf("%q is no message type; use a name such as CRAT, or a code such as 0x41", s)
	case code[0] == 0:
		return 0, errors.New("no message type has the code 00")
	case appath.Type(code[0]) == appath.RSET:
		return 0, errors.New("RSET, code 01, is AP path's own; use another type")
	}
	return appath.Type(code[0]), nil
}

// known returns the types of request and the user classes of the nssp profile, and of the peers' own.
func (r *reader) known() (types []appath.Type, classes []uint8) {
	paths := []appath.Config{{Role: appath.NSP, Profile: appath.NSSPProfile()}}
	for _, p := range r.peers {
		paths = append(paths, p.Paths)
	}
	for _, c := range paths {
		types, classes = append(types, c.Profile.Requests[c.Role^1]...), append(classes, c.Profile.UserClasses...)
	}
	return distinct(types), distinct(classes)
}

func distinct[T cmp.Ordered](s []T) []T {
	slices.Sort(s)
	return slices.Compact(s)
}
