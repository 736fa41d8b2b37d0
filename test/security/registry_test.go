package security

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/sr/srfake"

	"github.com/toptrace/toptrace/test/harness"
)

const registryUser, registryPassword = "clinic", "registry-password-1"

// startRegistry serves a registry behind TLS and a password, and returns its URL and its certificate's file.
func (c cluster) startRegistry(t *testing.T, clients tls.ClientAuthType) (url, ca string) {
	registry := srfake.NewRegistry().Handler()
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != registryUser || password != registryPassword {
			http.Error(w, `{"error_code":401,"message":"Unauthorized"}`, http.StatusUnauthorized)
			return
		}
		registry.ServeHTTP(w, r)
	}))
	authority, err := os.ReadFile(c["KAFKA_CA"])
	harness.Check(t, err)
	server.TLS = &tls.Config{ClientAuth: clients, ClientCAs: x509.NewCertPool()}
	server.TLS.ClientCAs.AppendCertsFromPEM(authority)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL, file(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
}

func (c cluster) testRegistry(t *testing.T) {
	const wrong = "not-the-password"
	url, ca := c.startRegistry(t, tls.NoClientCert)
	mutualURL, _ := c.startRegistry(t, tls.RequireAndVerifyClientCert)
	withPassword := func(password string) string {
		return strings.Replace(url, "//", "//"+registryUser+":"+password+"@", 1)
	}
	trusting := login{flags: []string{"--registry", url, "--registry-ca", ca}}
	user := trusting.with("--registry-user", registryUser)
	good := user.withEnv("TOPTRACE_REGISTRY_PASSWORD=" + registryPassword)

	for name, l := range map[string]login{
		"password from the environment": good,
		"password from a file":          user.with("--registry-password-file", file(t, registryPassword+"\n")),
		"password in the URL":           trusting.with("--registry", withPassword(registryPassword)),
		"client certificate":            good.with("--registry", mutualURL, "--registry-cert", c["KAFKA_APP_CERT"], "--registry-key", c["KAFKA_APP_KEY"]),
	} {
		t.Run(name, func(t *testing.T) {
			r := c.rig(t)
			l.roundTrip(r, registryPassword, registryUser+":"+registryPassword)
			if value := r.Read(r.Traces)[0].Value; value[0] != 0 {
				t.Errorf("the ranking is not in Confluent framing: %q", value)
			}
		})
	}
	for name, attempt := range map[string]struct {
		login login
		says  string
	}{
		"no password":               {trusting, "--registry-user"},
		"wrong password":            {user.withEnv("TOPTRACE_REGISTRY_PASSWORD=" + wrong), "refused the login"},
		"wrong password in the URL": {trusting.with("--registry", withPassword(wrong)), "refused the login"},
		"untrusted certificate":     {login{flags: []string{"--registry", withPassword(registryPassword)}}, "--registry-ca"},
		"no client certificate":     {good.with("--registry", mutualURL), "--registry-cert"},
	} {
		t.Run(name, func(t *testing.T) {
			p := attempt.login.start(c.rig(t), "run", "--log-level", "debug")
			refused(t, p, attempt.says)
			keepsSecrets(t, p, registryPassword, wrong)
		})
	}
}
