package dashboard

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

const (
	mostStreams = 500
	// A stream sends at most one message per pushPause, and at least one per heartbeat.
	pushPause = 200 * time.Millisecond
	heartbeat = time.Second
)

// pushChanges sends the status as server-sent events, and the browser fetches
// what it shows if that has changed. Nothing is queued and the reader of Kafka
// knows of no stream, so a slow browser only sees fewer steps.
func (d *Dashboard) pushChanges(w http.ResponseWriter, r *http.Request) {
	defer d.streams.Add(-1)
	if d.streams.Add(1) > mostStreams {
		refuse(w, http.StatusServiceUnavailable, fmt.Sprintf("%d streams are open, which is the limit; start another dashboard", mostStreams))
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Accel-Buffering", "no") // or nginx holds the messages back
	if r.Method == http.MethodHead {
		return
	}
	ticker := time.NewTicker(pushPause)
	defer ticker.Stop()
	var sentVersion int64
	var sentAt time.Time
	for now := time.Now(); ; {
		if version := d.store.version(); version != sentVersion || now.Sub(sentAt) > heartbeat-pushPause/2 {
			sentVersion, sentAt = version, now
			if d.pushStatus(w) != nil {
				return
			}
		}
		select {
		case now = <-ticker.C:
		case <-r.Context().Done():
			return
		}
	}
}

func (d *Dashboard) pushStatus(w http.ResponseWriter) error {
	data, err := json.Marshal(d.status())
	if err != nil {
		return err
	}
	stream := http.NewResponseController(w)
	if err := stream.SetWriteDeadline(time.Now().Add(writePatience)); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "event: status\ndata: %s\n\n", data); err != nil {
		return err
	}
	return stream.Flush()
}
