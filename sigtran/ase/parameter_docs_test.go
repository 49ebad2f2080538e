package ase

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
)

const (
	referencePage   = "../../docs/ase-parameters.md"
	referenceMarker = "<!-- The rest is drawn from the table: SPBRIDGE_WRITE_DOCS=1 go test ./sigtran/ase -->\n"
)

// outline spells a shape's fields, and gathers the names of their codes.
type outline struct{ codes map[string][]string }

func (o outline) shape(s shape) string {
	switch s := s.(type) {
	case layout:
		return strings.Join(o.fields(s), ", ")
	case repetition:
		return "[" + o.shape(layout(s)) + "]"
	case separable:
		return o.shape(s.shape)
	case eitherCharge:
		return o.shape(flexibleChargeLayout) + "; or " + o.shape(rateTransferLayout)
	case sequence:
		return members(s).names()
	case ia5String:
		return "*text*"
	default:
		return "*hex*"
	}
}

func (o outline) fields(l layout) (names []string) {
	for _, f := range l {
		for _, part := range f.parts {
			o.gather(part)
		}
		own := f.names
		if inner, ok := f.inner.(layout); ok && slices.Equal(inner.names(), f.names) {
			own = o.fields(inner)
		} else if f.inner != nil {
			own = []string{f.names[0] + " (" + o.shape(f.inner) + ")"}
		}
		for _, name := range own {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (o outline) gather(f bitField) {
	var words []string
	for _, code := range slices.Sorted(maps.Keys(f.names)) {
		words = append(words, fmt.Sprintf("%d `%s`", code, f.names[code]))
	}
	if line := strings.Join(words, ", "); line != "" && !slices.Contains(o.codes[f.name], line) {
		o.codes[f.name] = append(o.codes[f.name], line)
	}
}

func drawReference() string {
	var table, codes strings.Builder
	table.WriteString("\n## Parameters\n\n| Tag | Clause | Name | In the annex | Fields |\n|---|---|---|---|---|\n")
	codes.WriteString("\n## Named values\n\nA field that several parameters share is listed under the first. " +
		"Codes are in decimal.\n\n| Parameter | Field | Values |\n|---|---|---|\n")
	listed := map[string]bool{}
	for _, tag := range Tags() {
		o := outline{map[string][]string{}}
		fmt.Fprintf(&table, "| %X | 4.2.%d | `%s` | %s | %s |\n",
			uint32(tag), clauseOf(tag), tag.Name(), definitions[tag].japanese, o.shape(definitions[tag].shape))
		for _, name := range slices.Sorted(maps.Keys(o.codes)) {
			if row := name + " | " + strings.Join(o.codes[name], "; or "); !listed[row] {
				listed[row] = true
				fmt.Fprintf(&codes, "| `%s` | %s |\n", tag.Name(), row)
			}
		}
	}
	return table.String() + codes.String()
}

func TestParameterReferenceIsCurrent(t *testing.T) {
	page, err := os.ReadFile(referencePage)
	if err != nil {
		t.Fatal(err)
	}
	prose, drawn, _ := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), referenceMarker)
	want := drawReference()
	if os.Getenv("SPBRIDGE_WRITE_DOCS") != "" {
		if err := os.WriteFile(referencePage, []byte(prose+referenceMarker+want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if drawn != want {
		t.Errorf("%s is out of date; run this test with SPBRIDGE_WRITE_DOCS=1", referencePage)
	}
}
