package dashboard

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/seeded"
	"github.com/toptrace/toptrace/schemas"
)

func TestMain(m *testing.M) { seeded.Main(m) }

var noon = time.Date(2024, 5, 1, 12, 0, 0, 0, time.UTC)

func empty() *Dashboard { return New(Source{}, prometheus.NewRegistry()) }

func (d *Dashboard) feed(records ...any) *Dashboard {
	for _, record := range records {
		m := results.Message{Written: noon}
		m.Trace, _ = record.(*schemas.TraceRanking)
		m.Log, _ = record.(*schemas.LogRanking)
		m.Alert, _ = record.(*schemas.Alert)
		m.Rejected, _ = record.(*results.Rejection)
		d.store.add(m, noon)
	}
	return d
}

func ranks(from, to int) (all []schemas.Realization) {
	for rank := from; rank <= to; rank++ {
		all = append(all, schemas.Realization{Rank: rank, Changes: []schemas.Change{{Activity: "other"}}})
	}
	return all
}

// open is a provisional ranking. Each letter of events is an event's id, and in capitals its best activity.
func open(id string, start schemas.Time, events string, replaces ...schemas.Time) *schemas.TraceRanking {
	return &schemas.TraceRanking{
		Case: id, Replaces: replaces, EventIDs: strings.Split(events, ""), Best: strings.Split(strings.ToUpper(events), ""),
		Ranking: schemas.Ranking{WindowStart: start, Revision: int64(len(events)), Realizations: ranks(1, 2), Page: 1, Pages: 1},
	}
}

func final(id string, start schemas.Time, events string, replaces ...schemas.Time) *schemas.TraceRanking {
	r := open(id, start, events, replaces...)
	r.Final, r.ClosedBy = true, "gap"
	return r
}

func logPage(start schemas.Time, revision int64, page int, realizations []schemas.Realization) *schemas.LogRanking {
	return &schemas.LogRanking{Ranking: schemas.Ranking{WindowStart: start, Revision: revision, Realizations: realizations, Page: page, Pages: 3}}
}

func alert(id string, start schemas.Time, rule, state string, replaces ...schemas.Time) *schemas.Alert {
	a := &schemas.Alert{Case: id, WindowStart: start, Replaces: replaces, Rule: rule, State: state, EventID: "a"}
	if state == schemas.Confirmed {
		a.ClosedBy = "gap"
	}
	return a
}

func (d *Dashboard) request(method, path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	d.ServeHTTP(w, httptest.NewRequest(method, path, nil))
	return w
}

// expect checks a route as a client sees it. fields is a path such as items.case, which maps over arrays.
func (d *Dashboard) expect(t *testing.T, route, fields, want string) {
	t.Helper()
	w := d.request(http.MethodGet, "/api/v1/"+route)
	var body any
	if err := json.Unmarshal(w.Body.Bytes(), &body); err != nil || w.Code != http.StatusOK {
		t.Fatalf("%s: status %d, %v: %s", route, w.Code, err, w.Body)
	}
	if got := fmt.Sprint(pick(body, strings.Split(fields, "."))); got != want {
		t.Errorf("%s: %s is %s, want %s", route, fields, got, want)
	}
}

func pick(value any, path []string) any {
	if len(path) == 0 {
		return value
	}
	switch value := value.(type) {
	case map[string]any:
		if field, ok := value[path[0]]; ok {
			return pick(field, path[1:])
		}
		return "no field " + path[0]
	case []any:
		picked := []any{}
		for _, item := range value {
			picked = append(picked, pick(item, path))
		}
		return picked
	}
	return value
}

func at(start schemas.Time) string { return "window_start=" + start.String() }
