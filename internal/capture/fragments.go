package capture

import (
	"bytes"
	"slices"
)

type fragmentKey struct {
	flow            uint64
	stream          uint16
	unordered       bool
	message, number uint32
}

type fragment struct {
	frame    int
	flags    byte
	protocol uint32
	data     []byte
}

// join keeps a fragment, and makes m the whole message if all its others have come, in any order.
func (r *reader) join(m *Message, key fragmentKey, flags byte) bool {
	r.fragments.Put(key, fragment{r.frame, flags, m.Chunk.PayloadProtocol, bytes.Clone(m.Data)}, len(m.Data))
	after := r.walk(key, 1, flagEnd)
	if after == nil {
		return false
	}
	parts := r.walk(key, -1, flagBeginning)
	if parts == nil {
		return false
	}
	slices.Reverse(parts)
	key.number -= uint32(len(parts) - 1)
	m.Data, m.Chunk.PayloadProtocol = nil, parts[0].protocol
	for _, f := range append(parts, after[1:]...) {
		m.Data = append(m.Data, f.data...)
		r.fragments.Delete(key)
		key.number++
	}
	return true
}

// walk returns the fragments from key's to the first that has the flag, or nil if one is missing.
func (r *reader) walk(key fragmentKey, step int32, flag byte) (run []fragment) {
	for ; len(run) < maxFragments; key.number += uint32(step) {
		f, ok := r.fragments.Get(key)
		if !ok {
			break
		}
		if run = append(run, f); f.flags&flag != 0 {
			return run
		}
	}
	return nil
}

func (r *reader) abandonFragment(f fragment) {
	r.warn(f.frame, "other fragments of this SCTP message are missing")
}

// history holds the hashes of the latest chunks, in two generations.
type history struct{ young, old map[uint64]bool }

func (h *history) repeats(hash uint64) bool {
	if h.young[hash] || h.old[hash] {
		return true
	}
	if h.young == nil || len(h.young) == historySize {
		h.young, h.old = map[uint64]bool{}, h.young
	}
	h.young[hash] = true
	return false
}
