package ua

import "strings"

const tagInfo Tag = 0x0004

const maxInfo = 255

// informing adds our INFO String, which must be UTF-8 wherever it is cut (RFC 3331 §3.3.2.1).
func (l *Link) informing(w *Builder) *Builder {
	if info := l.cfg.Info; info != "" {
		w.Param(tagInfo, []byte(strings.ToValidUTF8(info[:min(len(info), maxInfo)], "")))
	}
	return w
}
