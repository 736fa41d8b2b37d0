package text

import "unsafe"

// Assign is *to = s, unless that very string is there already, as a label in a
// reused slice usually is. Writing a pointer is dear while the collector runs.
func Assign(to *string, s string) {
	if unsafe.StringData(*to) != unsafe.StringData(s) || len(*to) != len(s) {
		*to = s
	}
}
