package dashboard

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/toptrace/toptrace/schemas"
)

const (
	usualLimit = 100
	mostLimit  = 1000
)

// query holds the parameters of all routes. What was not given is nil or empty.
type query struct {
	// search is in lower case.
	search                 string
	final, alerted, hidden *bool
	state, reason          string
	caseID                 *string
	start                  *schemas.Time
	eventID                string
	limit, ranks           int
}

// parseQuery refuses a parameter that the route does not take: a mistyped
// filter would otherwise give a wrong answer that looks right.
func parseQuery(raw string, allowed []string) (query, error) {
	q := query{limit: usualLimit, ranks: usualLimit}
	values, err := url.ParseQuery(raw)
	if err != nil {
		return q, fmt.Errorf("the query is not URL-encoded: %w", err)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if !slices.Contains(allowed, name) {
			return q, fmt.Errorf("unknown parameter %.40q; this route takes %s", name, cmp.Or(strings.Join(allowed, ", "), "none"))
		}
		if len(values[name]) > 1 {
			return q, fmt.Errorf("%s is given more than once", name)
		}
		if err := q.set(name, values.Get(name)); err != nil {
			return q, fmt.Errorf("%s is %.40q, and %w", name, values.Get(name), err)
		}
	}
	if q.start != nil && q.caseID == nil && slices.Contains(allowed, "case") {
		return q, errors.New("window_start needs case")
	}
	if q.eventID != "" && q.start == nil {
		return q, errors.New("event_id needs window_start")
	}
	return q, nil
}

func (q *query) set(name, value string) (err error) {
	switch name {
	case "q":
		q.search = strings.ToLower(value)
	case "case":
		q.caseID = &value
	case "event_id":
		q.eventID = value
	case "window_start":
		if q.start = new(schemas.Time); q.start.UnmarshalText([]byte(value)) != nil {
			err = errors.New("must be a time such as 2024-05-01T09:00:00Z")
		}
	case "final":
		q.final, err = truth(value)
	case "alerted":
		q.alerted, err = truth(value)
	case "hidden":
		q.hidden, err = truth(value)
	case "state":
		q.state, err = value, oneOf(value, schemas.Raised, schemas.Confirmed, schemas.Cleared)
	case "reason":
		q.reason, err = value, oneOf(value, schemas.Reasons()...)
	case "limit":
		q.limit, err = count(value, mostLimit)
	case "ranks":
		q.ranks, err = count(value, mostRanks)
	}
	return err
}

func oneOf[T ~string](value string, choices ...T) error {
	if slices.Contains(choices, T(value)) {
		return nil
	}
	return fmt.Errorf("must be one of %v", choices)
}

func truth(value string) (*bool, error) {
	return new(value == "true"), oneOf(value, "true", "false")
}

func count(value string, most int) (int, error) {
	n, err := strconv.Atoi(value)
	if err != nil || n < 1 || n > most {
		return 0, fmt.Errorf("must be from 1 to %d", most)
	}
	return n, nil
}
