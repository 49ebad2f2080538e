package keyed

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

// routes holds two bits for each point code there is, so no peer can make it grow. They say whether it is
// available, unavailable or restricted. With nil all are available.
type routes []uint64

const routesPerWord = 32

func (r routes) of(pc mtp3.PointCode) mtp3.Condition {
	if int(pc/routesPerWord) >= len(r) {
		return mtp3.Available
	}
	return mtp3.Condition(r[pc/routesPerWord] >> (pc % routesPerWord * 2) & 3)
}

// put sets the condition of all that an entry covers, and reports whether that changed anything.
func (r *routes) put(a affected, c mtp3.Condition) (changed bool) {
	if *r == nil && c == mtp3.Available {
		return false
	} else if *r == nil {
		*r = make(routes, 1<<pointCodeBits/routesPerWord)
	}
	first, count := a.first(), mtp3.PointCode(1)<<a.mask()
	covered := ^uint64(0) >> (64 - 2*min(count, routesPerWord)) << (first % routesPerWord * 2)
	for i := first / routesPerWord; i <= (first+count-1)/routesPerWord; i++ {
		word := (*r)[i]&^covered | uint64(c)*0x5555555555555555&covered
		changed, (*r)[i] = changed || word != (*r)[i], word
	}
	return changed
}
