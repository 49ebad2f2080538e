package config

import (
	"slices"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/sigtran/sccp"
)

// readTitles runs read on a file whose node has point code 1, and returns the mistakes.
func readTitles(t *testing.T, variant, text string, read func(r *reader)) string {
	t.Helper()
	s := &source{name: "f"}
	values, ok := s.decode([]byte(text + "\n[node]\npoint_code = 1\nvariant = '" + variant + "'"))
	if !ok {
		t.Fatal(s.mistakes)
	}
	r := &reader{root: s.table("", "", "", values)}
	r.readNode()
	read(r)
	s.reportUnknownKeys()
	return s.mistakes.sorted().Error()
}

func titleDigits(s string) sccp.Digits {
	d, _ := sccp.ParseDigits(s)
	return d
}

func TestTitles(t *testing.T) {
	for _, c := range []struct {
		variant, value string
		want           sccp.Title
		mistake        string
	}{
		{"ttc", `"031"`, sccp.Title{Format: 2, TranslationType: 0xFD}, ""},
		{"itu", `"０３１"`, sccp.Title{Format: 4, NumberingPlan: 1, Nature: 4}, ""},
		{"itu", `{digits = "031"}`, sccp.Title{Format: 4, NumberingPlan: 1, Nature: 4}, ""},
		{"ttc", `{digits = "031", nature = "national"}`, sccp.Title{Format: 1, Nature: 3}, ""},
		{"ttc", `{digits = "031", translation_type = 0xFC}`, sccp.Title{Format: 2, TranslationType: 0xFC}, ""},
		{"ttc", `{digits = "031", translation_type = 9, numbering_plan = "E164"}`, sccp.Title{Format: 3, TranslationType: 9, NumberingPlan: 1}, ""},
		{"ttc", `{digits = "031", numbering_plan = 7, nature = "4"}`, sccp.Title{Format: 4, NumberingPlan: 7, Nature: 4}, ""},
		{"ttc", `""`, sccp.Title{}, "f:1: title: is empty"},
		{"ttc", `"03-1"`, sccp.Title{}, "only the digits"},
		{"ttc", `{nature = 3}`, sccp.Title{}, "f:1: title: digits: missing"},
		{"ttc", `{digits = "031", translation_type = 9}`, sccp.Title{}, "add the filler 0"},
		{"ttc", `{digits = "031", translation_type = 9, nature = 3}`, sccp.Title{}, "numbering_plan: missing"},
		{"ttc", `{digits = "031", nature = "nationl"}`, sccp.Title{}, `did you mean "national"`},
		{"ttc", `{digits = "031", numbering_plan = 16}`, sccp.Title{}, "from 0 to 15"},
	} {
		var got sccp.Title
		var ok bool
		mistakes := readTitles(t, c.variant, "title = "+c.value, func(r *reader) { got, ok = r.readTitle(r.root) })
		if c.want.Digits = titleDigits("031"); ok != (c.mistake == "") || ok != (mistakes == "") || ok && got != c.want || !strings.Contains(mistakes, c.mistake) {
			t.Errorf("%s: got %+v, %v, %q", c.value, got, ok, mistakes)
		}
	}
	readTitles(t, "ttc", "", func(r *reader) {
		if _, ok := r.readTitle(r.root); ok {
			t.Error("a title was read from nothing")
		}
	})
}

func TestTranslationRules(t *testing.T) {
	var got []sccp.Translation
	mistakes := readTitles(t, "ttc", `
		[[translation]]
		point_code = 2
		sharing = 3
		[[translation]]
		prefix = "0120"
		format = 2
		translation_type = "service-code"
		point_code = "64-9-3"
		ssn = 244
		backup = 5
		strip = 4
		prepend = "03"
		new_translation_type = 253
		[[translation]]
		prefix = "0120"
		point_code = 1
		backup = {point_code = 5, ssn = 6}`, func(r *reader) { got = r.readTranslations() })
	want := []sccp.Translation{
		{Primary: sccp.Entity{PointCode: 2}, Secondary: sccp.Entity{PointCode: 3}, Mode: sccp.Sharing, RouteOnTitle: true},
		{
			Selector: sccp.Selector{Format: 2, TranslationType: sccp.Optional{Value: 0xFC, Present: true}}, Prefix: titleDigits("0120"),
			Primary: sccp.Entity{PointCode: 33059, SSN: 244}, Secondary: sccp.Entity{PointCode: 5, SSN: 244}, Mode: sccp.Backup,
			Strip: 4, Prepend: titleDigits("03"), NewType: sccp.Optional{Value: 253, Present: true},
		},
		{Prefix: titleDigits("0120"), Primary: sccp.Entity{PointCode: 1}, Secondary: sccp.Entity{PointCode: 5, SSN: 6}, Mode: sccp.Backup},
	}
	if mistakes != "" || !slices.Equal(got, want) {
		t.Errorf("%s\ngot  %+v\nwant %+v", mistakes, got, want)
	}
}

func TestTranslationRuleMistakes(t *testing.T) {
	for keys, want := range map[string]string{
		"prefix = '03'": "f:1: [[translation]] 1: point_code: missing",
		"point_code = 2; [[translation]]; point_code = 3":                           "f:3: [[translation]] 2: prefix: the rule on line 1 is for the same titles",
		"point_code = 1; route_on = 'title'":                                        "f:3: [[translation]] 1: route_on: the rule leads to the gateway's own",
		"point_code = 2; backup = 1; route_on = 'title'":                            "would translate the title again",
		"point_code = 2; backup = 2":                                                "backup: is the same as point_code",
		"point_code = 2; backup = 3; sharing = 4":                                   "remove backup or sharing",
		"point_code = 2; backup = {ssn = 6}":                                        "backup: point_code: missing",
		"point_code = 2; format = 2; nature = 3":                                    "use 1, or leave format out",
		"point_code = 2; format = 5":                                                "from 1 to 4",
		"point_code = 2; format = 1; new_translation_type = 3":                      "has no translation type",
		"point_code = 2; prefx = '03'":                                              `did you mean "prefix"`,
		"point_code = 2; prefix = '1'; prepend = '" + strings.Repeat("1", 32) + "'": "longer than 32 digits",
	} {
		got := readTitles(t, "ttc", "[[translation]]\n"+strings.ReplaceAll(keys, ";", "\n"), func(r *reader) { r.readTranslations() })
		if !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%s:\ngot  %s\nwant %s", keys, got, want)
		}
	}
}
