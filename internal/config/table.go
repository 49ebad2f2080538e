package config

import (
	"fmt"
	"slices"
	"strings"
)

// table is a TOML table being read. It notes which keys were asked for, so that the rest are unknown.
type table struct {
	source *source
	header string // as it is written, such as [[terminal]]
	path   string // with the index, and a dot at the end
	label  string // for messages, such as terminal "tokyo-1"
	values map[string]any
	asked  []string
}

func (s *source) table(header, path, label string, values map[string]any) *table {
	t := &table{source: s, header: header, path: path, label: label, values: values}
	s.tables = append(s.tables, t)
	return t
}

func (t *table) lookup(key string) (any, bool) {
	if !slices.Contains(t.asked, key) {
		t.asked = append(t.asked, key)
	}
	v, ok := t.values[key]
	return v, ok
}

func (t *table) has(key string) bool {
	_, ok := t.lookup(key)
	return ok
}

func (t *table) problem(key, format string, args ...any) Problem {
	return Problem{
		File: t.source.name, Line: t.source.lineOf(t.path + key),
		Key: strings.Trim(t.label+": "+key, ": "), Message: fmt.Sprintf(format, args...),
	}
}

func (t *table) mistake(key, format string, args ...any) {
	t.source.mistakes = append(t.source.mistakes, t.problem(key, format, args...))
}

func (t *table) warn(key, format string, args ...any) {
	t.source.warnings = append(t.source.warnings, t.problem(key, format, args...))
}

// require reports a key that is missing, with an example of its value.
func (t *table) require(key, example string) {
	if !t.has(key) {
		t.mistake(key, "missing; add a line like %s = %s", key, example)
	}
}

// nested returns a key as a header has it.
func (t *table) nested(key string) string {
	if parent, _, ok := strings.Cut(t.path, "."); ok {
		return parent + "." + key
	}
	return key
}

// sub returns the table [key], which is empty if the file has none.
func (t *table) sub(key string) *table {
	v, present := t.lookup(key)
	values, ok := v.(map[string]any)
	header := t.nested(key)
	if present && !ok {
		t.mistake(key, "there can be only one, and it is a table; write [%s]", header)
	}
	return t.source.table("["+header+"]", t.path+key+".", strings.TrimSpace(t.label+" "+key), values)
}

// each returns the tables [[key]].
func (t *table) each(key string) []*table {
	v, present := t.lookup(key)
	if single, ok := v.(map[string]any); ok {
		t.mistake(key, "there can be several; write [[%s]], with double brackets", key)
		v = []map[string]any{single}
	}
	var tables []*table
	for i, item := range items(v, present) {
		values, ok := item.(map[string]any)
		if !ok {
			t.mistake(key, "must be tables, not %s", describe(item))
			continue
		}
		label := strings.TrimSpace(fmt.Sprint(t.label, " ", key, " ", i+1))
		if name, ok := values["name"].(string); ok {
			label = fmt.Sprintf("%s %q", key, name)
		} else if t.label == "" { // "line 1" would read as a place in the file
			label = fmt.Sprintf("[[%s]] %d", key, i+1)
		}
		tables = append(tables, t.source.table("[["+t.nested(key)+"]]", fmt.Sprint(t.path, key, ".", i, "."), label, values))
	}
	return tables
}

// items returns the elements of an array. A single value passes for an array of one.
func items(v any, present bool) (all []any) {
	switch v := v.(type) {
	case []any:
		return v
	case []map[string]any:
		for _, item := range v {
			all = append(all, item)
		}
	default:
		if present {
			all = []any{v}
		}
	}
	return all
}

// set stores a key's value in target, and reports whether there was a valid one.
func set[T any](t *table, key string, target *T, parse parser[T]) bool {
	v, present := t.lookup(key)
	if !present {
		return false
	}
	value, err := parse(v)
	if err != nil {
		t.mistake(key, "%v", err)
		return false
	}
	*target = value
	return true
}

// list returns the valid values of a key that takes one or several.
func list[T any](t *table, key string, parse parser[T]) (values []T) {
	v, present := t.lookup(key)
	all := items(v, present)
	if present && len(all) == 0 {
		t.mistake(key, "the list is empty; give it a value, or leave the key out")
	}
	for _, item := range all {
		if value, err := parse(item); err != nil {
			t.mistake(key, "%v", err)
		} else {
			values = append(values, value)
		}
	}
	return values
}
