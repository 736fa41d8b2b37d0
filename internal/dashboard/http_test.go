package dashboard

import (
	"bufio"
	"context"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/schemas"
)

func TestRefusalsSayWhy(t *testing.T) {
	d := empty().feed(final("x", 1, "a"))
	for route, want := range map[string]struct {
		code int
		text string
	}{
		"cases?limit=0":          {400, "from 1 to 1000"},
		"cases?search=x":         {400, "this route takes q, final"},
		"cases?final=yes":        {400, "true false"},
		"cases?q=a&q=b":          {400, "more than once"},
		"cases?q=%zz":            {400, "URL-encoded"},
		"alerts?state=open":      {400, "raised confirmed cleared"},
		"log?window_start=today": {400, "such as"},
		"case?" + at(1):          {400, "needs case"},
		"case?case=x&event_id=a": {400, "needs window_start"},
		"case?case=y":            {404, "processor tail"},
		"case?case=":             {404, "processor tail"},
		"case?case=x&" + at(2):   {404, "processor tail"},
		"log":                    {404, "processor tail"},
		"traces":                 {404, "no such route"},
	} {
		w := d.request(http.MethodGet, "/api/v1/"+route)
		if w.Code != want.code || !strings.HasPrefix(w.Body.String(), `{"error":`) || !strings.Contains(w.Body.String(), want.text) {
			t.Errorf("%s: %d %s", route, w.Code, w.Body)
		}
	}
}

func TestEveryPathIsReadOnlyAndUnderThePolicy(t *testing.T) {
	d := empty()
	paths := []string{"/", "/api/v1/cases", "/api/v1/status"}
	if err := fs.WalkDir(assets, "assets", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, strings.TrimPrefix(path, "assets"))
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		w := d.request(http.MethodGet, path)
		policy := w.Header().Get("Content-Security-Policy")
		if w.Code != http.StatusOK || w.Header().Get("Content-Type") == "" || !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s: %d %v", path, w.Code, w.Header())
		}
		if code := d.request(http.MethodPost, path).Code; code != http.StatusMethodNotAllowed {
			t.Errorf("POST %s: %d", path, code)
		}
	}
	if code := d.request(http.MethodGet, "/js/").Code; code != http.StatusNotFound {
		t.Errorf("a folder gives %d", code)
	}
}

// The fields of the routes are a promise, so none may be added unnoticed.
func TestEveryFieldIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../docs/dashboard.md")
	if err != nil {
		t.Fatal(err)
	}
	change := []schemas.Realization{{Changes: []schemas.Change{{Case: "x", WindowStart: 1, EventID: "a"}}}}
	d := empty().feed(final("x", 1, "a"), alert("x", 1, "R", schemas.Confirmed), logPage(1, 1, 1, change), &results.Rejection{Key: "k", Value: "v"})
	onTopics := string(final("x", 1, "a").AppendJSON(alert("x", 1, "", "").AppendJSON(logPage(1, 1, 1, change).AppendJSON(nil))))
	for _, reason := range schemas.Reasons() {
		onTopics += `"` + string(reason) + `":`
	}
	for _, route := range []string{"status", "cases", "case", "logs", "log", "alerts", "rejected"} {
		for _, field := range regexp.MustCompile(`"(\w+)":`).FindAllStringSubmatch(d.request(http.MethodGet, "/api/v1/"+route).Body.String(), -1) {
			if !strings.Contains(onTopics, field[0]) && !strings.Contains(string(manual), "`"+field[1]+"`") {
				t.Errorf("%s has the undocumented field %s", route, field[1])
			}
		}
	}
}

// stuck is a browser that has stopped reading.
type stuck struct {
	http.ResponseWriter
	ctx     context.Context
	writing chan<- time.Time
	until   time.Time
}

func (s *stuck) SetWriteDeadline(until time.Time) error {
	s.until = until
	return nil
}

func (s *stuck) Write([]byte) (int, error) {
	s.writing <- s.until
	<-s.ctx.Done()
	return 0, s.ctx.Err()
}

func TestStuckBrowsersStallNobody(t *testing.T) {
	d := empty().feed(final("first", 1, "a"))
	ctx, leave := context.WithCancel(t.Context())
	var handlers sync.WaitGroup
	defer handlers.Wait()
	defer leave()
	stick := func(route string) {
		writing := make(chan time.Time)
		handlers.Go(func() {
			d.ServeHTTP(&stuck{ResponseWriter: httptest.NewRecorder(), ctx: ctx, writing: writing}, httptest.NewRequest(http.MethodGet, "/api/v1/"+route, nil))
		})
		if (<-writing).IsZero() {
			t.Errorf("%s would wait for ever", route)
		}
	}
	for _, route := range []string{"cases", "case", "alerts", "status"} {
		stick(route)
	}
	for range mostStreams - 1 {
		stick("changes")
	}

	server := httptest.NewServer(d)
	defer server.Close()
	response, err := server.Client().Get(server.URL + "/api/v1/changes")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	d.feed(final("second", 1, "a"))
	for lines := bufio.NewScanner(response.Body); !strings.Contains(lines.Text(), `"cases":{"held":2`); {
		if !lines.Scan() {
			t.Fatalf("the stream ended: %v", lines.Err())
		}
	}
	d.expect(t, "cases", "items.case", "[second first]")
	if code := d.request(http.MethodGet, "/api/v1/changes").Code; code != http.StatusServiceUnavailable {
		t.Errorf("a stream over the limit gives %d", code)
	}
}

func TestReadiness(t *testing.T) {
	d := empty()
	if d.Ready() == nil {
		t.Error("ready before it has heard from Kafka")
	}
	d.expect(t, "status", "kafka.state", "starting")
	if d.store.setProgress(results.Progress{CaughtUp: true}); d.Ready() != nil {
		t.Error(d.Ready())
	}
	d.expect(t, "status", "kafka.state", "live")
}

func FuzzQuery(f *testing.F) {
	f.Add("case=x&ranks=1&event_id=a&" + at(1))
	f.Add("q=X&final=true&hidden=false&limit=3")
	d := empty().feed(final("x", 1, "a"), alert("x", 1, "R", schemas.Raised), logPage(1, 1, 1, ranks(1, 2)))
	f.Fuzz(func(t *testing.T, raw string) {
		for _, route := range []string{"cases", "case", "logs", "log", "alerts", "rejected"} {
			w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/api/v1/"+route, nil)
			r.URL.RawQuery = raw
			if d.ServeHTTP(w, r); w.Code >= http.StatusInternalServerError {
				t.Fatalf("%s: %d %s", route, w.Code, w.Body)
			}
		}
	})
}
