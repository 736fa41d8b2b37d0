// Package secure loads certificates and passwords. A password is never a flag's
// value, where other users and logs could see it.
package secure

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"
)

// TLS returns a client configuration. Errors name the flags prefix-ca, prefix-cert and prefix-key.
func TLS(prefix, caFile, certFile, keyFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile != "" {
		pem, err := os.ReadFile(caFile)
		if err != nil {
			return nil, fmt.Errorf("%s-ca: %w", prefix, err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s-ca: %s holds no PEM certificate", prefix, caFile)
		}
	}
	if (certFile == "") != (keyFile == "") {
		return nil, fmt.Errorf("give %s-cert and %s-key together", prefix, prefix)
	}
	if certFile != "" {
		pair, err := tls.LoadX509KeyPair(certFile, keyFile)
		if err != nil {
			return nil, fmt.Errorf("%s-cert and %s-key: %w", prefix, prefix, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// Password reads the file that a flag names or, without one, an environment variable.
func Password(flag, file, variable string) (string, error) {
	if file == "" {
		if password := os.Getenv(variable); password != "" {
			return password, nil
		}
		return "", fmt.Errorf("the password is missing; give %s or set %s", flag, variable)
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	return strings.TrimRight(strings.TrimPrefix(string(content), "\ufeff"), "\r\n"), nil
}
