package security

import (
	"encoding/base64"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/toptrace/toptrace/test/faults/realkafka"
	"github.com/toptrace/toptrace/test/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// cluster is the environment of a secure cluster. Rigs reach it through the
// plaintext listener, which may do anything.
type cluster map[string]string

func TestSecureCluster(t *testing.T) {
	c := cluster(realkafka.Start(t, "--secure").Env)
	t.Run("logins", c.testLogins)
	t.Run("refused connections", c.testRefusedConnections)
	t.Run("registry", c.testRegistry)
	t.Run("least rights", c.testLeastRights)
	t.Run("missing rights", c.testMissingRights)
	t.Run("missing topic", c.testMissingTopic)
	t.Run("topic settings", c.testTopicSettings)
}

func (c cluster) rig(t *testing.T) *harness.Rig { return harness.On(t, c["KAFKA_BROKERS"]) }

// login is how a process connects.
type login struct{ flags, env []string }

func (c cluster) certificate(user string) login {
	return login{flags: []string{
		"--brokers", c["KAFKA_SSL_BROKERS"], "--tls-ca", c["KAFKA_CA"], "--tls-cert", c["KAFKA_"+user+"_CERT"], "--tls-key", c["KAFKA_"+user+"_KEY"],
	}}
}

// sasl leaves the password to the caller.
func (c cluster) sasl(mechanism, user string) login {
	return login{flags: []string{
		"--brokers", c["KAFKA_SASL_BROKERS"], "--tls-ca", c["KAFKA_CA"], "--sasl-mechanism", mechanism, "--sasl-user", c["KAFKA_"+user+"_USER"],
	}}
}

func (l login) with(flags ...string) login { return login{slices.Concat(l.flags, flags), l.env} }

func (l login) withEnv(variable string) login {
	return login{l.flags, append(slices.Clip(l.env), variable)}
}

func (l login) start(r *harness.Rig, args ...string) *harness.Process {
	r.T.Helper()
	command := r.Command(slices.Concat(args, l.flags)...)
	command.Env = slices.Concat(command.Env, l.env, []string{"TOPTRACE_HTTP=off"})
	return command.Start(r.T)
}

func file(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	harness.Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

const oneEvent = `{"id":"1","case":"ward-7","timestamp":"2024-05-01T09:00:00Z","activities":{"L":0.7,"S":0.3}}`

// roundTrip publishes, ranks and reads an event with debug logs, none of which may show a secret.
func (l login) roundTrip(r *harness.Rig, secrets ...string) {
	r.T.Helper()
	var last *harness.Process
	for _, args := range [][]string{{"publish", file(r.T, oneEvent)}, {"run", "--once"}, {"tail", "traces", "--once", "--format", "json"}} {
		last = l.with("--log-level", "debug").start(r, args...).Exits(0, "level=DEBUG")
		keepsSecrets(r.T, last, secrets...)
	}
	if traces := last.Outcome().Traces; len(traces) != 1 || traces[0].Case != "ward-7" || !slices.Equal(traces[0].Best, []string{"L"}) {
		r.T.Errorf("tail printed %s", last.Stdout())
	}
}

func keepsSecrets(t testing.TB, p *harness.Process, secrets ...string) {
	t.Helper()
	for _, secret := range secrets {
		for _, form := range []string{secret, base64.RawStdEncoding.EncodeToString([]byte(secret))} {
			if strings.Contains(p.Log()+p.Stdout(), form) {
				t.Errorf("%v shows the secret %q", p, form)
			}
		}
	}
}

// refused waits for status 1, and looks for the texts in the message that the process ends with.
func refused(t testing.TB, p *harness.Process, texts ...string) {
	t.Helper()
	_, message, _ := strings.Cut("\n"+p.Exits(1).Log(), "\nprocessor: ")
	t.Log(strings.TrimSpace(message))
	for _, text := range texts {
		if !strings.Contains(message, text) {
			t.Errorf("the message lacks %q", text)
		}
	}
}

// fill gives every output topic something to take, with the flags that it returns.
func fill(r *harness.Rig) (flags []string) {
	r.T.Helper()
	r.Produce(&kgo.Record{Key: []byte("ward-7"), Value: []byte(oneEvent)}, &kgo.Record{Key: []byte("ward-7"), Value: []byte("{")})
	return []string{"--rules", file(r.T, "Existence[S]\n")}
}
