package replay

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/spbridge/spbridge/internal/loop"
)

// How often progress is shown: in place on a terminal, and else as a line of its own.
const (
	redrawInterval = 200 * time.Millisecond
	lineInterval   = 5 * time.Second
)

// Describe says what is to be played, and how long that takes.
func (p *Plan) Describe(speed float64, asNSP bool) string {
	text := fmt.Sprintf("%s: %s to send from %s", p.recording.Name, countOrders(p.Orders), p.addresses())
	if asNSP {
		text = fmt.Sprintf("%s: %s to answer", p.recording.Name, countOrders(p.Orders))
	} else if lasts := (&Config{Speed: speed}).scale(p.Span).Round(time.Second); lasts > 0 {
		text += fmt.Sprintf(", over %v", lasts)
	}
	if p.LeftOut > 0 {
		text += fmt.Sprintf("; %d left out", p.LeftOut)
	}
	return text
}

// ShowProgress writes a player's progress until stop is called. It writes outside the loop, so that a slow
// reader stalls no timer; for that reason, call stop outside a turn.
func ShowProgress(w io.Writer, l *loop.Loop, player Player) (stop func()) {
	interval, format, wipe := lineInterval, "%v\n", ""
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		interval, format, wipe = redrawInterval, "\x1B[K%v\r", "\x1B[K"
	}
	stopped := make(chan struct{})
	go func() {
		var shown, latest Progress
		for tick := time.Tick(interval); ; shown = latest {
			select {
			case stopped <- struct{}{}:
				return
			case <-tick:
			}
			if l.Do(func(time.Time) { latest = player.Progress() }); latest != shown {
				_, _ = fmt.Fprintf(w, format, latest)
			}
		}
	}()
	return func() {
		<-stopped
		_, _ = io.WriteString(w, wipe)
	}
}
