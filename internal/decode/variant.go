package decode

import (
	"cmp"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// form is a variant of SS7 as far as messages show it.
type form uint8

const (
	unknownForm form = iota
	ituForm
	ttcForm
	wideForm // ANSI or China, with point codes of 24 bits
)

var (
	formNames  = [...]string{ituForm: "itu", ttcForm: "ttc", wideForm: "24-bit"}
	labelSizes = [...]int{ituForm: 4, ttcForm: 5, wideForm: 7}
)

func formOf(v mtp3.Variant) form {
	if v == mtp3.ITU {
		return ituForm
	}
	return ttcForm
}

func (f form) variant() mtp3.Variant {
	if f == ituForm {
		return mtp3.ITU
	}
	return mtp3.TTC
}

func (d *Decoder) expectedForm() form {
	shown, _ := d.forms.Get(d.in.Flow.ID)
	return cmp.Or(shown, d.given, d.latest)
}

// learn takes note that the message can only be of this form.
func (d *Decoder) learn(f form) {
	if d.form = f; f != wideForm {
		d.latest = f
	}
	d.forms.Put(d.in.Flow.ID, f, 0)
}

// learnFromWidth is for point codes that come as numbers, which are right whatever the variant.
func (d *Decoder) learnFromWidth(pc mtp3.PointCode) {
	switch {
	case pc > mtp3.TTC.MaxPointCode():
		d.form = wideForm
	case pc > mtp3.ITU.MaxPointCode():
		d.learn(ttcForm)
	}
}

// learnFromLabel finds the length of routing label behind which the message makes sense. The expected
// one has the benefit of any doubt.
func (d *Decoder) learnFromLabel(service mtp3.Service, b []byte) {
	for _, f := range [...]form{d.form, ituForm, ttcForm, wideForm} {
		if f != unknownForm && makesSense(service, f, from(b, labelSizes[f])) {
			d.learn(f)
			return
		}
	}
	if d.form == unknownForm {
		d.form = ituForm
		d.caution("the variant cannot be told yet, and is taken for itu; --variant can state it")
	}
}

// fit takes the spare bits off a point code of SCCP in the variant ITU. That they are set is a sign of
// TTC, unless the rest is a point code of the label.
func (d *Decoder) fit(pc *mtp3.PointCode, t mtp3.Transfer) {
	switch masked := *pc & mtp3.ITU.MaxPointCode(); {
	case masked == *pc || d.form == ttcForm:
	case masked != 0 && (masked == t.OPC || masked == t.DPC):
		*pc = masked
	case d.form == ituForm:
		d.caution("a point code in SCCP has more than the 14 bits of itu, and is shown with all 16")
	}
}

func (d *Decoder) checkForm() {
	switch {
	case d.form == wideForm:
		d.caution("the point codes have 24 bits, as in ANSI or China, which is not supported")
	case d.given != unknownForm && d.form != d.given:
		d.caution("the variant given is %s, but the traffic fits only %s and is decoded as that", formNames[d.given], formNames[d.form])
	}
}

func makesSense(service mtp3.Service, f form, b []byte) bool {
	switch {
	case len(b) < 2:
		return false
	case service == mtp3.SCCP && f == wideForm:
		return len(b) > 5 && sccp.Type(b[0]) == sccp.UDT && b[2] == 3 && int(b[3]) == 3+int(b[5])
	case service == mtp3.SCCP:
		_, _, err := parseUnitdata(b)
		return err == nil || isConnectionOriented(b)
	case service == serviceISUP:
		return isISUP(b[2:])
	case service != mtp3.Testing && service != mtp3.SpecialTesting:
		return false
	case f == ttcForm:
		m, err := mtp3.ParseMessage(mtp3.TTC, service, b)
		return err == nil && b[0] == 0 && len(b) == 5 && (m.Heading == mtp3.SRT || m.Heading == mtp3.SRA)
	default:
		m, err := mtp3.ParseMessage(mtp3.ITU, service, b)
		return err == nil && len(b) == 2+len(m.Pattern) && (m.Heading == mtp3.SLTM || m.Heading == mtp3.SLTA)
	}
}

// isISUP knows the commonest messages by their first pointer (Q.763).
func isISUP(b []byte) bool {
	const iam, acm, anm, rel, rlc = 0x01, 0x06, 0x09, 0x0C, 0x10
	if len(b) < 2 {
		return false
	}
	switch b[0] {
	case iam:
		return len(b) > 9 && b[6] == 2 && 9+int(b[8]) <= len(b)
	case acm:
		return len(b) == 4 && b[3] == 0
	case anm, rlc:
		return len(b) == 2 && b[1] == 0
	case rel:
		return len(b) > 5 && b[1] == 2 && 4+int(b[3]) <= len(b)
	default:
		return false
	}
}

func (d *Decoder) pointCode(name string, pc mtp3.PointCode) Field {
	f := number(name, pc)
	if v := d.form.variant(); (d.form == ituForm || d.form == ttcForm) && pc <= v.MaxPointCode() {
		f.Note = v.Notation().Format(pc)
	}
	return f
}
