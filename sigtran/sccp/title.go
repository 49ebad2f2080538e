package sccp

// Append writes the title as it is named outside an address: after an address indicator that has only its format.
func (t *Title) Append(b []byte) []byte {
	return t.append(append(b, byte(t.Format)<<indicatorTitleShift))
}

// ParseTitle reads what [Title.Append] writes. The other bits of the indicator are spare.
func ParseTitle(b []byte) (t Title, err error) {
	const field = "global title"
	if len(b) > 0 {
		t.Format = TitleFormat(b[0] >> indicatorTitleShift & 0x0F)
	}
	if t.Format == NoTitle {
		return t, layer.Errorf(field, "missing")
	}
	err = t.parse(b[1:], field)
	return t, err
}

// Translate returns the rule for a title and the title that it leaves, whatever the state of its entities.
// It reports false if there is none, or if the rule cannot be applied.
func (n *Node) Translate(title Title) (Translation, Title, bool) {
	rule, _ := n.translators.find(&title)
	a := Address{Title: title}
	if rule == nil || rule.apply(&a, rule.Primary) != nil {
		return Translation{}, title, false
	}
	return *rule, a.Title, true
}
