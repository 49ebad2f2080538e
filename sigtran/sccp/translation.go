package sccp

import (
	"math/bits"
	"slices"
)

// Optional is a value that may be left out.
type Optional struct {
	Value   uint8
	Present bool
}

// Selector chooses titles by what they hold beside their digits. What it leaves out may be anything.
type Selector struct {
	Format                                 TitleFormat
	TranslationType, NumberingPlan, Nature Optional
}

// Mode says how a translation uses its second entity (Q.714 §2.4.5, step 4).
type Mode uint8

// The modes.
const (
	Solitary Mode = iota // it has none
	Backup               // while the first cannot be reached
	Sharing              // for half of the SLS values, and as a backup for the others
)

// Translation is a rule for global titles. Of the rules that match a title, the one with the most exact
// selector applies, where translation type counts before numbering plan, nature and format; of those, the
// one with the longest prefix; and of those, the first.
type Translation struct {
	Selector
	Prefix Digits

	Primary, Secondary Entity // an SSN of zero keeps that of the address
	Mode               Mode
	RouteOnTitle       bool // the entity translates again; without effect if it is this node

	Strip   uint8 // leading digits to remove
	Prepend Digits
	NewType Optional // the translation type to go on with
}

// entities returns the rule's entities in the order in which to try them.
func (t *Translation) entities(sls uint8) (set [2]Entity, size int) {
	switch {
	case t.Mode == Solitary:
		return [2]Entity{t.Primary}, 1
	case t.Mode == Sharing && bits.OnesCount8(sls)%2 == 1: // by parity, so that MTP still sees each bit vary
		return [2]Entity{t.Secondary, t.Primary}, 2
	default:
		return [2]Entity{t.Primary, t.Secondary}, 2
	}
}

// apply changes a into the address with which a message goes on to e (Q.714 §2.4.5, steps 2 and 3).
func (t *Translation) apply(a *Address, e Entity) error {
	digits, ok := a.Title.Digits.rewrite(t.Strip, t.Prepend)
	if !ok {
		return NoTranslationForAddress.errorf(calledField, "the title %v cannot lose %d digits and gain %d", digits, t.Strip, t.Prepend.n)
	}
	a.Title.Digits, a.PointCode, a.RouteOnTitle, a.heard, a.origin = digits, e.PointCode, t.RouteOnTitle, false, 0
	if t.NewType.Present && a.Title.Format.hasType() {
		a.Title.TranslationType = t.NewType.Value
	}
	if e.SSN != 0 {
		a.SSN = e.SSN
	}
	return nil
}

// fields is the set of those that a selector names. The greater is the more exact.
type fields uint8

const (
	byFormat fields = 1 << iota
	byNature
	byPlan
	byType
)

type translatorKey struct {
	fields                          fields
	format, nature, plan, titleType uint8
}

func (f fields) key(t *Title) translatorKey {
	return translatorKey{
		f, bit(f&byFormat != 0, uint8(t.Format)), bit(f&byNature != 0, t.Nature),
		bit(f&byPlan != 0, t.NumberingPlan), bit(f&byType != 0, t.TranslationType),
	}
}

func fieldsOf(format, nature, plan, titleType bool) fields {
	return fields(bit(format, byte(byFormat)) | bit(nature, byte(byNature)) | bit(plan, byte(byPlan)) | bit(titleType, byte(byType)))
}

// translator holds the rules of one selector. A look-up costs a probe for each length of prefix in use.
type translator struct {
	rules   map[Digits]*Translation
	lengths uint64 // a bit for each
}

type translators struct {
	byKey map[translatorKey]*translator
	used  []fields // in ascending order
}

func newTranslators(rules []Translation) translators {
	ts := translators{byKey: map[translatorKey]*translator{}}
	for _, r := range slices.Backward(rules) {
		f := fieldsOf(r.Format != NoTitle, r.Nature.Present, r.NumberingPlan.Present, r.TranslationType.Present)
		key := f.key(&Title{Format: r.Format, Nature: r.Nature.Value, NumberingPlan: r.NumberingPlan.Value, TranslationType: r.TranslationType.Value})
		t := ts.byKey[key]
		if t == nil {
			t = &translator{rules: map[Digits]*Translation{}}
			ts.byKey[key], ts.used = t, append(ts.used, f)
		}
		t.rules[r.Prefix] = &r
		t.lengths |= 1 << r.Prefix.n
	}
	slices.Sort(ts.used)
	ts.used = slices.Compact(ts.used)
	return ts
}

// find returns the rule for a title, or else why there is none (Q.714 §2.4.5, steps 1 and 2).
func (ts *translators) find(title *Title) (*Translation, ReturnCause) {
	cause, format := NoTranslationForNature, title.Format
	if format == NoTitle {
		return nil, cause
	}
	present := fieldsOf(true, format.hasNature(), format.hasPlan(), format.hasType())
	for _, f := range slices.Backward(ts.used) {
		t := ts.byKey[f.key(title)]
		if t == nil || f&^present != 0 {
			continue
		}
		cause = NoTranslationForAddress
		for lengths := t.lengths & (2<<title.Digits.n - 1); lengths != 0; {
			longest := uint8(bits.Len64(lengths) - 1)
			if r := t.rules[title.Digits.prefix(longest)]; r != nil {
				return r, cause
			}
			lengths &^= 1 << longest
		}
	}
	return nil, cause
}
