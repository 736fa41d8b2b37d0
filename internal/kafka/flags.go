// Package kafka connects to a cluster as the command line says, and explains
// its refusals.
package kafka

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"
	"github.com/twmb/franz-go/plugin/kslog"

	"github.com/toptrace/toptrace/internal/secure"
)

// Flags say how to reach a cluster.
type Flags struct {
	Brokers []string `default:"localhost:9092" placeholder:"HOST:PORT" help:"Kafka brokers to start from (default: ${default})."`

	TLS     bool   `name:"tls" help:"Use TLS to reach the brokers. Any --tls-* flag implies it."`
	TLSCA   string `name:"tls-ca" placeholder:"FILE" help:"PEM certificates to trust instead of the system's."`
	TLSCert string `name:"tls-cert" placeholder:"FILE" help:"PEM client certificate, for mutual TLS."`
	TLSKey  string `name:"tls-key" placeholder:"FILE" help:"PEM key of the client certificate."`

	SASLMechanism    string `name:"sasl-mechanism" placeholder:"NAME" help:"Log in with plain, scram-sha-256 or scram-sha-512."`
	SASLUser         string `name:"sasl-user" placeholder:"NAME" help:"User to log in as. The password comes from --sasl-password-file or TOPTRACE_SASL_PASSWORD."`
	SASLPasswordFile string `name:"sasl-password-file" placeholder:"FILE" help:"File that holds the password."`
}

// Options returns the client options for these flags.
func (f *Flags) Options(log *slog.Logger) ([]kgo.Opt, error) {
	options := []kgo.Opt{
		kgo.SeedBrokers(f.Brokers...), kgo.ClientID("toptrace"), kgo.DisableClientMetrics(),
		kgo.DialTimeout(4 * time.Second), kgo.MetadataMinAge(250 * time.Millisecond),
		kgo.RetryBackoffFn(func(tries int) time.Duration { return min(20*time.Millisecond<<min(tries, 6), time.Second) }),
	}
	// Each client would report an outage again, so theirs is detail. Errors that matter are returned.
	if log.Enabled(context.Background(), slog.LevelDebug) {
		options = append(options, kgo.WithLogger(kslog.New(log)))
	}
	if f.TLS || f.TLSCA != "" || f.TLSCert != "" || f.TLSKey != "" {
		config, err := secure.TLS("--tls", f.TLSCA, f.TLSCert, f.TLSKey)
		if err != nil {
			return nil, err
		}
		options = append(options, kgo.DialTLSConfig(config))
	}
	if f.SASLMechanism != "" || f.SASLUser != "" {
		mechanism, err := f.mechanism()
		if err != nil {
			return nil, err
		}
		options = append(options, kgo.SASL(mechanism))
	}
	return options, nil
}

func (f *Flags) mechanism() (sasl.Mechanism, error) {
	if f.SASLUser == "" {
		return nil, errors.New("--sasl-mechanism needs --sasl-user")
	}
	password, err := secure.Password("--sasl-password-file", f.SASLPasswordFile, "TOPTRACE_SASL_PASSWORD")
	if err != nil {
		return nil, err
	}
	switch strings.ToLower(f.SASLMechanism) {
	case "plain":
		return plain.Auth{User: f.SASLUser, Pass: password}.AsMechanism(), nil
	case "scram-sha-256":
		return scram.Auth{User: f.SASLUser, Pass: password}.AsSha256Mechanism(), nil
	case "scram-sha-512":
		return scram.Auth{User: f.SASLUser, Pass: password}.AsSha512Mechanism(), nil
	}
	return nil, fmt.Errorf("--sasl-mechanism is %q; use plain, scram-sha-256 or scram-sha-512", f.SASLMechanism)
}

// Connect returns a client that has had an answer from a broker, or says within
// seconds why it had none.
func Connect(ctx context.Context, options ...kgo.Opt) (*kgo.Client, error) {
	client, err := kgo.NewClient(options...)
	if err != nil {
		return nil, err
	}
	const patience = 4 * time.Second
	req := kmsg.NewPtrMetadataRequest()
	req.Topics = []kmsg.MetadataRequestTopic{}
	seeds := client.SeedBrokers()
	for deadline := time.Now().Add(patience); ; time.Sleep(200 * time.Millisecond) {
		attempt, cancel := context.WithTimeout(ctx, patience)
		answers := make(chan error, len(seeds))
		for _, seed := range seeds {
			own := *req
			go func() {
				_, err := own.RequestWith(attempt, seed)
				answers <- err
			}()
		}
		for range seeds {
			if err = <-answers; err == nil || Permanent(err) {
				break
			}
		}
		if cancel(); err == nil {
			return client, nil
		}
		if Permanent(err) || ctx.Err() != nil || time.Now().After(deadline) {
			brokers, _ := client.OptValue(kgo.SeedBrokers).([]string)
			client.Close()
			return nil, unreachable(strings.Join(brokers, ", "), err)
		}
	}
}
