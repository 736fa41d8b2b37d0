// Package registry talks to a Confluent-compatible schema registry. It waits out
// the registry's outages, so that they never cost a record.
package registry

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/toptrace/toptrace/producer"
	"github.com/toptrace/toptrace/schemas"
)

// ErrRefused is wrapped by errors that waiting cannot mend.
var ErrRefused = errors.New("the schema registry refused")

// Client is safe for concurrent use.
type Client struct {
	api     *sr.Client
	address string
	log     *slog.Logger

	mu    sync.Mutex
	cache map[uint32]lookup
	// turn admits one lookup at a time, and guards retried.
	turn    chan struct{}
	retried time.Time
}

// Encoding returns how to write a topic's records: format is json, avro, or
// empty for Avro exactly if there is a registry. It works on nil.
func (c *Client) Encoding(ctx context.Context, format, topic string, of schemas.Record) (producer.Encoding, error) {
	switch {
	case format == "json" || format == "" && c == nil:
		return producer.Encoding{}, nil
	case c == nil:
		return producer.SingleObject(of)
	}
	subject, schema := topic+"-value", sr.Schema{Schema: of.AvroSchema(), Type: sr.TypeAvro}
	var id int
	err := c.persist(ctx, startPatience, func() error {
		// Looking up first lets a user who may not register use a schema registered in advance.
		found, err := c.api.LookupSchema(ctx, subject, schema)
		if id = found.ID; status(err) == http.StatusNotFound {
			id, err = c.api.RegisterSchema(ctx, subject, schema, -1, -1)
		}
		return err
	})
	if err != nil {
		return producer.Encoding{}, fmt.Errorf("registering the schema of %q: %w", subject, err)
	}
	return producer.Confluent(uint32(id)), nil
}

// Check makes sure that the address is a registry's, since any other server
// would answer "not found" for every schema. It works on nil.
func (c *Client) Check(ctx context.Context) error {
	if c == nil {
		return nil
	}
	return c.persist(ctx, startPatience, func() error {
		if _, err := c.api.Subjects(sr.WithParams(ctx, sr.Limit(1))); status(err) != http.StatusForbidden {
			return err
		}
		return nil
	})
}

func status(err error) int {
	if answer, ok := errors.AsType[*sr.ResponseError](err); ok {
		return answer.StatusCode
	}
	return 0
}

const (
	// startPatience is for a registry that has never answered, which is likely a wrong address.
	startPatience = 4 * time.Second
	forever       = time.Duration(1<<63 - 1)
)

// persist repeats a request while the registry says that it is unavailable, and
// for the length of patience while it says nothing at all.
func (c *Client) persist(ctx context.Context, patience time.Duration, request func() error) error {
	start := time.Now()
	var warned time.Time
	for wait := 50 * time.Millisecond; ; wait = min(2*wait, time.Second) {
		err := request()
		_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
		switch code := status(err); {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case untrusted:
			return fmt.Errorf("%w at %s: name its certificate's authority with --registry-ca: %w", ErrRefused, c.address, err)
		case code == http.StatusUnauthorized || code == http.StatusForbidden:
			return fmt.Errorf("%w the login at %s (HTTP %d); check --registry-user, its password and its rights: %w", ErrRefused, c.address, code, err)
		case code >= 400 && code < 500 && code != http.StatusRequestTimeout && code != http.StatusTooManyRequests:
			return fmt.Errorf("%w at %s (HTTP %d): %w", ErrRefused, c.address, code, err)
		case code == 0 && strings.Contains(err.Error(), "remote error: tls") && patience != forever:
			return fmt.Errorf("%w the TLS handshake at %s; it may need --registry-cert and --registry-key: %w", ErrRefused, c.address, err)
		case code == 0 && time.Since(start) > patience:
			return fmt.Errorf("cannot reach the schema registry at %s; check --registry: %w", c.address, err)
		}
		if time.Since(warned) > 10*time.Second {
			warned = time.Now()
			c.log.Warn("waiting for the schema registry", "address", c.address, "status", status(err), "error", err)
		}
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
