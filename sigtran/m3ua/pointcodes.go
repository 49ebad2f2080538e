package m3ua

import "github.com/spbridge/spbridge/sigtran/mtp3"

// pointCodeBits is the size of a point code in the largest variant.
const pointCodeBits = 16

// affected is an entry of the Affected Point Code parameter: a count of wild low bits, and a point
// code (§3.4.1).
type affected uint32

func (a affected) mask() uint8               { return min(uint8(a>>24), pointCodeBits) }
func (a affected) pointCode() mtp3.PointCode { return mtp3.PointCode(a & 0xFFFFFF) }
func (a affected) first() mtp3.PointCode     { return a.pointCode() >> a.mask() << a.mask() }

func (a affected) covers(pc mtp3.PointCode) bool { return pc>>a.mask() == a.pointCode()>>a.mask() }

// pointCodes is a set with a bit for each point code there is, so no peer can make it grow. Nil is empty.
type pointCodes []uint64

func (s pointCodes) has(pc mtp3.PointCode) bool {
	return int(pc/64) < len(s) && s[pc/64]>>(pc%64)&1 != 0
}

// put adds or removes all that an entry covers, and reports whether that changed anything.
func (s *pointCodes) put(a affected, in bool) (changed bool) {
	if *s == nil && !in {
		return false
	} else if *s == nil {
		*s = make(pointCodes, 1<<pointCodeBits/64)
	}
	first, count := a.first(), mtp3.PointCode(1)<<a.mask()
	bits := ^uint64(0) >> (64 - min(count, 64)) << (first % 64)
	for i := first / 64; i <= (first+count-1)/64; i++ {
		word := (*s)[i] &^ bits
		if in {
			word |= bits
		}
		changed, (*s)[i] = changed || word != (*s)[i], word
	}
	return changed
}
