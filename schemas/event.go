package schemas

import (
	"fmt"
	"strconv"
	"unicode/utf8"
)

// Absent is the activity of the alternative in which an event did not happen.
// Rules and transition models skip it.
const Absent = "(absent)"

// Event is one observation of a case, with a distribution over activities.
type Event struct {
	ID        string // empty if the record has none
	Case      string // empty if the record has none
	Timestamp Time
	// Activity is the label of a certain event. Beside Activities it is the
	// known true label, which models learn from and rankings ignore.
	Activity   string
	Activities []Alternative
	// Untimed says that the record had no timestamp.
	Untimed bool
	// Last marks the end of the case.
	Last bool
}

// Alternative is one activity that an event may have been.
type Alternative struct {
	Activity    string
	Probability float64
}

// Reason is why a record was rejected, as the toptrace.reason header gives it.
type Reason string

// The reasons for rejecting a record.
const (
	Malformed     Reason = "malformed"
	Invalid       Reason = "invalid"
	Late          Reason = "late"
	Future        Reason = "future"
	Conflict      Reason = "conflict"
	Unkeyed       Reason = "unkeyed"
	UnknownSchema Reason = "unknown_schema"
	TooLarge      Reason = "too_large"
)

// Reasons lists every Reason.
func Reasons() []Reason {
	return []Reason{Malformed, Invalid, Late, Future, Conflict, Unkeyed, UnknownSchema, TooLarge}
}

// Rejection is an error in one record. The stream goes on after it.
type Rejection struct {
	Reason Reason
	Detail string
}

func (r *Rejection) Error() string { return r.Detail }

func reject(reason Reason, format string, args ...any) error {
	return &Rejection{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

// excerpt quotes the start of a user's text, so that messages stay short and printable.
func excerpt(text string) string {
	const most = 60
	if len(text) <= most {
		return strconv.Quote(text)
	}
	end := most
	for end > most-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return strconv.Quote(text[:end]) + "…"
}
