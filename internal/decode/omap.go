package decode

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/sigtran/omap"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// omapComponent describes a message of a routing test. It has no name if it is something else, as OMAP
// has other operations too.
func omapComponent(c *tcap.Component) (f Field, name, details string) {
	name, fields, err := omap.Describe(c)
	if err != nil {
		return f, "", ""
	}
	f = group("", text("message", name), text("type", key(c.Type.String())), number("invoke_id", c.InvokeID))
	for _, field := range fields {
		f.add(text(field.Name, field.Value))
		if field.Value != "" && field.Value != "false" {
			details += fmt.Sprintf(" %s=%s", field.Name, printable(strings.ReplaceAll(field.Value, ", ", ",")))
		}
	}
	return f, name, details
}
