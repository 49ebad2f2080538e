// Package audit checks a table of global title translations against the titles that another node says it
// holds. Clause numbers are those of appendix A of NTT's interconnection annex 16.
//
// [Collect] asks, a [Responder] answers, and [Compare] lists the mismatches.
package audit

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

const layer wire.Layer = "audit"

// The codes of §4.2.
const (
	titleManagement = 0x04 // a service class

	titleInformation ase.Tag = 0x9F37
	targetType       ase.Tag = 0x9F38

	oddBit    = 0x80
	backupBit = 0x40
)

// maxDigits is what SCCP can hold of a title.
const maxDigits = 32

// targets holds the target information type that asks for each translation type (figure 4.2).
var targets = map[uint8]byte{sccp.NationalNumber: 0x01, sccp.ServiceCode: 0x0E}

// Types are the translation types that can be audited.
var Types = []uint8{sccp.NationalNumber, sccp.ServiceCode}

// Title is the leading digits of the global titles that a node holds.
type Title struct {
	Type   uint8  `json:"translation_type"`
	Digits string `json:"digits"`
	Backup bool   `json:"backup,omitempty"` // of a service code: the node only stands in for another
}

// parameter writes figures 4.3 to 4.5.
func (t Title) parameter() (ase.Parameter, error) {
	if _, err := sccp.ParseDigits(t.Digits); err != nil && t.Digits != "" {
		return ase.Parameter{}, err
	}
	var flags byte
	if t.Backup && t.Type == sccp.ServiceCode {
		flags = backupBit
	}
	if len(t.Digits)%2 == 1 {
		flags, t.Digits = flags|oddBit, t.Digits+"0"
	}
	digits, err := hex.DecodeString(t.Digits)
	return ase.Parameter{Tag: titleInformation, Value: append([]byte{t.Type, flags}, swapped(digits)...)}, err
}

func parseTitle(b []byte) (Title, error) {
	if len(b) < 2 || len(b) > 2+maxDigits/2 || len(b) == 2 && b[1]&oddBit != 0 {
		return Title{}, layer.Errorf("title information", "%d octets cannot hold a type and up to %d digits", len(b), maxDigits)
	}
	digits := strings.ToUpper(hex.EncodeToString(swapped(b[2:])))
	if b[1]&oddBit != 0 {
		digits = digits[:len(digits)-1]
	}
	return Title{Type: b[0], Digits: digits, Backup: b[0] == sccp.ServiceCode && b[1]&backupBit != 0}, nil
}

// swapped exchanges the halves of each octet, as the first digit is in the low one.
func swapped(b []byte) []byte {
	b = slices.Clone(b)
	for i, octet := range b {
		b[i] = octet<<4 | octet>>4
	}
	return b
}
