package ase_test

import (
	"encoding/json"
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ase"
)

func ExampleParameter_Decode() {
	v := ase.Parameter{Tag: 0x91, Value: []byte{0x82, 0x91}}.Decode()
	text, _ := json.Marshal(v)
	fmt.Printf("%s (%s) %s\n", v.Name, v.Japanese, text)
	// Output: cause (理由表示) {"coding_standard":"itu_t","location":"local_public_network","cause":"user_busy"}
}

func ExampleTag_Encode() {
	called, _ := ase.TagNamed("called_number")
	p, _ := called.Encode(ase.TextValue("", "0312345678"))
	fmt.Printf("%v: % X\n", p.Tag, p.Value)

	reset, _ := ase.TagNamed("reset_indication")
	_, err := reset.Encode(ase.TextValue("", "some"))
	fmt.Println(err)
	// Output:
	// Called Number: 03 10 30 21 43 65 87
	// ase: reset_indication: takes full, partial or a number from 0 to 7, not "some"
}
