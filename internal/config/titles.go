package config

import (
	"errors"
	"math"
	"strings"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

// Codes of Q.713 §3.4.2.3.
const (
	planE164            = 1
	natureInternational = 4
	maxTitleDigits      = 32
)

var (
	translationType = namedCode(math.MaxUint8, map[string]uint8{"service-code": sccp.ServiceCode, "national-number": sccp.NationalNumber})
	numberingPlan   = namedCode(15, map[string]uint8{"unknown": 0, "e164": planE164, "x121": 3, "e212": 6, "e214": 7})
	natureOfAddress = namedCode(127, map[string]uint8{"unknown": 0, "subscriber": 1, "national": 3, "international": natureInternational})
)

// namedCode reads a code by its number or its name.
func namedCode(most uint8, names map[string]uint8) parser[sccp.Optional] {
	return func(v any) (sccp.Optional, error) {
		parse := integer(0, most)
		if s, ok := v.(string); ok && strings.Trim(fold(s), "0123456789") != "" {
			parse = oneOf(names)
		}
		code, err := parse(v)
		return sccp.Optional{Value: code, Present: true}, err
	}
}

func parseTitleDigits(s string) (sccp.Digits, error) {
	if s == "" {
		return sccp.Digits{}, errors.New(`is empty; give digits, as in "0312345678", or leave the key out`)
	}
	return sccp.ParseDigits(s)
}

// readSelector reads what a title holds beside its digits, and reports whether all of that was valid.
func readSelector(t *table) (s sccp.Selector, ok bool) {
	before := len(t.source.mistakes)
	set(t, "translation_type", &s.TranslationType, translationType)
	set(t, "numbering_plan", &s.NumberingPlan, numberingPlan)
	set(t, "nature", &s.Nature, natureOfAddress)
	return s, len(t.source.mistakes) == before
}

// formatFor returns the smallest format that has all that s names.
func formatFor(s sccp.Selector) sccp.TitleFormat {
	switch {
	case s.Nature.Present && (s.NumberingPlan.Present || s.TranslationType.Present):
		return sccp.TitleTypePlanNature
	case s.Nature.Present:
		return sccp.TitleNature
	case s.NumberingPlan.Present:
		return sccp.TitleTypePlan
	case s.TranslationType.Present:
		return sccp.TitleType
	default:
		return sccp.NoTitle
	}
}

// DefaultTitle returns what a title is that has only its digits given.
func DefaultTitle(v mtp3.Variant) sccp.Title {
	if v == mtp3.ITU {
		return sccp.Title{Format: sccp.TitleTypePlanNature, NumberingPlan: planE164, Nature: natureInternational}
	}
	return sccp.Title{Format: sccp.TitleType, TranslationType: sccp.NationalNumber}
}

// readTitle reads a table's title, which is digits or a table that also says what they are, and reports
// whether there was a valid one.
func (r *reader) readTitle(t *table) (sccp.Title, bool) {
	const key = "title"
	title := DefaultTitle(r.Node.Variant)
	v, _ := t.lookup(key)
	if _, isTable := v.(map[string]any); !isTable {
		ok := set(t, key, &title.Digits, digits(parseTitleDigits))
		return title, ok
	}
	t = t.sub(key)
	s, ok := readSelector(t)
	if format := formatFor(s); format != sccp.NoTitle {
		title = sccp.Title{Format: format, TranslationType: s.TranslationType.Value, NumberingPlan: s.NumberingPlan.Value, Nature: s.Nature.Value}
	}
	t.require("digits", `"0312345678"`)
	ok = set(t, "digits", &title.Digits, digits(parseTitleDigits)) && ok
	countsDigits := title.Format != sccp.TitleType || title.TranslationType == sccp.ServiceCode || title.TranslationType == sccp.NationalNumber
	switch {
	case !ok:
	case title.Format == sccp.TitleTypePlanNature && s.Nature.Present && !s.NumberingPlan.Present:
		t.mistake("numbering_plan", `missing; a title with a translation type and a nature has one too, such as numbering_plan = "e164"`)
	case !countsDigits && len(title.Digits.String())%2 == 1:
		t.mistake("digits", "a title with only a translation type cannot have an odd number of them; add the filler 0, or a numbering_plan")
	default:
		return title, true
	}
	return title, false
}
