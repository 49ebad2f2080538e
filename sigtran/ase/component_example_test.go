package ase_test

import (
	"encoding/json"
	"fmt"
	"log"

	"github.com/spbridge/spbridge/sigtran/ase"
)

// An announcement of a price, written by name, and read back.
func ExampleOperationType_Invoke() {
	const text = `{"information_to_send": {"inband_info": {"message_id": [
		{"elementary_message_id": 12, "variable_parts": [{"price": 300}]}
	]}}}`
	var parameters ase.Value
	if err := json.Unmarshal([]byte(text), &parameters); err != nil {
		log.Fatal(err)
	}
	play := ase.OperationTypeNamed("play_announcement")
	invoke, err := play.Invoke(1, parameters, ase.Set)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%X\n", invoke.Append(nil))

	decoded, _ := play.Part.Decode(&invoke)
	messages, _ := decoded.Field("information_to_send", "inband_info", "message_id")
	fmt.Println(messages.Japanese, messages)

	_, err = ase.CNET.Type().Invoke(2, ase.Value{}, ase.Set)
	fmt.Println(err)
	// Output:
	// A1190201010201E43011A00FA00DA00BA00980010CA1048502012C
	// メッセージID [{elementary_message_id=12 variable_parts=[{price=300}]}]
	// ase: called_number: is missing
}
