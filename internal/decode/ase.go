package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

// shownRunes is how much of a decoded parameter a summary shows.
const shownRunes = 80

// asePart says which part of NTT's ASE a component belongs to, if any. On a subsystem that is not known
// for NTT's, it takes only the negative codes that part I names, which MAP and INAP do not use.
func asePart(c *tcap.Component, ntt bool) (ase.Part, bool) {
	if c.Type != tcap.ReturnError && !hasOperation(c) {
		return 0, false
	}
	_, fits := ase.FromCode[ase.Operation](c.Code)
	switch {
	case names(ase.CCBS, c):
		return ase.CCBS, true
	case names(ase.UUI, c) && looksLikeUUI(c):
		return ase.UUI, true
	default:
		return ase.Common, fits && (ntt || names(ase.Common, c) && c.Code.Local < 0)
	}
}

func names(part ase.Part, c *tcap.Component) bool {
	if c.Type == tcap.ReturnError {
		return part.Error(c.Code) != nil
	}
	return part.Operation(c.Code) != nil
}

// looksLikeUUI wants exactly the parameters of part II, which has no subsystem of its own and shares its
// codes with MAP. Each of its errors has the code of its operation.
func looksLikeUUI(c *tcap.Component) bool {
	values, _ := ase.UUI.DecodeEach(c)
	unknown := slices.ContainsFunc(values, func(v ase.Value) bool { return v.Japanese == "" })
	return len(values) > 0 && !unknown && ase.UUI.Operation(c.Code).Check(c) == nil
}

// aseName returns the field that names a component's operation or error.
func aseName(part ase.Part, c *tcap.Component) Field {
	if c.Type != tcap.ReturnError {
		if t := part.Operation(c.Code); t != nil {
			return text("operation", t.Name).noting(t.Title + ", " + t.Japanese)
		}
		return text("operation", ase.Operation(c.Code.Local).String())
	}
	f := text("error", ase.ErrorCode(c.Code.Local).String())
	if t := part.Error(c.Code); t != nil {
		if f.Note = t.Japanese; part != ase.Common {
			f.Text = t.Name
		}
	}
	return f
}

// aseComponent describes a component, with a name and details for the summary.
func aseComponent(part ase.Part, c *tcap.Component) (f Field, name, details string, err error) {
	f = group("", aseName(part, c), text("type", key(c.Type.String())), number("invoke_id", c.InvokeID))
	values, err := part.DecodeEach(c)
	parameters, _ := ase.Parse(c.Parameter)
	raw, all := slices.Collect(parameters.All()), list("parameters")
	for i, v := range values {
		all.add(aseParameter(raw[i], v))
		if i < shownValues {
			details += " " + aseDetail(raw[i], v)
		}
	}
	f.add(all)
	return f, f.Fields[0].Text, details, err
}

func aseParameter(p ase.Parameter, v ase.Value) Field {
	name := p.Tag.String()
	if p.Tag.Name() != v.Name { // the tag is the operation's own
		name = title(v.Name)
	}
	tag := Field{Name: "tag", Kind: Octets, Text: fmt.Sprintf("%02x", uint32(p.Tag))}
	f := group("", text("name", name).noting(v.Japanese), tag, octets("value", p.Value))
	if !isOpaque(p, v) {
		v.Name, v.Japanese = "decoded", ""
		f.add(aseValue(v))
	}
	return f
}

// isOpaque reports whether decoding has told no more than the octets do.
func isOpaque(p ase.Parameter, v ase.Value) bool {
	return v.Kind == ase.Text && v.Text == fmt.Sprintf("%X", p.Value)
}

func title(name string) string {
	words := strings.Split(name, "_")
	for i, word := range words {
		words[i] = strings.ToUpper(word[:1]) + word[1:]
		if slices.Contains([]string{"id", "ip", "cug"}, word) {
			words[i] = strings.ToUpper(word)
		}
	}
	return strings.Join(words, " ")
}

func aseValue(v ase.Value) Field {
	f := Field{Name: v.Name, Number: v.Number}
	switch v.Kind {
	case ase.Number:
	case ase.Boolean:
		f.Kind = Flag
	case ase.Null, ase.Text:
		f = text(v.Name, v.Text)
	case ase.Group:
		f = group(v.Name)
		seen := map[string]int{}
		for _, item := range v.Items {
			if seen[item.Name]++; seen[item.Name] > 1 { // an unknown element may recur
				item.Name += fmt.Sprint("_", seen[item.Name])
			}
			f.add(aseValue(item))
		}
	case ase.List:
		f = list(v.Name)
		for _, item := range v.Items {
			f.add(aseValue(item))
		}
	}
	if v.Note != "" && v.Japanese != "" {
		v.Note += ", " + v.Japanese
	}
	return f.noting(printable(cmp.Or(v.Note, v.Japanese)))
}

// aseDetail keeps to octets for the parameters of the data operations, as the configuration does.
func aseDetail(p ase.Parameter, v ase.Value) string {
	name := key(v.Name) + "="
	switch {
	case p.Tag == ase.ApplicationTransfer:
		return brief(p.Value)
	case p.Tag == ase.ErrorIndication && len(p.Value) == 1:
		return name + ase.Indication(p.Value[0]).String()
	case len(p.Value) == 1 && (p.Tag == ase.ServiceClass || isOpaque(p, v)):
		return fmt.Sprintf("%s%02x", name, p.Value[0])
	case isOpaque(p, v) || v.Problem() != "":
		return name + brief(p.Value)
	}
	if digits, ok := v.Field("digits"); ok {
		v = digits
	}
	spelt := []rune(printable(v.String()))
	if len(spelt) > shownRunes {
		return name + string(spelt[:shownRunes]) + "..."
	}
	return name + string(spelt)
}

// aseAbort adds a layer for the reason of table 6-1, where the gateway puts it: alone in an EXTERNAL that names
// no syntax, as those of MAP and INAP do. A spare one counts only on a subsystem that is known for NTT's.
func (d *Decoder) aseAbort(dialoguePortion []byte, app application) {
	abrt, _ := tcap.ParseDialoguePDU(dialoguePortion)
	e, rest, err := tcap.ParseExternal(abrt.UserInfo)
	if abrt.Type != tcap.ABRT || abrt.Provider || err != nil || len(e.Syntax) > 0 || len(e.Value) != 1 || len(rest) > 0 {
		return
	}
	if reason := ase.AbortReason(e.Value[0]); app == nttASE || reason.Japanese() != "" {
		d.layer(group("ase", text("abort_reason", reason.String()).noting(reason.Japanese())), "", "reason="+reason.String())
	}
}
