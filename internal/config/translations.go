package config

import (
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

var routeOnTitle = map[string]bool{"ssn": false, "title": true}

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
