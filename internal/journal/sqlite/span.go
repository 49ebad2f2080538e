package sqlite

// span is the IDs from first to last.
type span struct{ first, last int64 }

// appendID lengthens the last span, or adds one.
func appendID(spans []span, id int64) []span {
	if n := len(spans) - 1; n >= 0 && spans[n].last == id-1 {
		spans[n].last = id
		return spans
	}
	return append(spans, span{id, id})
}
