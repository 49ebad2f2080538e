package replay

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/sim"
)

const (
	shownRequest = 40 // octets
	shownData    = 48
	shownBefore  = 16 // the first that differs
)

// Report holds findings in a temporary file until the end, as a week's may not fit in memory.
type Report struct {
	Recording *Recording
	JSON      bool

	found *scratch
	err   error
}

// Add notes a finding. After an error the report is incomplete, so the replay should not go on.
func (r *Report) Add(f *Finding) error {
	separator := ",\n"
	if r.found == nil && r.err == nil {
		r.found, r.err = newScratch()
		separator = "\n"
	}
	switch {
	case r.err != nil:
	case r.JSON:
		b, _ := json.Marshal(r.object(f))
		_, r.err = io.WriteString(r.found, separator+string(b))
	default:
		_, r.err = io.WriteString(r.found, r.text(f))
	}
	return r.err
}

// Print writes the findings and the totals, and ends the report. The cause is that of an early end.
func (r *Report) Print(w io.Writer, p Progress, cause error) error {
	var errs [3]error
	if r.JSON {
		_, errs[0] = io.WriteString(w, `{"differences":[`)
	}
	if r.found != nil {
		defer func() { _ = r.found.Close() }()
		_, errs[1] = io.Copy(w, io.NewSectionReader(r.found, 0, wholeFile))
	}
	if r.JSON {
		totals := struct {
			Progress
			Error string `json:"error,omitempty"`
		}{Progress: p}
		if cause != nil {
			totals.Error = cause.Error()
		}
		b, _ := json.Marshal(totals)
		_, errs[2] = fmt.Fprintf(w, "],\n%s\n", b[1:])
	} else {
		_, errs[2] = fmt.Fprintln(w, p.String()+p.remainder())
	}
	return cmp.Or(r.err, errs[0], errs[1], errs[2])
}

func (p Progress) String() string {
	text := fmt.Sprintf("%d of %s played: %d as recorded, %d different", p.Played, countOrders(p.Total), p.Same, p.Different)
	if p.Unanswered > 0 {
		text += fmt.Sprintf(", %d in doubt", p.Unanswered)
	}
	if p.Unexpected > 0 {
		text += fmt.Sprintf(", and %d not in the recording", p.Unexpected)
	}
	return text
}

func (p Progress) remainder() string {
	if p.Resume == 0 || p.Played == 0 {
		return ""
	}
	return fmt.Sprintf("\nNothing from exchange %d on was sent; --from %[1]d goes on from there.", p.Resume)
}

func countOrders(n int) string {
	if n == 1 {
		return "1 order"
	}
	return fmt.Sprint(n, " orders")
}

func (r *Report) text(f *Finding) string {
	var b strings.Builder
	if f.Kind != Unexpected {
		fmt.Fprintf(&b, "%s: exchange %d, ", r.Recording.place(f.Order.Line), f.Order.Number)
	}
	fmt.Fprintf(&b, "%v %s: %s", f.Order.Type, screen.Show(f.Order.Request, shownRequest), f.Kind)
	if f.Offset >= 0 {
		fmt.Fprintf(&b, " at offset %d", f.Offset)
	}
	if f.Kind == InDoubt {
		b.WriteString(", so it may or may not have been performed")
	}
	if f.Detail != "" {
		fmt.Fprintf(&b, " (%s)", f.Detail)
	}
	if f.Offset >= 0 {
		fmt.Fprintf(&b, "\n  recorded  %s", excerpt(f.Recorded, f.Offset))
	}
	if f.Offset >= 0 || f.Kind == Answered {
		fmt.Fprintf(&b, "\n  got       %s", excerpt(f.Got, f.Offset))
	}
	return b.String() + "\n"
}

// excerpt shows the part of data that holds the offset.
func excerpt(data []byte, offset int) string {
	if offset >= shownData {
		from := offset - shownBefore
		return fmt.Sprintf("from offset %d: %s", from, screen.Show(data[from:], shownData))
	}
	if failure := sim.Failure(bridge.NewRule().Failure, data); failure != "" {
		return fmt.Sprintf("% X: %s", data, failure)
	}
	return screen.Show(data, shownData)
}

// orderObject is an order in JSON. Data is in hex.
type orderObject struct {
	Exchange int    `json:"exchange,omitempty"`
	Line     int    `json:"line,omitempty"`
	Frame    int    `json:"frame,omitempty"`
	Terminal string `json:"terminal,omitempty"`
	Type     string `json:"type"`
	Request  string `json:"request"`
}

func (r *Recording) object(o *Order) orderObject {
	object := orderObject{Exchange: o.Number, Line: o.Line, Terminal: partyName(&o.Exchange), Type: o.Type.String(), Request: hex.EncodeToString(o.Request)}
	if r.kind == captureFile {
		object.Line, object.Frame = 0, o.Line
	}
	return object
}

type findingObject struct {
	Kind Kind `json:"kind"`
	orderObject
	Offset   *int    `json:"offset,omitempty"`
	Recorded *string `json:"recorded,omitempty"`
	Got      *string `json:"got,omitempty"`
	Detail   string  `json:"detail,omitempty"`
}

func (r *Report) object(f *Finding) findingObject {
	object := findingObject{Kind: f.Kind, orderObject: r.Recording.object(f.Order), Detail: f.Detail}
	if f.Offset >= 0 {
		object.Offset, object.Recorded = &f.Offset, new(hex.EncodeToString(f.Recorded))
	}
	if f.Offset >= 0 || f.Kind == Answered {
		object.Got = new(hex.EncodeToString(f.Got))
	}
	return object
}
