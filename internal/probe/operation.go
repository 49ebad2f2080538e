package probe

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/wire"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

const invokeID = 1

var wrappers = map[string]ase.Wrapper{"set": ase.Set, "sequence": ase.Sequence}

// Operation is one as a user writes it.
type Operation struct {
	Name       string    `json:"operation"`
	Parameters ase.Value `json:"parameters,omitzero"`
	Wrapper    string    `json:"wrapper,omitempty"`
}

func operationNamed(name string) (*ase.OperationType, error) {
	if t := ase.OperationTypeNamed(name); t != nil {
		return t, nil
	}
	var names []string
	for _, t := range ase.OperationTypes() {
		names = append(names, t.Name, t.Title)
	}
	remedy := config.Suggest(name, names)
	if !isGuess(remedy) {
		remedy = `"spbridge ss7 invoke --list" names them`
	}
	return nil, mistakef("there is no operation %.40q; %s", name, remedy)
}

func isGuess(remedy string) bool { return strings.HasSuffix(remedy, "?") }

// encode uses the usual wrapper unless the operation names one.
func (o *Operation) encode(usual ase.Wrapper) (*ase.OperationType, tcap.Component, error) {
	wrapper, ok := wrappers[strings.ToLower(o.Wrapper)]
	if o.Wrapper == "" {
		wrapper, ok = usual, true
	}
	switch {
	case o.Name == "":
		return nil, tcap.Component{}, mistakef(`operation: missing; name one, as in operation = "DGET"`)
	case !ok:
		return nil, tcap.Component{}, mistakef(`wrapper: takes "set" or "sequence", not %.40q`, o.Wrapper)
	}
	t, err := operationNamed(o.Name)
	if err != nil {
		return nil, tcap.Component{}, err
	}
	invoke, err := t.Invoke(invokeID, o.Parameters, wrapper)
	if e, ok := errors.AsType[*wire.Error](err); ok {
		err = explain(t, e)
	}
	return t, invoke, err
}

// explain adds the remedy for a name that is none of the operation's parameters, if one is much like it.
func explain(t *ase.OperationType, e *wire.Error) error {
	var names []string
	for _, use := range t.Parameters(tcap.Invoke) {
		names = append(names, use.Name)
	}
	_, field, inList := strings.Cut(e.Field, "].")
	if !inList || e.Field[0] != '[' {
		field = e.Field
	}
	if remedy := config.Suggest(field, names); isGuess(remedy) && !slices.Contains(names, field) && !strings.ContainsAny(field, ".[") {
		return mistakef("%s: is no parameter of %s; %s", e.Field, t.Name, remedy)
	}
	return mistakef("%s: %s%s", cmp.Or(e.Field, "parameters"), e.Problem, nearest(e))
}

// nearest guesses at the code or the field that was meant, among those that a mistake lists.
func nearest(e *wire.Error) string {
	listed, word, isCode := strings.Cut(e.Problem, `, not "`)
	if !isCode {
		word = e.Field[strings.LastIndex(e.Field, ".")+1:]
	}
	word = strings.TrimSuffix(word, `"`)
	known := strings.Fields(strings.ReplaceAll(listed, ",", ""))
	if remedy := config.Suggest(word, known); isGuess(remedy) && !slices.Contains(known, word) && (isCode || strings.Contains(listed, "one of")) {
		return "; " + remedy
	}
	return ""
}

// takes says what a parameter takes, in the words with which the encoder refuses an empty one.
func takes(t *ase.OperationType, name string) string {
	_, err := t.Invoke(invokeID, ase.GroupValue("", ase.Value{Name: name}), ase.Set)
	if e, ok := errors.AsType[*wire.Error](err); ok {
		if what, found := strings.CutSuffix(e.Problem, ", not null"); found {
			return strings.TrimPrefix(what, "takes ")
		}
	}
	return ""
}

// Preview returns the component that would be sent.
func (o *Operation) Preview() (*Component, error) {
	t, invoke, err := o.encode(ase.Set)
	if err != nil {
		return nil, err
	}
	c := describe(t.Part, nil, &invoke)
	return &c, nil
}
