package ase

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spbridge/spbridge/internal/wire"
)

// A layout is the shape of a figure: fields that follow one another without tags. It is a Group, or the
// bare field if it has only one. A user may write just the principal field, and leave the rest at their defaults.
type layout []field

// A field reads and writes the next octets of a layout.
type field struct {
	names     []string   // of the values that it may add to the group
	principal bool       // its last name is what a bare value stands for
	parts     []bitField // these two are what the reference page is drawn from
	inner     shape
	read      func(*fieldReader) error
	write     func(*fieldWriter) error
}

func (f field) asPrincipal() field {
	f.principal = true
	return f
}

// trailingKey holds the octets that follow the last field, as table 4-1 lets a parameter grow.
const trailingKey = "trailing"

// fieldReader holds what is left of a group's octets, and what the fields so far have said.
type fieldReader struct {
	whole, rest []byte
	items       []Value
	odd         bool // the odd/even indicator
	more        bool // the last extension bit was 0
}

func (r *fieldReader) offset() int { return cap(r.whole) - cap(r.rest) }

func (r *fieldReader) take(name string, n int) ([]byte, error) {
	if len(r.rest) < n {
		return nil, within(name, misfit("is cut short"))
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b, nil
}

func (r *fieldReader) add(v Value) {
	v.Japanese = fieldsInJapanese[v.Name]
	r.items = append(r.items, v)
}

// number returns the code of a field that has been read.
func (r *fieldReader) number(name string) int64 {
	v, _ := Value{Items: r.items}.Field(name)
	return v.Number
}

// leftOver keeps the octets that no field has taken.
func (r *fieldReader) leftOver(name string) {
	if len(r.rest) > 0 {
		r.add(hexValue(name, r.rest))
		r.rest = r.rest[len(r.rest):]
	}
}

// fieldWriter holds a group's octets so far, and the values that no field has taken yet.
type fieldWriter struct {
	b           []byte
	unused      []Value
	numbers     map[string]int64
	oddAt       int // the octet with the odd/even indicator
	extensionAt int // the octet with the last extension bit
}

func (w *fieldWriter) index(name string) int {
	return slices.IndexFunc(w.unused, func(v Value) bool { return sameName(v.Name, name) })
}

func (w *fieldWriter) take(name string) (Value, bool) {
	i := w.index(name)
	if i < 0 {
		return Value{}, false
	}
	v := w.unused[i]
	w.unused = slices.Delete(w.unused, i, i+1)
	return v, true
}

// wants reports whether the user gave any of these fields.
func (w *fieldWriter) wants(l layout) bool {
	return slices.ContainsFunc(l.names(), func(name string) bool { return w.index(name) >= 0 })
}

func (w *fieldWriter) leftOver(name string) (err error) {
	if v, ok := w.take(name); ok {
		w.b, err = octetString.encode(w.b, v)
	}
	return within(name, err)
}

func (l layout) names() (names []string) {
	for _, f := range l {
		for _, name := range f.names {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (l layout) principal() (string, bool) {
	if names := l.names(); len(names) == 1 {
		return names[0], true
	}
	for _, f := range l {
		if f.principal {
			return f.names[len(f.names)-1], true
		}
	}
	return "", false
}

func (l layout) read(r *fieldReader) error {
	for _, f := range l {
		if err := f.read(r); err != nil {
			return err
		}
	}
	return nil
}

func (l layout) write(w *fieldWriter) error {
	for _, f := range l {
		if err := f.write(w); err != nil {
			return err
		}
	}
	return nil
}

func (l layout) value(items []Value) Value {
	if names := l.names(); len(names) == 1 && len(items) == 1 && items[0].Name == names[0] {
		v := items[0]
		v.Name, v.Japanese = "", ""
		return v
	}
	return GroupValue("", items...)
}

// decode takes only what it can write again octet for octet, so no field can lose anything unseen.
func (l layout) decode(content []byte) (Value, error) {
	r := fieldReader{whole: content, rest: content}
	if err := l.read(&r); err != nil {
		return Value{}, err
	}
	r.leftOver(trailingKey)
	v := l.value(r.items)
	again, err := l.encode(nil, v)
	if err == nil && !bytes.Equal(again, content) {
		err = misfit("its fields would be written as %X", again)
	}
	return v, err
}

func (l layout) encode(b []byte, v Value) ([]byte, error) {
	if v.Kind != Group {
		return l.encodeBare(b, v)
	}
	w := fieldWriter{unused: slices.Clone(v.Items), numbers: map[string]int64{}}
	if err := l.checkNames(w.unused); err != nil {
		return nil, err
	}
	if err := l.write(&w); err != nil {
		return nil, err
	}
	if err := w.leftOver(trailingKey); err != nil {
		return nil, err
	}
	if len(w.unused) > 0 {
		return nil, within(w.unused[0].Name, misfit("is given twice, or does not go with the other fields"))
	}
	return append(b, w.b...), nil
}

// encodeBare takes v as the principal field. If that is the only one, errors leave out its name, as the user did.
func (l layout) encodeBare(b []byte, v Value) ([]byte, error) {
	name, ok := l.principal()
	if !ok {
		return nil, refuse(v, "the fields "+strings.Join(l.names(), ", "))
	}
	v.Name = name
	b, err := l.encode(b, GroupValue("", v))
	if e, ok := errors.AsType[*wire.Error](err); ok && e.Field == name && len(l.names()) == 1 {
		err = misfit("%s", e.Problem)
	}
	return b, err
}

// checkNames comes first, so that a misspelt field is blamed rather than the one that then seems missing.
func (l layout) checkNames(items []Value) error {
	names := l.names()
	for _, item := range items {
		name := snake(item.Name)
		if !slices.Contains(names, name) && !slices.Contains(residueKeys, name) && !strings.HasPrefix(name, sparePrefix) {
			return within(item.Name, misfit("is not one of %s", strings.Join(names, ", ")))
		}
	}
	return nil
}

// residueKeys name what is decoded only when it is there against the figure.
var residueKeys = []string{trailingKey, surplusKey, fillerKey, widthKey}

const sparePrefix = "spare_"

// spareKey names the spare bits of the octets that start at this offset in their group.
func spareKey(offset int) string { return fmt.Sprint(sparePrefix, offset+1) }

func missing(name, takes string) error { return within(name, misfit("is missing; it takes %s", takes)) }
