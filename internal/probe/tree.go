package probe

import (
	"fmt"
	"strings"

	"github.com/spbridge/spbridge/sigtran/ase"
)

// branch is a line of text, with those that belong under it.
type branch struct {
	text     string
	children []*branch
}

func (b *branch) addf(format string, args ...any) *branch {
	child := &branch{text: fmt.Sprintf(format, args...)}
	b.children = append(b.children, child)
	return child
}

func (b *branch) lines() []string {
	lines := []string{b.text}
	for i, child := range b.children {
		lead, rest := "├─ ", "│  "
		if i == len(b.children)-1 {
			lead, rest = "└─ ", "   "
		}
		for _, line := range child.lines() {
			lines, lead = append(lines, lead+line), rest
		}
	}
	return lines
}

// named puts the annex's name beside ours.
func named(name, japanese string) string { return strings.TrimSpace(name + " " + japanese) }

// addItems adds the fields of a group, or the members of a list.
func (b *branch) addItems(v ase.Value) {
	for i, item := range v.Items {
		name := named(item.Name, item.Japanese)
		if v.Kind == ase.List {
			name = fmt.Sprintf("[%d]", i)
		}
		if len(item.Items) == 0 {
			b.addf("%s = %v", name, item)
		} else {
			b.addf("%s", name).addItems(item)
		}
	}
}
