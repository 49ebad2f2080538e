package replay

import (
	"bufio"
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spbridge/spbridge/internal/session"
)

// WriteSession writes the orders as a session file.
func (p *Plan) WriteSession(out io.Writer) error {
	w := session.NewWriter(out)
	for o, err := range p.all() {
		if err != nil {
			return err
		}
		o.Calling = p.Parties[o.Party].Calling
		if err := w.Write(&o.Exchange); err != nil {
			return err
		}
	}
	return w.Flush()
}

// WriteJSON writes the orders as one JSON object.
func (p *Plan) WriteJSON(out io.Writer) error {
	w := bufio.NewWriter(out)
	separator := `{"orders":[`
	for o, err := range p.all() {
		if err != nil {
			return err
		}
		object := struct {
			orderObject
			Calling  string `json:"calling,omitempty"`
			Response string `json:"response"`
		}{p.recording.object(o), p.Parties[o.Party].Calling.String(), hex.EncodeToString(o.Response)}
		object.Response = cmp.Or(map[session.Expect]string{session.Any: "any", session.None: "none"}[o.Expect], object.Response)
		b, _ := json.Marshal(object)
		if _, err := fmt.Fprintf(w, "%s\n%s", separator, b); err != nil {
			return err
		}
		separator = ","
	}
	_, _ = w.WriteString("]}\n") // the buffer keeps its error for Flush
	return w.Flush()
}
