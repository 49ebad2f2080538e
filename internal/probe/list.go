package probe

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Catalogue is what can be written.
type Catalogue []Entry

// Entry is an operation. It has its parameters only if it was asked for by name.
type Entry struct {
	Name     string   `json:"operation"`
	Title    string   `json:"title"`
	Japanese string   `json:"japanese"`
	Class    int      `json:"class"`
	Message  string   `json:"message"`
	Seconds  float64  `json:"seconds"`
	Invoke   []Field  `json:"parameters,omitempty"`
	Result   []Field  `json:"result,omitempty"`
	Errors   []string `json:"errors,omitempty"`
}

// Field is a parameter of an operation.
type Field struct {
	Name     string `json:"name"`
	Japanese string `json:"japanese"`
	Presence string `json:"presence"`
	Repeated bool   `json:"repeated,omitempty"`
	Takes    string `json:"takes,omitempty"`
}

// List returns one operation in full, or with no name all of them in short.
func List(name string) (all Catalogue, err error) {
	if name == "" {
		for _, t := range ase.OperationTypes() {
			all = append(all, entry(t))
		}
		return all, nil
	}
	t, err := operationNamed(name)
	if err != nil {
		return nil, err
	}
	e := entry(t)
	e.Invoke, e.Result = fields(t, tcap.Invoke), fields(t, tcap.ResultLast)
	for _, failure := range t.Errors {
		e.Errors = append(e.Errors, named(failure.Name, failure.Japanese))
	}
	return Catalogue{e}, nil
}

func entry(t *ase.OperationType) Entry {
	message := tcap.Begin
	if t.Unidirectional {
		message = tcap.Unidirectional
	}
	return Entry{Name: t.Name, Title: t.Title, Japanese: t.Japanese, Class: int(t.Class) + 1, Message: message.String(), Seconds: timeout(t).Seconds()}
}

func fields(t *ase.OperationType, of tcap.ComponentType) (all []Field) {
	for _, use := range t.Parameters(of) {
		f := Field{Name: use.Name, Japanese: use.Japanese, Presence: "optional", Repeated: use.Repeated}
		if use.Mandatory {
			f.Presence = "mandatory"
		} else if use.Alternative {
			f.Presence = "at least one of these"
		}
		if of == tcap.Invoke {
			f.Takes = takes(t, use.Name)
		}
		all = append(all, f)
	}
	return all
}

// Lines returns the catalogue as text.
func (c Catalogue) Lines() (lines []string) {
	for i := range c {
		e := &c[i]
		top := &branch{text: fmt.Sprintf("%s  %s (class %d, %s, %v s)", e.Name, named(e.Title, e.Japanese), e.Class, e.Message, e.Seconds)}
		top.addFields("parameters", e.Invoke)
		top.addFields("result", e.Result)
		if len(e.Errors) > 0 {
			errors := top.addf("errors")
			for _, name := range e.Errors {
				errors.addf("%s", name)
			}
		}
		lines = append(lines, top.lines()...)
	}
	return lines
}

func (b *branch) addFields(heading string, fields []Field) {
	if len(fields) == 0 {
		return
	}
	group := b.addf("%s", heading)
	for _, f := range fields {
		line := group.addf("%s: %s", named(f.Name, f.Japanese), f.Presence)
		if f.Repeated {
			line.text += ", may be repeated"
		}
		if f.Takes != "" {
			line.text += "; takes " + f.Takes
		}
	}
}
