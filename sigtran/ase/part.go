package ase

import (
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/sigtran/tcap"
)

// Part is one of the annex's three service elements. Each has codes of its own.
type Part uint8

// The parts.
const (
	Common Part = iota // part I
	UUI                // part II: charging for user-to-user information
	CCBS               // part III: completion of calls to a busy subscriber
)

// OperationType is what the annex says of an operation. It must not be changed.
type OperationType struct {
	Part     Part
	Code     tcap.Code
	Name     string // the short one, such as CNET
	Title    string // such as Connect
	Japanese string
	Class    tcap.Class
	Timers   []time.Duration // the values that services choose from; none if the annex gives none
	Errors   []*ErrorType

	Unidirectional bool // it travels outside any dialogue

	invoke, result, failure form
	linked                  bool // it answers another operation
}

// ErrorType is what the annex says of an error. It must not be changed.
type ErrorType struct {
	Code     tcap.Code
	Name     string
	Japanese string // empty in part II
}

// The annex's numbers for the classes.
const (
	class1 = tcap.ReportsBoth
	class2 = tcap.ReportsFailure
	class4 = tcap.ReportsNothing
)

func seconds(values ...time.Duration) []time.Duration {
	for i := range values {
		values[i] *= time.Second
	}
	return values
}

// Timer returns the first of the operation's Timers, or zero.
func (t *OperationType) Timer() time.Duration {
	if len(t.Timers) == 0 {
		return 0
	}
	return t.Timers[0]
}

var (
	operationTypes = slices.Concat(commonOperations, uuiOperations, ccbsOperations)
	errorTypes     = map[Part][]*ErrorType{Common: commonErrors, UUI: uuiErrors, CCBS: ccbsErrors}
)

// OperationTypes returns the operations of all three parts, in the annex's order.
func OperationTypes() []*OperationType { return slices.Clone(operationTypes) }

// OperationTypeNamed returns the operation with this name, title or Japanese name, or nil. Letter case,
// spaces, hyphens and underscores do not count.
func OperationTypeNamed(s string) *OperationType {
	return first(operationTypes, func(t *OperationType) bool { return isCalled(s, t.Name, t.Title, t.Japanese) })
}

// Operation returns the part's operation that has this code, or nil.
func (p Part) Operation(c tcap.Code) *OperationType {
	c = p.signed(c)
	return first(operationTypes, func(t *OperationType) bool { return t.Part == p && t.Code.Equal(c) })
}

// Error returns the part's error that has this code, or nil.
func (p Part) Error(c tcap.Code) *ErrorType {
	c = p.signed(c)
	return first(errorTypes[p], func(t *ErrorType) bool { return t.Code.Equal(c) })
}

// signed mends the unsigned form that [FromCode] takes.
func (p Part) signed(c tcap.Code) tcap.Code {
	if o, ok := FromCode[Operation](c); ok && p == Common {
		return o.Code()
	}
	return c
}

func first[T any](all []*T, wanted func(*T) bool) *T {
	if i := slices.IndexFunc(all, wanted); i >= 0 {
		return all[i]
	}
	return nil
}

var withoutGaps = strings.NewReplacer(" ", "", "-", "", "_", "")

func isCalled(s string, names ...string) bool {
	s = withoutGaps.Replace(s)
	return slices.ContainsFunc(names, func(name string) bool { return s != "" && strings.EqualFold(s, withoutGaps.Replace(name)) })
}
