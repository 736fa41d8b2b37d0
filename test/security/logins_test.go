package security

import (
	"os"
	"strings"
	"testing"

	"github.com/toptrace/toptrace/test/harness"
)

var mechanisms = []string{"plain", "scram-sha-256", "scram-sha-512"}

func (c cluster) testLogins(t *testing.T) {
	t.Run("client certificate", func(t *testing.T) {
		key, err := os.ReadFile(c["KAFKA_ADMIN_KEY"])
		harness.Check(t, err)
		c.certificate("ADMIN").roundTrip(c.rig(t), strings.Split(string(key), "\n")[2])
	})
	password := c["KAFKA_ADMIN_PASSWORD"]
	for _, mechanism := range mechanisms {
		t.Run(mechanism+" from a file", func(t *testing.T) {
			c.sasl(mechanism, "ADMIN").with("--sasl-password-file", file(t, password+"\r\n")).roundTrip(c.rig(t), password)
		})
		t.Run(mechanism+" from the environment", func(t *testing.T) {
			c.sasl(mechanism, "ADMIN").withEnv("TOPTRACE_SASL_PASSWORD="+password).roundTrip(c.rig(t), password)
		})
	}
}

func (c cluster) testRefusedConnections(t *testing.T) {
	const wrong = "not-the-password"
	password := c["KAFKA_ADMIN_PASSWORD"]
	plain, mutual, sasl := login{flags: []string{"--brokers", c["KAFKA_BROKERS"]}}, login{flags: []string{"--brokers", c["KAFKA_SSL_BROKERS"]}}, login{flags: []string{"--brokers", c["KAFKA_SASL_BROKERS"]}}
	type attempt struct {
		login login
		says  []string
	}
	attempts := map[string]attempt{
		"untrusted certificate":       {sasl.with("--tls"), []string{"not trusted", "--tls-ca"}},
		"no client certificate":       {mutual.with("--tls-ca", c["KAFKA_CA"]), []string{"client certificate", "--tls-cert"}},
		"no TLS":                      {mutual, []string{"--tls"}},
		"no login":                    {sasl.with("--tls-ca", c["KAFKA_CA"]), []string{"--sasl-mechanism"}},
		"no password":                 {c.sasl("plain", "ADMIN"), []string{"--sasl-password-file", "TOPTRACE_SASL_PASSWORD"}},
		"TLS to a plaintext listener": {plain.with("--tls"), []string{"drop the --tls flags"}},
		"a login to a listener without": {
			plain.with("--sasl-mechanism", "plain", "--sasl-user", "admin").withEnv("TOPTRACE_SASL_PASSWORD=" + password), []string{"takes no SASL login"},
		},
	}
	for _, mechanism := range mechanisms {
		attempts["wrong password for "+mechanism] = attempt{c.sasl(mechanism, "ADMIN").withEnv("TOPTRACE_SASL_PASSWORD=" + wrong), []string{"refused the login", "--sasl-user"}}
	}
	for name, a := range attempts {
		t.Run(name, func(t *testing.T) {
			r, l := c.rig(t), a.login.with("--log-level", "debug")
			for _, p := range []*harness.Process{l.start(r, "run"), l.start(r, "publish", file(t, oneEvent)), l.start(r, "tail", "traces"), l.start(r, "reset", "--yes")} {
				refused(t, p, a.says...)
				keepsSecrets(t, p, password, wrong)
			}
		})
	}
}
