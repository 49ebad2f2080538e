package probe

import (
	"encoding/hex"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Message is one that was sent or received, or else a notice or an abort of our own TCAP.
type Message struct {
	Type         string      `json:"type"`
	Sent         bool        `json:"sent,omitempty"`
	Milliseconds float64     `json:"after_ms"`
	Cause        string      `json:"cause,omitempty"`
	Components   []Component `json:"components,omitempty"`
}

// Component is one of a message, with its parameters by name.
type Component struct {
	Type       string    `json:"type"`
	InvokeID   int8      `json:"invoke_id"`
	LinkedID   *int8     `json:"linked_id,omitempty"`
	Part       int       `json:"part"` // of the annex, from 1
	Name       string    `json:"name"` // of the operation, the error or the problem
	Title      string    `json:"title,omitempty"`
	Japanese   string    `json:"japanese,omitempty"`
	Parameters ase.Value `json:"parameters,omitzero"`
	Problem    string    `json:"problem,omitempty"` // why the parameters cannot be read
	Octets     Hex       `json:"octets"`
}

// Hex is octets that are hex digits in JSON.
type Hex []byte

// MarshalText implements [encoding.TextMarshaler].
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

var messageTypes = map[tcap.EventKind]string{
	tcap.EventUnidirectional: "Unidirectional", tcap.EventContinue: "Continue", tcap.EventEnd: "End",
	tcap.EventUserAbort: "U-Abort", tcap.EventProviderAbort: "P-Abort", tcap.EventNotice: "Notice",
}

func sent(t tcap.Type, part ase.Part, invoke *tcap.Component) Message {
	return Message{Type: t.String(), Sent: true, Components: []Component{describe(part, nil, invoke)}}
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// received describes an event. ours, if set, names the results that do not name themselves.
func received(after time.Duration, part ase.Part, ours *ase.OperationType, e tcap.Event) Message {
	m := Message{Type: messageTypes[e.Kind], Milliseconds: milliseconds(after)}
	if e.Err != nil {
		m.Cause = e.Err.Error()
	}
	for i := range e.Components {
		m.Components = append(m.Components, describe(part, ours, &e.Components[i]))
	}
	return m
}

func describe(part ase.Part, ours *ase.OperationType, c *tcap.Component) Component {
	d := Component{Type: c.Type.String(), InvokeID: c.InvokeID, Part: int(part) + 1, Name: c.Code.String(), Octets: c.Append(nil)}
	if c.Linked {
		d.LinkedID = new(c.LinkedID)
	}
	t := part.Operation(c.Code)
	if c.Type != tcap.Invoke && c.Parameter == nil {
		t = ours
	}
	switch e := part.Error(c.Code); {
	case c.Type == tcap.Reject && c.Local:
		d.Name = fmt.Sprintf("%v, found here in the peer's %v", c.Problem, c.Faulty)
	case c.Type == tcap.Reject:
		d.Name = c.Problem.String()
	case c.Type == tcap.ReturnError && e != nil:
		d.Name, d.Japanese = e.Name, e.Japanese
	case c.Type != tcap.ReturnError && t != nil:
		d.Name, d.Title, d.Japanese = t.Name, t.Title, t.Japanese
	}
	if len(c.Parameter) > 0 {
		var err error
		if d.Parameters, err = part.Decode(c); err != nil {
			d.Problem = err.Error()
		}
	}
	return d
}

func (m *Message) draw(peer string) *branch {
	top := &branch{text: fmt.Sprintf("← %s after %.1f ms", m.Type, m.Milliseconds)}
	if m.Sent {
		top.text = fmt.Sprintf("→ %s to %s", m.Type, peer)
	}
	if m.Cause != "" {
		top.addf("%s", m.Cause)
	}
	for i := range m.Components {
		top.children = append(top.children, m.Components[i].draw())
	}
	return top
}

// Lines returns the component as a tree, which the caller must make printable.
func (c *Component) Lines() []string { return c.draw().lines() }

// draw decodes the octets again, as the names in Japanese do not pass through JSON.
func (c *Component) draw() *branch {
	top := &branch{text: fmt.Sprintf("%s %d: %s", c.Type, c.InvokeID, named(named(c.Name, c.Title), c.Japanese))}
	if c.LinkedID != nil {
		top.text += fmt.Sprintf(", linked to %d", *c.LinkedID)
	}
	if c.Problem != "" {
		top.addf("%s, in % X", c.Problem, []byte(c.Octets))
	} else if component, _, err := tcap.ParseComponent(c.Octets); err == nil && len(component.Parameter) > 0 {
		parameters, _ := ase.Part(c.Part - 1).Decode(&component) // Problem has its error
		top.addItems(parameters)
	}
	return top
}
