package logfile

import (
	"strings"

	"github.com/toptrace/toptrace/internal/logfile/cell"
)

// mostNames bounds a list in a message.
const mostNames = 12

func quoteAll(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	quoted := make([]string, min(len(names), mostNames))
	for i := range quoted {
		quoted[i] = cell.Quote(names[i])
	}
	if len(names) > mostNames {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
