package mtp3

import (
	"bytes"
	"errors"
	"time"
)

const testAttempts = 2

var errTest = errors.New("mtp3: the link test was not answered; check both point codes and the link's code")

// test sends a link test, or fails the link if two have gone unanswered (Q.707 §2.2).
func (l *Link) test(now time.Time) {
	if l.tests == testAttempts {
		l.fail(now, errTest)
		return
	}
	m := Message{Heading: SRT, Pattern: []byte{0x11, 0x77}}
	if l.node.cfg.Variant == ITU {
		m = Message{Heading: SLTM, Pattern: []byte{0x55, 0xAA, l.cfg.Code}}
	}
	l.tests++
	l.pattern, l.timer = m.Pattern, now.Add(testTimeout)
	l.say(now, l.cfg.Adjacent, l.cfg.Code, m)
}

// answerTest echoes a test. An SRT tests a route, so it may come from anywhere.
func (l *Link) answerTest(now time.Time, t Transfer, m Message) error {
	answer := Message{Heading: SRA, Pattern: m.Pattern}
	if m.Heading == SLTM {
		if err := l.checkLabel(t, m); err != nil {
			return err
		}
		answer.Heading = SLTA
	}
	l.reply(now, t, answer)
	return nil
}

func (l *Link) testAnswered(now time.Time, t Transfer, m Message) error {
	if tested := l.set.link(t.SLS); m.Heading == SRA && tested != nil { // it may return by any link
		l = tested
	}
	if err := l.checkLabel(t, m); err != nil || !l.inService() || l.tests == 0 {
		return err
	}
	if !bytes.Equal(m.Pattern, l.pattern) {
		return layer.Errorf("test pattern", "% X came back for % X", m.Pattern, l.pattern)
	}
	if l.tests, l.timer = 0, (time.Time{}); l.state == LinkTesting {
		l.enter(now, LinkAvailable, 0, nil)
	}
	if l.node.cfg.Variant == ITU {
		l.timer = now.Add(testInterval)
	}
	return nil
}

func (l *Link) checkLabel(t Transfer, m Message) error {
	if t.OPC != l.cfg.Adjacent || t.SLS != l.cfg.Code {
		return layer.Errorf("routing label", "%v of link %d from %d, on link %d to %d", m.Heading, t.SLS, t.OPC, l.cfg.Code, l.cfg.Adjacent)
	}
	return nil
}
