package ase

import (
	"slices"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Invoke returns the component that asks for the operation, with its class and its first timer. The
// caller links an SPRR to its PLAN.
//
// The parameters are the zero Value, or a Group by their names or their tags in hex, and are sent in the
// order of the operation's table. One that may be repeated takes a List. A List of such groups is sent
// group by group, as PLRS and RPRS need. The wrapper counts only where the annex states none.
func (t *OperationType) Invoke(id int8, parameters Value, w Wrapper) (tcap.Component, error) {
	return t.fill(tcap.Component{Type: tcap.Invoke, InvokeID: id, Code: t.Code, Class: t.Class, Timeout: t.Timer()}, parameters, w)
}

// Result returns the operation's last result, with parameters as for [OperationType.Invoke].
func (t *OperationType) Result(id int8, parameters Value, w Wrapper) (tcap.Component, error) {
	return t.fill(tcap.Component{Type: tcap.ResultLast, InvokeID: id, Code: t.Code}, parameters, w)
}

// Failure returns one of the operation's Errors, with parameters as for [OperationType.Invoke].
func (t *OperationType) Failure(id int8, e *ErrorType, parameters Value, w Wrapper) (tcap.Component, error) {
	if !slices.Contains(t.Errors, e) {
		return tcap.Component{}, t.foreignError()
	}
	return t.fill(tcap.Component{Type: tcap.ReturnError, InvokeID: id, Code: e.Code}, parameters, w)
}

func (t *OperationType) foreignError() error {
	return layer.Errorf("error code", "is not one that %s reports", t.Name)
}

func (t *OperationType) fill(c tcap.Component, parameters Value, w Wrapper) (tcap.Component, error) {
	f := t.form(c.Type)
	all, err := f.encode(parameters)
	if err != nil {
		return tcap.Component{}, err
	}
	c.Parameter = f.wrap(all, w)
	if _, err := t.checked(&c); err != nil {
		return tcap.Component{}, err
	}
	return c, nil
}

func (t *OperationType) form(of tcap.ComponentType) *form {
	switch of {
	case tcap.Invoke:
		return &t.invoke
	case tcap.ResultLast, tcap.ResultNotLast:
		return &t.result
	case tcap.ReturnError:
		return &t.failure
	default:
		return &form{}
	}
}

// Check holds an invoke, a result or an error against the operation's table. It names a parameter that is
// missing, is repeated or does not fit its figure. One that the table does not list passes.
func (t *OperationType) Check(c *tcap.Component) error {
	if c.Type == tcap.Invoke && t.linked && !c.Linked {
		return layer.Errorf("linked id", "is missing")
	}
	values, err := t.checked(c)
	if err != nil {
		return err
	}
	listed := t.form(c.Type).names()
	for _, v := range values {
		if problem := v.Problem(); problem != "" && slices.Contains(listed, v.Name) {
			return layer.Errorf(v.Name, "%s", problem)
		}
	}
	return nil
}

// checked leaves the contents of the parameters alone, as a user may send any octets on purpose.
func (t *OperationType) checked(c *tcap.Component) ([]Value, error) {
	switch {
	case c.Type == tcap.ReturnError && !slices.Contains(t.Errors, t.Part.Error(c.Code)):
		return nil, t.foreignError()
	case (c.Type == tcap.ResultLast || c.Type == tcap.ResultNotLast) && t.Class != class1:
		return nil, layer.Errorf("result", "%s has none", t.Name)
	}
	f := t.form(c.Type)
	values, err := f.decode(c.Parameter)
	if err != nil || c.Type == tcap.ResultNotLast { // the rest may be in another segment
		return values, err
	}
	return values, f.check(values)
}

// Decode returns the parameters of an invoke, a result or an error, as [OperationType.Invoke] takes them.
// It fails only if they cannot be told apart: what is unknown or does not fit is kept as octets.
//
// The tree is a Group, in which a parameter that may be repeated is always a List. It is a List of groups
// for PLRS and RPRS, and wherever a name would otherwise occur twice.
func (p Part) Decode(c *tcap.Component) (Value, error) {
	f := p.form(c)
	values, err := f.decode(c.Parameter)
	return f.tree(values), err
}

// DecodeEach is like Decode, but returns one value for each parameter, in the order of [Parameters.All].
func (p Part) DecodeEach(c *tcap.Component) ([]Value, error) { return p.form(c).decode(c.Parameter) }

func (p Part) form(c *tcap.Component) *form {
	switch t := p.Operation(c.Code); {
	case c.Type != tcap.ReturnError && t != nil:
		return t.form(c.Type)
	case c.Type == tcap.ReturnError && p == UUI:
		return &uuiFailure
	case p == Common:
		return &form{}
	default:
		return &form{scope: members{}}
	}
}

// Use is a row of an operation's table.
type Use struct {
	Name, Japanese string
	Mandatory      bool
	Alternative    bool // at least one of the parameters so marked is mandatory
	Repeated       bool
}

// Parameters lists what the operation's invoke, result or errors carry.
func (t *OperationType) Parameters(of tcap.ComponentType) (uses []Use) {
	f := t.form(of)
	for _, name := range f.names() {
		m, _ := f.named(name)
		uses = append(uses, Use{
			Name: name, Japanese: m.japanese, Mandatory: slices.Contains(f.mandatory, name),
			Alternative: slices.Contains(f.oneOf, name), Repeated: f.inSets || slices.Contains(f.repeated, name),
		})
	}
	return uses
}
