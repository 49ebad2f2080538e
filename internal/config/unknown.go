package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/xrash/smetrics"
)

func (s *source) reportUnknownKeys() {
	for _, t := range s.tables {
		for _, key := range slices.Sorted(maps.Keys(t.values)) {
			if !slices.Contains(t.asked, key) {
				t.mistake(key, "unknown key; %s", s.remedy(t, key))
			}
		}
	}
}

func (s *source) remedy(t *table, key string) string {
	var homes []string
	for _, other := range s.tables {
		if other.header != "" && slices.Contains(other.asked, key) && !slices.Contains(homes, other.header) {
			homes = append(homes, other.header)
		}
	}
	if homes != nil {
		return "it belongs in " + strings.Join(homes, " or ")
	}
	return Suggest(key, t.asked)
}

// Suggest returns the remedy for a word that is none of the known ones.
func Suggest(word string, known []string) string {
	const mostEdits = 2
	distance := func(k string) int { return smetrics.WagnerFischer(strings.ToLower(word), strings.ToLower(k), 1, 1, 1) }
	if len(known) == 0 {
		return "the file has none to choose from"
	}
	if best := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) }); distance(best) <= min(mostEdits, len(best)/2) {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return fmt.Sprintf("use one of: %s", strings.Join(known[:min(len(known), 20)], ", "))
}
