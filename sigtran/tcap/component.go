package tcap

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/spbridge/spbridge/sigtran/internal/ber"
)

// ComponentType is a component's tag (Q.773 table 19).
type ComponentType uint8

// The component types.
const (
	Invoke        ComponentType = 0xA1
	ResultLast    ComponentType = 0xA2
	ReturnError   ComponentType = 0xA3
	Reject        ComponentType = 0xA4
	ResultNotLast ComponentType = 0xA7
)

var componentNames = map[ComponentType]string{
	Invoke: "Invoke", ResultLast: "Result", ReturnError: "Error", Reject: "Reject", ResultNotLast: "Partial Result",
}

func (t ComponentType) String() string {
	if name, ok := componentNames[t]; ok {
		return name
	}
	return fmt.Sprintf("component %02X", uint8(t))
}

const (
	tagLinkedID ber.Tag = 0x80
	tagProblem  ber.Tag = 0x80 // plus the kind of problem
)

// Code is an operation code or an error code: global if it has an object identifier, and else local.
type Code struct {
	Local  int32
	Global OID
}

// Equal reports whether two codes are the same.
func (c Code) Equal(other Code) bool {
	return c.Local == other.Local && bytes.Equal(c.Global, other.Global)
}

func (c Code) String() string {
	if c.Global != nil {
		return c.Global.String()
	}
	return fmt.Sprint(c.Local)
}

func (c Code) append(b []byte) []byte {
	if c.Global != nil {
		return ber.Append(b, ber.OID, c.Global)
	}
	return ber.AppendInt(b, ber.Integer, c.Local)
}

// Class says which outcomes of an operation are reported (Q.771 §2.3.1.3).
type Class uint8

// The operation classes, which the standard numbers 1 to 4.
const (
	ReportsBoth    Class = iota // so a time-out is a fault
	ReportsFailure              // so a time-out means success
	ReportsSuccess              // so a time-out means failure
	ReportsNothing              // so a time-out only frees the invoke id
)

// Component is a request to perform an operation, or a reply to one (Q.773 §3.1).
type Component struct {
	Type      ComponentType
	InvokeID  int8
	NoID      bool // in a Reject: the invoke id could not be derived
	Linked    bool // in an Invoke
	LinkedID  int8
	Code      Code    // of the operation or error; a result has one only with a Parameter
	Parameter []byte  // one whole element, with its tag and length
	Problem   Problem // in a Reject

	// The rest is between a Stack and its user, and not on the wire.
	Class   Class         // of an Invoke to send
	Timeout time.Duration // likewise; if zero, only the dialogue's idle time limits it
	Local   bool          // a Reject that our own stack made of a faulty component
	Faulty  ComponentType // if Local: that component's type, which says whose invoke id it has
	// Duplicate marks an Invoke whose id is that of an earlier one that we have not answered. A user who
	// is still performing that one rejects this one with DuplicateInvokeID.
	Duplicate bool
}

// Append writes the component to b.
func (c *Component) Append(b []byte) []byte {
	b, mark := ber.Open(b, ber.Tag(c.Type))
	if c.NoID {
		b = ber.Append(b, ber.Null, nil)
	} else {
		b = ber.AppendInt(b, ber.Integer, int32(c.InvokeID))
	}
	if c.Linked {
		b = ber.AppendInt(b, tagLinkedID, int32(c.LinkedID))
	}
	switch {
	case c.Type == Reject:
		b = ber.AppendInt(b, tagProblem+ber.Tag(c.Problem>>8), int32(uint8(c.Problem)))
	case c.Type == Invoke || c.Type == ReturnError:
		b = append(c.Code.append(b), c.Parameter...)
	case len(c.Parameter) > 0:
		var result int
		b, result = ber.Open(b, ber.Sequence)
		b = ber.Close(append(c.Code.append(b), c.Parameter...), result)
	}
	return ber.Close(b, mark)
}

// ParseComponent reads the first component of a component portion, which it aliases. With an error it
// still returns the type and the invoke id, as far as they can be derived.
func ParseComponent(b []byte) (c Component, rest []byte, err error) {
	_, content, rest, err := ber.Cut(b)
	if len(b) > 0 {
		c.Type = ComponentType(b[0])
	}
	r := ber.Reader{Rest: content, Err: err}
	id, hasID := takeInvokeID(&r, ber.Integer)
	c.InvokeID, c.NoID = id, !hasID
	wrong := "invoke id"
	switch c.Type {
	case Invoke, ResultLast, ResultNotLast, ReturnError:
		if hasID {
			wrong = c.parseOperation(&r)
		}
	case Reject:
		if _, null := r.Take(ber.Null); hasID != null {
			wrong = c.parseProblem(&r)
		}
	default:
		c.InvokeID, c.NoID = 0, true // in an unknown format, a first INTEGER need not be one
		return c, nil, UnrecognizedComponent.errorf("component type", "%02X is not defined", uint8(c.Type))
	}
	switch {
	case r.Err != nil:
		return c, nil, BadlyStructuredComponent.errorf("component", "in the %v, %v", c.Type, r.Err)
	case wrong != "":
		return c, nil, MistypedComponent.errorf(wrong, "missing, or wrong for the %v", c.Type)
	case len(r.Rest) > 0:
		return c, nil, MistypedComponent.errorf("component", "tag %02X has no place in the %v", r.Rest[0], c.Type)
	}
	return c, rest, nil
}

func takeInvokeID(r *ber.Reader, tag ber.Tag) (int8, bool) {
	before := r.Rest
	id, ok := r.TakeInt(tag)
	if !ok || id < math.MinInt8 || id > math.MaxInt8 {
		r.Rest = before
		return 0, false
	}
	return int8(id), true
}

// parseOperation reads what follows the invoke id, and returns the name of a field that is wrong.
func (c *Component) parseOperation(r *ber.Reader) (wrong string) {
	switch c.Type {
	case Invoke:
		c.LinkedID, c.Linked = takeInvokeID(r, tagLinkedID)
	case ResultLast, ResultNotLast:
		result, _ := r.Take(ber.Sequence)
		if len(result) == 0 || len(r.Rest) > 0 {
			return ""
		}
		r.Rest = result
	}
	var ok bool
	if c.Code.Global, ok = r.Take(ber.OID); !ok {
		if c.Code.Local, ok = r.TakeInt(ber.Integer); !ok {
			return "code"
		}
	}
	if b := r.Rest; len(b) > 0 && r.Err == nil {
		_, _, r.Rest, r.Err = ber.Cut(b)
		c.Parameter = slices.Clip(b[:len(b)-len(r.Rest)])
	}
	return ""
}

func (c *Component) parseProblem(r *ber.Reader) (wrong string) {
	for kind := range problemNames {
		content, found := r.Take(tagProblem + ber.Tag(kind))
		if code, ok := ber.Int(content); ok && code >= 0 && code <= math.MaxUint8 {
			c.Problem = Problem(kind<<8 | int(uint8(code)))
			return ""
		}
		if found {
			break
		}
	}
	return "problem code"
}
