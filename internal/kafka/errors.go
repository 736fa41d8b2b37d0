package kafka

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
)

// cures holds the refusals that trying again cannot mend.
var cures = []struct {
	refusal *kerr.Error
	cure    string
}{
	{kerr.SaslAuthenticationFailed, "the broker refused the login; check --sasl-user, its password and --sasl-mechanism"},
	{kerr.UnsupportedSaslMechanism, "the broker does not offer this --sasl-mechanism"},
	{kerr.IllegalSaslState, "this listener takes no SASL login; drop the --sasl flags or use another port"},
	{kerr.TopicAuthorizationFailed, "the user lacks a right on this topic; docs/operations.md lists the ACLs"},
	{kerr.GroupAuthorizationFailed, "the user lacks the right to read this group; docs/operations.md lists the ACLs"},
	{kerr.TransactionalIDAuthorizationFailed, "the user lacks the right to write with transactional ids that start with the group's name; docs/operations.md lists the ACLs"},
	{kerr.ClusterAuthorizationFailed, "the user lacks a right on the cluster; docs/operations.md lists the ACLs"},
	{kerr.FencedInstanceID, "another process has joined with the same --instance; give each its own"},
	{kerr.InvalidSessionTimeout, "the broker does not allow this --session-timeout"},
	{kerr.InvalidTransactionTimeout, "raise the broker's transaction.max.timeout.ms to at least 60000"},
	{kerr.InconsistentGroupProtocol, "another application uses this --group; choose another"},
	{kerr.MessageTooLarge, "raise the topic's max.message.bytes to at least 1000012"},
	{kerr.InvalidRecord, "the topic refuses the record; a compacted topic cannot take rejected records that have no key"},
}

func cure(err error) string {
	for _, c := range cures {
		if errors.Is(err, c.refusal) {
			return c.cure
		}
	}
	if _, ofRegistry := errors.AsType[*url.Error](err); err == nil || ofRegistry {
		return ""
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "the broker's certificate is not trusted; name its authority with --tls-ca"
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return noTLS
	}
	if strings.Contains(err.Error(), "speaking to a tls endpoint") { // the client has no type for this
		return "this listener speaks TLS; add --tls"
	}
	return ""
}

const noTLS = "this listener does not speak TLS; drop the --tls flags or use another port"

// Permanent reports whether an error needs someone to change a setting.
func Permanent(err error) bool { return cure(err) != "" }

// Explain adds the cure to a permanent error.
func Explain(err error) error {
	if c := cure(err); c != "" && !strings.Contains(err.Error(), c) {
		return fmt.Errorf("%w\n%s", err, c)
	}
	return err
}

func unreachable(brokers string, err error) error {
	err = fmt.Errorf("cannot reach Kafka at %s: %w", brokers, err)
	_, hungUp := errors.AsType[*kgo.ErrFirstReadEOF](err)
	switch {
	case Permanent(err):
		return Explain(err)
	case strings.Contains(err.Error(), "remote error: tls"): // the library does not export TLS alerts from peers
		return fmt.Errorf("%w\nthe broker refused the TLS handshake; it may need a client certificate, given with --tls-cert and --tls-key", err)
	case strings.Contains(err.Error(), "immediately after a dial"):
		return fmt.Errorf("%w\nthe broker hung up during the handshake, most likely because %s", err, noTLS)
	case hungUp || errors.Is(err, io.EOF):
		return fmt.Errorf("%w\nthe broker hung up; check whether it needs --tls, --tls-cert or --sasl-mechanism", err)
	}
	return fmt.Errorf("%w\ncheck --brokers, or start a trial broker with `processor broker`", err)
}
