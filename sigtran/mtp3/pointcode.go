package mtp3

import (
	"fmt"
	"strconv"
	"strings"
)

// Variant is a national or international form of SS7.
type Variant uint8

// The variants.
const (
	TTC Variant = iota // Japan: 16-bit point codes (JT-Q704)
	ITU                // 14-bit point codes (Q.704)
)

func (v Variant) String() string {
	if v == ITU {
		return "itu"
	}
	return "ttc"
}

// MaxPointCode returns the variant's highest point code, which is also the mask of its bits.
func (v Variant) MaxPointCode() PointCode {
	if v == ITU {
		return 1<<14 - 1
	}
	return 1<<16 - 1
}

// MaxData returns the most that a user part may send in one message: 272 octets, less the routing label.
func (v Variant) MaxData() int {
	if v == ITU {
		return 272 - 4
	}
	return 272 - 5
}

// Notation returns the way that Wireshark writes the variant's point codes.
func (v Variant) Notation() Notation {
	if v == ITU {
		return ZoneFirst
	}
	return UnitFirst
}

// PointCode is the address of a signalling point.
type PointCode uint32

// Notation is a way to write a point code as three numbers.
type Notation uint8

// The notations.
const (
	UnitFirst     Notation = iota // TTC: unit, sub-area and main area, which are bits 15-9, 8-5 and 4-0
	MainAreaFirst                 // TTC: the same in reverse
	ZoneFirst                     // ITU: zone, area and signalling point, 3-8-3 (Q.708)
)

type bitField struct{ shift, mask PointCode }

var notations = [...][3]bitField{
	UnitFirst:     {{9, 127}, {5, 15}, {0, 31}},
	MainAreaFirst: {{0, 31}, {5, 15}, {9, 127}},
	ZoneFirst:     {{11, 7}, {3, 255}, {0, 7}},
}

// Format writes pc as three numbers.
func (n Notation) Format(pc PointCode) string {
	part := func(i int) PointCode { return pc >> notations[n][i].shift & notations[n][i].mask }
	return fmt.Sprintf("%d-%d-%d", part(0), part(1), part(2))
}

// Parse reads a point code written as three numbers or as one.
func (n Notation) Parse(s string) (PointCode, error) {
	var highest PointCode
	for _, f := range notations[n] {
		highest |= f.mask << f.shift
	}
	parts, fields := strings.Split(s, "-"), notations[n][:]
	if len(parts) == 1 {
		fields = []bitField{{0, highest}}
	}
	var pc PointCode
	valid := len(parts) == len(fields)
	for i := 0; valid && i < len(parts); i++ {
		value, err := strconv.ParseUint(strings.TrimSpace(parts[i]), 10, 32)
		valid = err == nil && PointCode(value) <= fields[i].mask
		pc |= PointCode(value) << fields[i].shift
	}
	if !valid {
		return 0, fmt.Errorf("%q is no point code; use a number up to %d, or three parts up to %s", s, highest, n.Format(highest))
	}
	return pc, nil
}
