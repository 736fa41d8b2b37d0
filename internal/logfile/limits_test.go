package logfile

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/internal/logfile/plain"
	"github.com/toptrace/toptrace/schemas"
)

// endless repeats its text, and counts what was read.
type endless struct {
	text string
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[(e.read+i)%len(e.text)]
	}
	e.read += len(p)
	return len(p), nil
}

func TestEndlessInputIsRefusedEarly(t *testing.T) {
	const tooLong = "limit of 4 MiB"
	for _, tt := range []struct{ name, start, repeat, want string }{
		{"a line", "", "a", tooLong},
		{"zeros", "", "\x00", "zero byte"},
		{"a quoted cell", "case,t,activity\n1,1,\"", "a\n", tooLong},
		{"a JSON string", `{"id":"`, "a", tooLong},
		{"JSON arrays", `{"x":`, "[", "deeper"},
		{"JSON objects", "", `{"x":`, "deeper"},
		{"arrays at the top", "", "[", "where an event should start"},
		{"an XML attribute", `<log a="`, "a", tooLong},
		{"XML elements", "<log>", "<list>", "deeper"},
		{"XML elements in an event", "<log><trace><event>", "<values>", "deeper"},
		{"an XES event", "<log><trace><event>", `<int key="a rather long key, which keeps the test quick"/>`, tooLong},
		{"an XES event of small elements", "<log><trace><event>", "<a/>", "100000 elements"},
		{"a gzip bomb", "", gzipped(strings.Repeat(strings.Repeat(" ", 999)+"\n", 1<<10)), "expands more than"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			input := &endless{text: tt.repeat}
			_, err := Read("-", io.MultiReader(strings.NewReader(tt.start), input), Options{})
			if err == nil || !strings.Contains(err.Error(), tt.want) || !strings.Contains(err.Error(), "line ") {
				t.Errorf("got %v", err)
			}
			if input.read > plain.MaxRecord+1<<20 {
				t.Errorf("read %d bytes", input.read)
			}
		})
	}
}

func TestTheWidestEventIsRead(t *testing.T) {
	for _, format := range formats {
		for _, n := range []int{schemas.MaxActivities, schemas.MaxActivities + 1} {
			e := schemas.Event{ID: "1", Case: "1"}
			for i := range n {
				e.Activities = append(e.Activities, schemas.Alternative{Activity: fmt.Sprint("activity ", i), Probability: 1 / float64(n)})
			}
			var file strings.Builder
			format.write(&file, func(yield func(schemas.Event) bool) { yield(e) })
			log, _, err := readString(file.String(), Options{})
			if n > schemas.MaxActivities {
				if err == nil || !strings.Contains(err.Error(), "more than 10000 activities") {
					t.Errorf("%s, one too many: %v", format.name, err)
				}
			} else if err != nil || len(log.Cases[0].Events[0].Activities) != n {
				t.Errorf("%s: %v", format.name, err)
			}
		}
	}
}
