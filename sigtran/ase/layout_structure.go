package ase

import (
	"maps"
	"math"
	"slices"
)

// surplusKey holds the octets that a length covers beyond the fields under it.
const surplusKey = "surplus"

// ifPresent is fields that are left out if the octets end before them.
func ifPresent(l ...field) field {
	return conditional(l, func(r *fieldReader) bool { return len(r.rest) > 0 })
}

// conditional is fields that are read if the test passes, and written if the user gives any of them.
func conditional(l layout, present func(*fieldReader) bool) field {
	return field{
		names: l.names(),
		inner: l,
		read: func(r *fieldReader) error {
			if !present(r) {
				return nil
			}
			return l.read(r)
		},
		write: func(w *fieldWriter) error {
			if !w.wants(l) {
				return nil
			}
			return l.write(w)
		},
	}
}

// ifExtended is fields that follow an extension bit of 0.
func ifExtended(l ...field) field {
	f := conditional(l, func(r *fieldReader) bool { return r.more })
	write := f.write
	f.write = func(w *fieldWriter) error {
		if w.wants(l) {
			w.b[w.extensionAt] &^= bit8
		}
		return write(w)
	}
	return f
}

// variants are layouts by the code of an earlier field.
type variants map[int64]layout

// dependingOn is the layout that an earlier field selects, or else the other fields.
func dependingOn(name string, cases variants, other ...field) field {
	pick := func(code int64) layout {
		if l, ok := cases[code]; ok {
			return l
		}
		return other
	}
	var all layout
	for _, code := range slices.Sorted(maps.Keys(cases)) {
		all = append(all, cases[code]...)
	}
	all = append(all, other...)
	return field{
		names: all.names(),
		inner: all,
		read:  func(r *fieldReader) error { return pick(r.number(name)).read(r) },
		write: func(w *fieldWriter) error { return pick(w.numbers[name]).write(w) },
	}
}

// withLength is a length octet and the fields that it covers.
func withLength(fields ...field) field {
	const name = "length"
	l := layout(fields)
	return field{
		names: l.names(),
		inner: l,
		read: func(r *fieldReader) error {
			length, err := r.take(name, 1)
			if err != nil {
				return err
			}
			n, rest := int(length[0]), r.rest
			if n > len(rest) {
				return within(name, misfit("is %d, but %d octets follow", n, len(rest)))
			}
			r.rest = rest[:n]
			err = l.read(r)
			r.leftOver(surplusKey)
			r.rest = rest[n:]
			return err
		},
		write: func(w *fieldWriter) error {
			w.b = append(w.b, 0)
			start := len(w.b)
			if err := l.write(w); err != nil {
				return err
			}
			if err := w.leftOver(surplusKey); err != nil {
				return err
			}
			w.b[start-1] = byte(len(w.b) - start)
			return within(name, checkSize(len(w.b)-start, 0, math.MaxUint8, "octets"))
		},
	}
}

// readNested reads fields into a group of their own.
func (l layout) readNested(r *fieldReader) (Value, error) {
	inner := fieldReader{whole: r.rest, rest: r.rest}
	err := l.read(&inner)
	r.rest = inner.rest
	return l.value(inner.items), err
}

// nested is fields in a group of their own.
func nested(name string, l ...field) field {
	f := remainder(name, layout(l))
	f.read = func(r *fieldReader) error {
		v, err := layout(l).readNested(r)
		v.Name = name
		r.add(v)
		return within(name, err)
	}
	return f
}

// repeating is a List of these fields, up to the end of the octets. A user may write a lone item bare.
func repeating(name string, l ...field) field { return remainder(name, repetition(l)) }

type repetition layout

func (s repetition) decode(content []byte) (Value, error) {
	v, r := Value{Kind: List}, fieldReader{rest: content}
	for len(r.rest) > 0 {
		item, err := layout(s).readNested(&r)
		if err != nil {
			return v, within(position(len(v.Items)), err)
		}
		v.Items = append(v.Items, item)
	}
	return v, nil
}

func (s repetition) encode(b []byte, v Value) (_ []byte, err error) {
	if v.Kind != List {
		return layout(s).encode(b, v)
	}
	for i, item := range v.Items {
		if b, err = layout(s).encode(b, item); err != nil {
			return nil, within(position(i), err)
		}
	}
	return b, nil
}
