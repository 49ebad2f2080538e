package ase

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

var everyShape = sequence{
	{tag: 0x80, name: "count", shape: integer{least: -1, most: 300, names: codeNames{0: "none"}}},
	{tag: 0x81, name: "flag", shape: boolean{}, optional: true},
	{name: "either", shape: choice{{tag: 0x82, name: "text", shape: ia5String{}}, {tag: 0x83, name: "data", shape: sizedOctets{1, 2}}}, optional: true},
	{tag: 0xA4, name: "list", shape: listOf{item: member{tag: 0x02, shape: integer{}}, least: 1, most: 2}, optional: true},
}

func encodeEveryShape(text string) ([]byte, error) {
	var v Value
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		return nil, err
	}
	return encodeContent(nil, everyShape, v)
}

// The octets are laid out from X.690.
func TestBERShapes(t *testing.T) {
	for octets, want := range map[string]string{
		"800100 8101FF 8200":               `{"count":"none","flag":true,"either":{"text":""}}`,
		"80020080 8301AB A4060201FF020101": `{"count":128,"either":{"data":"AB"},"list":[-1,1]}`,
		"9F7F00 8001FF 8200 810100":        `{"9F7F":"","count":-1,"either":{"text":""},"81":"00"}`,
		"8001FE":                           `{"count":{"octets":"FE","problem":"takes none or a number from -1 to 300, not -2"}}`,
		"800101 A403040100":                `{"count":1,"list":{"octets":"040100","problem":"[0]: has the tag 4, not 2"}}`,
		"810100":                           `{"octets":"810100","problem":"count: is missing"}`,
	} {
		if got, _ := json.Marshal(decodeContent(everyShape, wiretest.Hex(octets))); string(got) != want {
			t.Errorf("%s:\n got %s\nwant %s", octets, got, want)
		}
		b, err := encodeEveryShape(want)
		if err != nil {
			t.Error(err)
		}
		wiretest.Equal(t, b, octets)
	}
	if v := decodeContent(everyShape, wiretest.Hex("80810105 A480 020107 0000")); v.String() != "{count=5 list=[7]}" {
		t.Errorf("padded and indefinite lengths: got %v", v)
	}
}

func TestBERShapesBlame(t *testing.T) {
	for text, field := range map[string]string{
		`{}`:                               "count",
		`{"count":301}`:                    "count",
		`{"count":1,"count":2}`:            "count",
		`{"count":1,"flog":true}`:          "flog",
		`{"count":1,"flag":1}`:             "flag",
		`{"count":1,"either":{}}`:          "either",
		`{"count":1,"either":{"data":""}}`: "either.data",
		`{"count":1,"either":{"text":0}}`:  "either.text",
		`{"count":1,"list":[]}`:            "list",
		`{"count":1,"list":[1,"x"]}`:       "list[1]",

		strings.Repeat("[", maxNesting+1) + strings.Repeat("]", maxNesting+1): strings.Repeat("[0]", maxNesting),
	} {
		_, err := encodeEveryShape(text)
		wiretest.Blames(t, err, field)
	}
}
