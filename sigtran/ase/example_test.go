package ase_test

import (
	"fmt"
	"log"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// The Invoke that creates a record, as one node writes it and another reads it.
func Example() {
	invoke := tcap.Component{Type: tcap.Invoke, InvokeID: 1, Code: ase.DCRT.Code(), Parameter: ase.Set.Append(nil,
		ase.Parameter{Tag: ase.ServiceClass, Value: []byte{2}},
		ase.Parameter{Tag: ase.ApplicationTransfer, Value: []byte{0xAB, 0xCD}},
	)}
	fmt.Printf("% X\n", invoke.Append(nil))

	operation, _ := ase.FromCode[ase.Operation](invoke.Code)
	parameters, err := ase.Parse(invoke.Parameter)
	if err != nil {
		log.Fatal(err)
	}
	class, _ := parameters.Octet(ase.ServiceClass)
	fmt.Printf("%v, class %d, data %X\n", operation, class, parameters.AppendValues(nil, ase.ApplicationTransfer))
	// Output:
	// A1 11 02 01 01 02 01 F0 31 09 9F 30 01 02 9F 31 02 AB CD
	// DCRT, class 2, data ABCD
}
