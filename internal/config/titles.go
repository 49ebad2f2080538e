package config

import (
	"errors"
	"math"
	"strings"

	"github.com/spbridge/spbridge/internal/ss7"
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
	routeOnTitle    = map[string]bool{"ssn": false, "title": true}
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

// readTitle reads digits, or a table that also says what they are, and reports whether there was a valid title.
//
//nolint:unparam // like every reader of a value, it leaves the key to the table's own code
func (r *reader) readTitle(t *table, key string) (sccp.Title, bool) {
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

// readTranslations returns the rules for global titles. The node has to be read first.
func (r *reader) readTranslations() (rules []sccp.Translation) {
	type titles struct {
		sccp.Selector
		prefix sccp.Digits
	}
	taken := map[titles]*table{}
	for _, t := range r.root.each("translation") {
		before := len(t.source.mistakes)
		var rule sccp.Translation
		rule.Selector, _ = readSelector(t)
		set(t, "format", &rule.Format, integer(sccp.TitleNature, sccp.TitleTypePlanNature))
		set(t, "prefix", &rule.Prefix, digits(sccp.ParseDigits))
		key := titles{rule.Selector, rule.Prefix}
		switch first := taken[key]; {
		case len(t.source.mistakes) > before:
		case first != nil:
			t.mistake("prefix", "the rule on line %d is for the same titles; remove one, or name this point code there as backup or sharing",
				t.source.lineOf(first.path+"prefix"))
		default:
			taken[key] = t
			checkTitleFormat(t, rule.Selector)
		}
		r.readEntities(t, &rule)
		readTitleChange(t, &rule)
		rules = append(rules, rule)
	}
	return rules
}

func checkTitleFormat(t *table, s sccp.Selector) {
	least := formatFor(s)
	fits := s.Format == least || s.Format == sccp.TitleTypePlanNature || s.Format == sccp.TitleTypePlan && least == sccp.TitleType
	if s.Format != sccp.NoTitle && least != sccp.NoTitle && !fits {
		t.mistake("format", "no title of format %d has all that this rule selects by; use %d, or leave format out", s.Format, least)
	}
}

// readEntities reads where a rule leads.
func (r *reader) readEntities(t *table, rule *sccp.Translation) {
	ok := r.readEntity(t, &rule.Primary)
	rule.Secondary.SSN = rule.Primary.SSN
	for _, second := range []struct {
		key  string
		mode sccp.Mode
	}{{"backup", sccp.Backup}, {"sharing", sccp.Sharing}} {
		switch {
		case !t.has(second.key):
		case rule.Mode != sccp.Solitary:
			t.mistake(second.key, "two points that share the load back each other up already; remove backup or sharing")
		default:
			rule.Mode = second.mode
			if ok = r.readSecondEntity(t, second.key, &rule.Secondary) && ok; ok && rule.Secondary == rule.Primary {
				t.mistake(second.key, "is the same as point_code; give another, or leave it out")
			}
		}
	}
	if rule.Mode == sccp.Solitary {
		rule.Secondary = sccp.Entity{}
	}
	own := rule.Primary.PointCode == r.Node.PointCode || rule.Mode != sccp.Solitary && rule.Secondary.PointCode == r.Node.PointCode
	rule.RouteOnTitle = rule.Primary.SSN == 0 && !own
	if set(t, "route_on", &rule.RouteOnTitle, oneOf(routeOnTitle)) && ok && own && rule.RouteOnTitle {
		t.mistake("route_on", `the rule leads to the gateway's own point code, which would translate the title again; use "ssn", or another point code`)
	}
}

func (r *reader) readEntity(t *table, e *sccp.Entity) bool {
	t.require("point_code", "50262")
	set(t, "ssn", &e.SSN, subsystem)
	ok := set(t, "point_code", &e.PointCode, digits(r.Notation.Parse))
	if t.has("uplinks") && ok {
		r.addDestination(t, ss7.Destination{Name: nameOf(e.PointCode), PointCode: e.PointCode, Uplinks: r.readRoutes(t)})
	}
	return ok
}

// readSecondEntity reads a point code, or a table that also has a subsystem of its own.
func (r *reader) readSecondEntity(t *table, key string, e *sccp.Entity) bool {
	if _, isTable := t.values[key].(map[string]any); isTable {
		return r.readEntity(t.sub(key), e)
	}
	return set(t, key, &e.PointCode, digits(r.Notation.Parse))
}

func readTitleChange(t *table, rule *sccp.Translation) {
	set(t, "strip", &rule.Strip, integer[uint8](0, maxTitleDigits))
	set(t, "prepend", &rule.Prepend, digits(sccp.ParseDigits))
	if set(t, "new_translation_type", &rule.NewType, translationType) && rule.Format == sccp.TitleNature {
		t.mistake("new_translation_type", "a title of format 1 has no translation type; leave it out")
	}
	if kept := max(len(rule.Prefix.String())-int(rule.Strip), 0); kept+len(rule.Prepend.String()) > maxTitleDigits {
		t.mistake("prepend", "would make every title longer than %d digits; shorten it, or strip more", maxTitleDigits)
	}
}
