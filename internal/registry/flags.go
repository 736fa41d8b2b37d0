package registry

import (
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/twmb/franz-go/pkg/sr"

	"github.com/toptrace/toptrace/internal/secure"
)

// Flags say how to reach a schema registry.
type Flags struct {
	Registry             string `placeholder:"URL" help:"Schema registry. With one, records are written as Avro; without, as JSON."`
	RegistryUser         string `placeholder:"NAME" help:"User for the registry. The password comes from --registry-password-file or TOPTRACE_REGISTRY_PASSWORD."`
	RegistryPasswordFile string `placeholder:"FILE" help:"File that holds the registry password."`
	RegistryCA           string `name:"registry-ca" placeholder:"FILE" help:"PEM certificates to trust for the registry instead of the system's."`
	RegistryCert         string `placeholder:"FILE" help:"PEM client certificate for the registry."`
	RegistryKey          string `placeholder:"FILE" help:"PEM key of that certificate."`
}

// Open returns a client, or nil if the flags name no registry. It makes no request.
func (f *Flags) Open(log *slog.Logger) (*Client, error) {
	if f.Registry == "" {
		return nil, nil
	}
	// Neither the URL nor the parser's error is shown: either may hold a password.
	address, err := url.Parse(f.Registry)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return nil, errors.New("--registry must be a URL such as http://localhost:8081")
	}
	user := address.User.Username()
	password, _ := address.User.Password()
	address.User = nil
	if f.RegistryUser != "" {
		user = f.RegistryUser
		if password, err = secure.Password("--registry-password-file", f.RegistryPasswordFile, "TOPTRACE_REGISTRY_PASSWORD"); err != nil {
			return nil, err
		}
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	if transport.TLSClientConfig, err = secure.TLS("--registry", f.RegistryCA, f.RegistryCert, f.RegistryKey); err != nil {
		return nil, err
	}
	options := []sr.ClientOpt{sr.URLs(address.String()), sr.UserAgent("toptrace"), sr.HTTPClient(&http.Client{Transport: transport, Timeout: 5 * time.Second})}
	if user != "" {
		options = append(options, sr.BasicAuth(user, password))
	}
	api, err := sr.NewClient(options...)
	if err != nil {
		return nil, err
	}
	return &Client{api: api, address: address.String(), log: log, cache: map[uint32]lookup{}, turn: make(chan struct{}, 1)}, nil
}
