package embedded

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"sync"

	"github.com/twmb/franz-go/pkg/sr"
	"github.com/twmb/franz-go/pkg/sr/srfake"
)

// savedRegistry is a registry that keeps its schemas in a file. Stored records
// name schemas by id, so forgetting them would make the records unreadable.
type savedRegistry struct {
	handler http.Handler
	path    string
	mu      sync.Mutex
}

func openRegistry(path string) (*savedRegistry, error) {
	var saved []sr.SubjectSchema
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &saved)
	}
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("reading the saved schemas in %s: %w", path, err)
	}
	// By id, so that a schema follows those that it refers to.
	slices.SortStableFunc(saved, func(a, b sr.SubjectSchema) int { return cmp.Compare(a.ID, b.ID) })
	fake := srfake.NewRegistry()
	for _, s := range saved {
		fake.SeedSchema(s.Subject, s.Version, s.ID, s.Schema)
	}
	return &savedRegistry{handler: fake.Handler(), path: path}, nil
}

func (r *savedRegistry) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	const largestSchema = 8 << 20
	req.Body = http.MaxBytesReader(w, req.Body, largestSchema)
	if req.Method == http.MethodGet {
		r.handler.ServeHTTP(w, req)
		return
	}
	// An id is on disk before any client learns it.
	answer := httptest.NewRecorder()
	r.handler.ServeHTTP(answer, req)
	if err := r.save(); err != nil {
		http.Error(w, "saving the schemas: "+err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", answer.Header().Get("Content-Type"))
	w.WriteHeader(answer.Code)
	_, _ = answer.Body.WriteTo(w) // the client may have gone
}

func (r *savedRegistry) save() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	all := httptest.NewRecorder()
	r.handler.ServeHTTP(all, httptest.NewRequest(http.MethodGet, "/schemas?deleted=true", nil))
	if all.Code != http.StatusOK {
		return fmt.Errorf("listing them: HTTP %d", all.Code)
	}
	if err := os.WriteFile(r.path+".new", all.Body.Bytes(), 0o600); err != nil {
		return err
	}
	return os.Rename(r.path+".new", r.path)
}
