package config

import (
	"math"
	"time"

	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// Variants holds the variants of SS7 by the names that users give them.
var Variants = map[string]mtp3.Variant{"ttc": mtp3.TTC, "itu": mtp3.ITU}

var pointCodeOrders = map[string]mtp3.Notation{"unit-first": mtp3.UnitFirst, "main-area-first": mtp3.MainAreaFirst}

// subsystem leaves out 0, which is "not known", and 1, which is SCCP's own.
var subsystem = integer[uint8](2, math.MaxUint8)

func (r *reader) readNode() {
	t, n := r.root.sub("node"), &r.Node
	n.SSN = ase.SSN
	set(t, "variant", &n.Variant, oneOf(Variants))
	r.Notation = n.Variant.Notation()
	if set(t, "point_code_order", &r.Notation, oneOf(pointCodeOrders)) && n.Variant != mtp3.TTC {
		t.mistake("point_code_order", "is for the ttc variant only; leave it out")
	}
	t.require("point_code", `"64-9-3", under [node]`)
	set(t, "point_code", &n.PointCode, digits(r.Notation.Parse))
	if set(t, "ssn", &n.SSN, subsystem) && n.SSN == procedure.SSN {
		t.mistake("ssn", "%d is the subsystem of polling and reset; choose another", n.SSN)
	}
	set(t, "network_indicator", &n.Network, integer[uint8](0, 3))
	if title, ok := r.readTitle(t); ok {
		n.Title = title
	}
	n.Manage = n.Variant == mtp3.ITU
	set(t, "sccp_management", &n.Manage, boolean)
	set(t, "status_test", &n.StatusTest, duration(100*time.Millisecond, 20*time.Minute))
	set(t, "reassembly", &n.Reassembly, duration(100*time.Millisecond, time.Minute))
	r.readJournal(t)
}
