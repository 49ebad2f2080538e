package core

import "time"

// acknowledger decides when a SACK goes (§6.2).
type acknowledger struct {
	path    *path // by which DATA last came
	timer   time.Time
	due     bool
	sawData bool // in the packet in hand
}

func (k *acknowledger) owed() bool { return k.due || !k.timer.IsZero() }

// Read takes the next whole message, if there is one, and appends its data to buf. Messages that had arrived
// can still be read after EventClosed.
func (a *Association) Read(now time.Time, buf []byte) (m Message, ok bool) {
	defer a.e.Flush(now)
	if m, ok = a.in.read(buf); ok && a.state.receiving() && a.in.worthAnUpdate() {
		a.ack.due = true
		a.touch()
	}
	return m, ok
}

func (a *Association) receiveData(in *arrival, c tlv) error {
	if !a.state.receiving() {
		return nil
	}
	d, err := parseData(c)
	if err != nil {
		return err
	}
	if len(d.payload) == 0 {
		return layer.Codef(causeNoUserData, "DATA", "is empty")
	}
	r, k := &a.in, &a.ack
	k.due = k.due || d.is(flagImmediate) || !r.started || len(r.blocks) > 0 // §5.1, §6.7
	k.sawData, r.started = true, true
	switch {
	case r.has(d.tsn):
		a.stats.Duplicates++
		if k.due = true; len(r.duplicates) < maxDuplicates {
			r.duplicates = append(r.duplicates, d.tsn)
		}
		return nil
	case !r.hasRoom(d.tsn):
		k.due = true
		return nil
	case int(d.stream) >= len(r.ssn): // §6.5
		a.report(in, causeInvalidStream, []byte{byte(d.stream >> 8), byte(d.stream), 0, 0})
		return r.skip(d.tsn)
	}
	empty := r.ready.len == 0
	err = r.store(d)
	if empty && r.ready.len > 0 {
		a.notify(EventMessage)
	}
	return err
}

// acknowledge ends a packet. If it had DATA, a SACK goes now or is put off until the second such packet.
func (a *Association) acknowledge(in *arrival) {
	k := &a.ack
	if !k.sawData {
		return
	}
	k.sawData, k.path = false, a.replyPath(in)
	a.verifySource(in)
	switch delay := a.e.cfg.SACKDelay; {
	case a.state == shutdownSent: // §9.2
		a.errors = 0
		a.sendShutdown(in.now, k.path, true)
	case k.owed() || delay < 0 || len(a.in.blocks) > 0:
		k.due = true
	default:
		k.timer = in.now.Add(delay)
	}
}

// reported returns the gap blocks that fit in a packet, with room left for a SHUTDOWN.
func (a *Association) reported() []block {
	room := (a.e.cfg.pmdcs()-sackHeaderLen-shutdownLen)/4 - len(a.in.duplicates)
	return a.in.blocks[:min(len(a.in.blocks), room)]
}

func (a *Association) sackLen() int {
	return sackHeaderLen + 4*(len(a.reported())+len(a.in.duplicates))
}

func (a *Association) appendSACK(b []byte) []byte {
	r := &a.in
	r.offered = r.window()
	b = appendSACK(b, r.cum, uint32(r.offered), a.reported(), r.duplicates)
	r.duplicates, a.ack.due, a.ack.timer = r.duplicates[:0], false, time.Time{}
	return b
}
