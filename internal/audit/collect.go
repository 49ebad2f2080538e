package audit

import (
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// tb is how long each part may take (§3.1).
const tb = 5 * time.Second

// The bounds on what a peer can make us keep, which are of our own choosing.
const (
	maxTitles = 65536
	maxParts  = 8192
)

var (
	errTimeout    = fmt.Errorf("no answer within %v", tb)
	errUnfinished = errors.New("the node ended the dialogue without its last part")
)

// Collection is what a node has answered.
type Collection struct {
	Titles []Title `json:"titles"`
	Parts  int     `json:"parts"`
}

// collector is the initiating side of one dialogue (§3.1).
type collector struct {
	Collection
	dialogue *tcap.Dialogue
	invoke   tcap.Component
	answered bool
	done     func(now time.Time, c Collection, err error)
}

// Collect asks a node for its titles of these types. Unless it fails at once or is cancelled, it calls done
// once, with all that has come.
func Collect(now time.Time, stack *tcap.Stack, route tcap.Route, types []uint8, done func(now time.Time, c Collection, err error)) (cancel func(now time.Time), err error) {
	parameters := []ase.Parameter{{Tag: ase.ServiceClass, Value: []byte{titleManagement}}}
	for _, t := range types {
		target, ok := targets[t]
		if !ok {
			return nil, fmt.Errorf("translation type %d cannot be audited", t)
		}
		parameters = append(parameters, ase.Parameter{Tag: targetType, Value: []byte{target}})
	}
	c := &collector{done: done, invoke: tcap.Component{
		Type: tcap.Invoke, InvokeID: 1, Code: ase.DGET.Code(), Parameter: ase.Set.Append(nil, parameters...), Timeout: tb,
	}}
	if c.dialogue, err = stack.Begin(now, route, c, c.invoke); err != nil {
		return nil, err
	}
	return c.release, nil
}

// Notify implements [tcap.User].
func (c *collector) Notify(now time.Time, e tcap.Event) {
	c.answered = c.answered || e.Kind == tcap.EventContinue
	whole, err := c.take(e)
	switch {
	case err != nil, e.Kind == tcap.EventEnd && whole:
	case e.Kind == tcap.EventEnd:
		err = errUnfinished
	case !whole:
		return
	default:
		c.invoke.InvokeID++
		if err = c.dialogue.Continue(now, c.invoke); err == nil {
			return
		}
	}
	c.release(now)
	c.done(now, c.Collection, err)
}

// take reports whether an event completes a part.
func (c *collector) take(e tcap.Event) (whole bool, err error) {
	if e.Kind == tcap.EventTimeout {
		return false, errTimeout
	}
	for i := range e.Components {
		switch component := &e.Components[i]; component.Type {
		case tcap.ResultLast, tcap.ResultNotLast:
			if err := c.add(component.Parameter); err != nil {
				return false, err
			}
			whole = component.Type == tcap.ResultLast
		case tcap.ReturnError:
			return false, refusal(component)
		case tcap.Reject:
			return false, fmt.Errorf("rejected: %v", component.Problem)
		}
	}
	return whole, e.Err
}

func (c *collector) add(result []byte) error {
	parameters, err := ase.Parse(result)
	if err != nil {
		return err
	}
	for p := range parameters.All() {
		if p.Tag != titleInformation {
			continue
		}
		t, err := parseTitle(p.Value)
		if err != nil {
			return err
		}
		c.Titles = append(c.Titles, t)
	}
	if c.Parts++; c.Parts > maxParts || len(c.Titles) > maxTitles {
		return fmt.Errorf("the answer has more than %d parts or %d titles", maxParts, maxTitles)
	}
	return nil
}

func refusal(c *tcap.Component) error {
	name := c.Code.String()
	if code, ok := ase.FromCode[ase.ErrorCode](c.Code); ok {
		name = code.String()
	}
	parameters, _ := ase.Parse(c.Parameter) // the code says enough without them
	if indication, ok := parameters.Octet(ase.ErrorIndication); ok {
		return fmt.Errorf("error %s, indication %v", name, ase.Indication(indication))
	}
	return fmt.Errorf("error %s", name)
}

// release ends the dialogue with an empty End, or locally if the peer has not answered (§3.1 (3)).
func (c *collector) release(now time.Time) {
	if c.dialogue.Open() && (!c.answered || c.dialogue.End(now) != nil) {
		c.dialogue.Close()
	}
}
