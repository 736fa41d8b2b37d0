package compliance

import "unsafe"

const classCacheBits = 9

// classCache finds an activity's class. Callers tend to keep one copy of each
// label, so a string that it has met is known by its address, with no hashing of text.
type classCache struct {
	classes map[string]int32
	recent  [1 << classCacheBits]cachedClass
}

// cachedClass keeps its string alive, so no other can take that address.
type cachedClass struct {
	activity string
	class    int32
}

// slot is where an activity belongs. The caller fills it on a miss, which keeps
// this small enough to be inlined.
func (c *classCache) slot(activity string) (slot *cachedClass, hit bool) {
	text := unsafe.StringData(activity)
	slot = &c.recent[uint64(uintptr(unsafe.Pointer(text)))*0x9e3779b97f4a7c15>>(64-classCacheBits)]
	return slot, unsafe.StringData(slot.activity) == text && len(slot.activity) == len(activity)
}

func (c *classCache) fill(slot *cachedClass, activity string) {
	*slot = cachedClass{activity, c.classes[activity]}
}
