package browser

import (
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/crypto/bcrypt"
)

func getJSON(t testing.TB, url string, into any) {
	t.Helper()
	code, body := fetch(t, http.DefaultClient, url, nil)
	if err := json.Unmarshal([]byte(body), into); err != nil || code != http.StatusOK {
		t.Fatalf("%s: status %d, %v: %s", url, code, err, body)
	}
}

// fetch gives only the first event of a stream.
func fetch(t testing.TB, client *http.Client, url string, prepare func(*http.Request)) (int, string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	if prepare != nil {
		prepare(request)
	}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	var from io.Reader = response.Body
	if response.Header.Get("Content-Type") == "text/event-stream" {
		from = io.LimitReader(from, int64(len("event: status")))
	}
	body, err := io.ReadAll(from)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(body)
}

func awaitAnswer(t testing.TB, url string, code int, text string) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		got, body := fetch(t, http.DefaultClient, url, nil)
		if got == code && strings.Contains(body, text) {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("%s gives %d %q, want %d with %q", url, got, body, code, text)
		}
	}
}

func startDashboard(t testing.TB, broker string, args ...string) *process {
	return start(t, append([]string{"dashboard", "--brokers", broker, "--http", anyPort}, args...)...)
}

var paths = []string{"/", "/js/main.js", "/api/v1/cases", "/api/v1/changes", "/metrics"}

func TestForeignHostsAreRefused(t *testing.T) {
	t.Parallel()
	page := startDashboard(t, startBroker(t).broker()).page()
	for _, path := range paths {
		for host, want := range map[string]int{"localhost:8080": http.StatusOK, "rebound.example": http.StatusForbidden, "localhost.example:8080": http.StatusForbidden} {
			if code, _ := fetch(t, http.DefaultClient, page+path, func(r *http.Request) { r.Host = host }); code != want {
				t.Errorf("%s with Host %s: status %d, want %d", path, host, code, want)
			}
		}
	}
}

// writeWebConfig turns on TLS and the password "secret" for "ada", and returns a client that trusts the certificate.
func writeWebConfig(t *testing.T) (string, *http.Client) {
	lender := httptest.NewUnstartedServer(nil)
	lender.EnableHTTP2 = true
	lender.StartTLS()
	t.Cleanup(lender.Close)
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	hash, err := bcrypt.GenerateFromPassword([]byte("secret"), bcrypt.MinCost)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for name, content := range map[string][]byte{
		"cert.pem": pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}),
		"key.pem":  pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}),
		"web.yml":  fmt.Appendf(nil, "tls_server_config:\n  cert_file: cert.pem\n  key_file: key.pem\nbasic_auth_users:\n  ada: %s\n", hash),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "web.yml"), lender.Client()
}

func TestTLSAndPassword(t *testing.T) {
	t.Parallel()
	config, client := writeWebConfig(t)
	page := startDashboard(t, startBroker(t).broker(), "--web-config", config).page()
	if !strings.HasPrefix(page, "https://") {
		t.Fatalf("the announced URL is %s", page)
	}
	for _, path := range paths {
		if code, _ := fetch(t, client, page+path, nil); code != http.StatusUnauthorized {
			t.Errorf("%s without a password: status %d", path, code)
		}
		for password, want := range map[string]int{"secret": http.StatusOK, "wrong": http.StatusUnauthorized} {
			if code, _ := fetch(t, client, page+path, func(r *http.Request) { r.SetBasicAuth("ada", password) }); code != want {
				t.Errorf("%s with the password %q: status %d, want %d", path, password, code, want)
			}
		}
	}
	if code, _ := fetch(t, http.DefaultClient, strings.Replace(page, "https", "http", 1), nil); code != http.StatusBadRequest {
		t.Errorf("without TLS: status %d", code)
	}
}

func TestReadinessFollowsKafka(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	broker := start(t, "broker", "--listen", anyPort, "--registry-listen", anyPort, "--data-dir", data)
	address := broker.broker()
	client := connect(t, address)
	for i := range 5 {
		send(t, client, "rejected-events", "one partition", fmt.Sprint("record ", i))
	}
	page := startDashboard(t, address, "--history", "2").page()
	awaitAnswer(t, page+"/readyz", http.StatusOK, "ready")
	var rejected struct{ Items []struct{ Value string } }
	if getJSON(t, page+"/api/v1/rejected", &rejected); fmt.Sprint(rejected.Items) != "[{record 4} {record 3}]" {
		t.Errorf("once ready with --history 2, it holds %v", rejected.Items)
	}

	broker.stop()
	awaitAnswer(t, page+"/readyz", http.StatusServiceUnavailable, "cut off from Kafka")
	awaitAnswer(t, page+"/api/v1/status", http.StatusOK, `"state":"disconnected"`)
	awaitAnswer(t, page+"/healthz", http.StatusOK, "ok")

	broker = start(t, "broker", "--listen", address, "--registry-listen", anyPort, "--data-dir", data)
	broker.broker()
	awaitAnswer(t, page+"/readyz", http.StatusOK, "ready")
	send(t, connect(t, address), "rejected-events", "one partition", "after the outage")
	awaitAnswer(t, page+"/api/v1/rejected", http.StatusOK, "after the outage")

	// A trial broker that is started again has lost its topics.
	broker.stop()
	start(t, "broker", "--listen", address, "--registry-listen", anyPort).broker()
	send(t, connect(t, address), "rejected-events", "one partition", "in a new topic")
	awaitAnswer(t, page+"/api/v1/rejected", http.StatusOK, "in a new topic")
}

func TestAbortedResultsAreNeverShown(t *testing.T) {
	t.Parallel()
	broker := startBroker(t).broker()
	client := connect(t, broker, kgo.TransactionalID("test"))
	for _, commit := range []kgo.TransactionEndTry{kgo.TryCommit, kgo.TryAbort} {
		if err := client.BeginTransaction(); err != nil {
			t.Fatal(err)
		}
		send(t, client, "rejected-events", "one partition", fmt.Sprint("committed: ", commit))
		if err := client.EndTransaction(t.Context(), commit); err != nil {
			t.Fatal(err)
		}
	}
	page := startDashboard(t, broker).page()
	awaitAnswer(t, page+"/readyz", http.StatusOK, "ready")
	var rejected struct{ Items []struct{ Value string } }
	if getJSON(t, page+"/api/v1/rejected", &rejected); fmt.Sprint(rejected.Items) != "[{committed: true}]" {
		t.Errorf("it holds %v", rejected.Items)
	}
}
