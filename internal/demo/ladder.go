package demo

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// laneWidth is the room between two rails.
const laneWidth = 47

// lane is one side of the gateway.
type lane uint8

const (
	terminalSide lane = iota
	networkSide
)

// ladder draws messages between three rails: the terminal, the gateway and the NSP.
type ladder struct{ out io.Writer }

func (l ladder) printf(format string, args ...any) { _, _ = fmt.Fprintf(l.out, format+"\n", args...) }

func (l ladder) heading(left, right string) {
	l.printf("\n %s%s%s", pad("terminal", laneWidth-3, " "), pad("spbridge", laneWidth+3, " "), "NSP")
	l.printf("  │%s│%s│", centre(left), centre(right))
}

func (l ladder) row(side lane, content string) {
	lanes := [2]string{pad("", laneWidth, " "), pad("", laneWidth, " ")}
	lanes[side] = pad(content, laneWidth, " ")
	l.printf("  │%s│%s│", lanes[0], lanes[1])
}

// arrow draws a message that leaves the gateway or reaches it. A lost one ends in a cross.
func (l ladder) arrow(side lane, outbound, lost bool, label string) {
	head := "◀─"
	if lost {
		head = " ✗"
	}
	if outbound == (side == networkSide) {
		l.row(side, pad("── "+label+" ", laneWidth-1, "─")+"▶")
	} else {
		l.row(side, pad(head+"─ "+label+" ", laneWidth, "─"))
	}
}

func (l ladder) note(side lane, text string) { l.row(side, centre(text)) }

func pad(s string, width int, filler string) string {
	return s + strings.Repeat(filler, max(width-utf8.RuneCountInString(s), 0))
}

func centre(s string) string {
	return pad(pad("", (laneWidth-utf8.RuneCountInString(s))/2, " ")+s, laneWidth, " ")
}
