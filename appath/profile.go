package appath

import (
	"fmt"
	"slices"
	"strings"
)

// Type is a message type, MSCD.
type Type uint8

// The message types of table 3.10.4.
const (
	RSET  Type = 0x01 // reset the counter
	CRAT  Type = 0x11 // create a record
	MDFY  Type = 0x12 // change a record
	DELE  Type = 0x13 // delete a record
	ACRT  Type = 0x14 // have the NSP create a record by itself
	STUS  Type = 0x21 // the NSSP's state
	RECV  Type = 0x31 // the NSP has recovered
	DEND  Type = 0x32 // end of a transfer of differences
	DTST  Type = 0x33 // start of a transfer of differences
	DGET  Type = 0x54 // read a subscriber's data
	RESN1 Type = 0xF1 // the NSSP's response
	RESN2 Type = 0xF2 // the NSP's response
)

var typeNames = map[Type]string{
	RSET: "RSET", CRAT: "CRAT", MDFY: "MDFY", DELE: "DELE", ACRT: "ACRT", STUS: "STUS",
	RECV: "RECV", DEND: "DEND", DTST: "DTST", DGET: "DGET", RESN1: "RESN1", RESN2: "RESN2",
}

func (t Type) String() string {
	if name, ok := typeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("%02X", uint8(t))
}

// Role is a node's side of the connection.
type Role uint8

// The roles. An NSSP sends requests on paths 0 to 127, an NSP on 128 to 255 (§3.2).
const (
	NSSP Role = iota
	NSP
)

func (r Role) String() string {
	if r == NSP {
		return "NSP"
	}
	return "NSSP"
}

func (r Role) peer() Role       { return r ^ 1 }
func (r Role) firstPath() uint8 { return uint8(r) * pathsPerRole }

// Profile holds the values that are valid on a connection. All others are errors in the sense of §3.8.
type Profile struct {
	CallUserData []byte // what the NSSP's calls carry (§2.5)
	UserClasses  []uint8
	Requests     [2][]Type // by the Role that sends them; RSET is always valid
	Responses    [2]Type   // likewise
}

// NSSPProfile returns the profile of the annex, for a service-order terminal.
func NSSPProfile() Profile {
	return Profile{
		CallUserData: []byte{0x01, 0x02},
		UserClasses:  []uint8{1, 2, 3, 4, 5, 6, 7, 8},
		Requests: [2][]Type{
			NSSP: {CRAT, MDFY, DELE, ACRT, STUS, DEND, DTST, DGET},
			NSP:  {RECV},
		},
		Responses: [2]Type{NSSP: RESN1, NSP: RESN2},
	}
}

// RequestType returns the type of the sender's request that has this name, in any letter case.
func (p *Profile) RequestType(sender Role, name string) (Type, error) {
	types := p.Requests[sender]
	if i := slices.IndexFunc(types, func(t Type) bool { return strings.EqualFold(t.String(), name) }); i >= 0 {
		return types[i], nil
	}
	return 0, fmt.Errorf("%q is no request of an %v; use one of %v", name, sender, types)
}

// check holds a message against the profile: the value errors of table 3.8.1 that the codec cannot see.
func (p *Profile) check(m *Message, sender Role) error {
	switch {
	case !slices.Contains(p.UserClasses, m.UserClass):
		return layer.Errorf("USCL", "user class %d is not one of %v", m.UserClass, p.UserClasses)
	case m.Flags.IsResponse() && m.Type != p.Responses[sender]:
		return layer.Errorf("MSCD", "%v is not the response of an %v", m.Type, sender)
	case !m.Flags.IsResponse() && m.Type != RSET && !slices.Contains(p.Requests[sender], m.Type):
		return layer.Errorf("MSCD", "%v is not a request of an %v", m.Type, sender)
	default:
		return nil
	}
}
