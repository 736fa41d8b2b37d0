package dashboard

import (
	"encoding/json"
	"net/http"
	"time"
)

// writePatience is how long a browser may take over one answer or pushed message.
const writePatience = 30 * time.Second

func (d *Dashboard) mountAPI(mux *http.ServeMux) {
	s := d.store
	mux.Handle("GET /api/v1/status", always(func(query) status { return d.status() }))
	mux.HandleFunc("GET /api/v1/changes", d.pushChanges)
	mux.Handle("GET /api/v1/cases", always(s.listCases, "q", "final", "alerted", "hidden", "limit"))
	mux.Handle("GET /api/v1/case", ifHeld(s.caseDetail, "case", "window_start", "event_id", "ranks"))
	mux.Handle("GET /api/v1/logs", always(s.listLogs, "final", "limit"))
	mux.Handle("GET /api/v1/log", ifHeld(s.logDetail, "window_start", "ranks"))
	mux.Handle("GET /api/v1/alerts", always(s.listAlerts, "q", "state", "hidden", "limit"))
	mux.Handle("GET /api/v1/rejected", always(s.listRejected, "reason", "limit"))
	mux.HandleFunc("GET /api/", func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusNotFound, "no such route; under /api/v1/ are status, changes, cases, case, logs, log, alerts and rejected")
	})
}

func always[T any](answer func(query) T, parameters ...string) http.Handler {
	return ifHeld(func(q query) *T { return new(answer(q)) }, parameters...)
}

func ifHeld[T any](answer func(query) *T, parameters ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		q, err := parseQuery(r.URL.RawQuery, parameters)
		if err != nil {
			refuse(w, http.StatusBadRequest, err.Error())
		} else if body := answer(q); body == nil {
			refuse(w, http.StatusNotFound, "not among the recent results that the dashboard holds; `processor tail` reads whole topics")
		} else {
			reply(w, http.StatusOK, body)
		}
	})
}

func refuse(w http.ResponseWriter, code int, why string) {
	reply(w, code, map[string]string{"error": why})
}

func reply(w http.ResponseWriter, code int, body any) {
	data, err := json.Marshal(body)
	if err != nil { // a foreign Avro record can hold a NaN
		refuse(w, http.StatusInternalServerError, "a held record cannot be written as JSON: "+err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writePatience)) // every real connection supports it
	w.WriteHeader(code)
	_, _ = w.Write(append(data, '\n')) // the browser has left
}
