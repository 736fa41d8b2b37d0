package logfile

import (
	"strings"

	"golang.org/x/text/unicode/norm"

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

// warnOfLookalikes reports names that a person may have meant as one. They stay
// distinct, as they would on a topic.
func (b *builder) warnOfLookalikes() {
	cases := make([]string, len(b.groups))
	for i, g := range b.groups {
		cases[i] = g.name
	}
	if one, other := lookalikes(cases); one != other {
		b.warn("the cases %s and %s differ only in letter case or Unicode form, and are kept apart", cell.Quote(one), cell.Quote(other))
	}
	if one, other := lookalikes(b.store.labels); one != other {
		b.warn("the activities %s and %s differ only in letter case or Unicode form, and are kept apart", cell.Quote(one), cell.Quote(other))
	}
}

func lookalikes(names []string) (one, other string) {
	seen := make(map[string]string, len(names))
	for _, name := range names {
		key := strings.ToLower(norm.NFKC.String(name))
		if earlier, ok := seen[key]; ok && earlier != name {
			return earlier, name
		}
		seen[key] = name
	}
	return "", ""
}
