// Package web is the HTTP server of the long-running commands: metrics, health,
// profiles, and whatever else a command mounts.
package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	toolkit "github.com/prometheus/exporter-toolkit/web"

	"github.com/toptrace/toptrace/internal/metrics"
)

// Config describes a server.
type Config struct {
	Metrics *prometheus.Registry
	// Ready returns why the process is not at work, or nil.
	Ready func() error
	// Pages, if set, serves every other path.
	Pages http.Handler
	Pprof bool
	// ConfigFile names an exporter-toolkit web configuration, for TLS and passwords.
	ConfigFile string
	Log        *slog.Logger
}

// Listen listens on an address. With orAnyPort, one that is busy gives way to a
// free port on the same host.
func Listen(address string, orAnyPort bool) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if host, _, splitErr := net.SplitHostPort(address); err != nil && orAnyPort && splitErr == nil {
		return net.Listen("tcp", net.JoinHostPort(host, "0"))
	}
	return listener, err
}

// Serve serves until ctx ends, and closes the listener.
func Serve(ctx context.Context, listener net.Listener, config Config) error {
	defer listener.Close()
	if err := toolkit.Validate(config.ConfigFile); err != nil {
		return fmt.Errorf("--web-config: %w", err)
	}
	metrics.Ready(config.Metrics, config.Ready)
	handler := routes(config)
	if address, ok := listener.Addr().(*net.TCPAddr); ok && address.IP.IsLoopback() {
		handler = localHostsOnly(handler)
	}
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ErrorLog:    slog.NewLogLogger(config.Log.Handler(), slog.LevelDebug),
	}
	defer context.AfterFunc(ctx, func() { server.Close() })()
	err := toolkit.Serve(listener, server, &toolkit.FlagConfig{WebConfigFile: &config.ConfigFile}, slog.New(warningsOnly{config.Log.Handler()}))
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// warningsOnly drops the toolkit's announcements, since each command makes its own.
type warningsOnly struct{ slog.Handler }

func (h warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && h.Handler.Enabled(ctx, level)
}

func routes(config Config) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(config.Metrics, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if err := config.Ready(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	if config.Pprof {
		mux.HandleFunc("GET /debug/pprof/", pprof.Index)
		mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
		mux.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	}
	if config.Pages != nil {
		mux.Handle("GET /", config.Pages)
	}
	return mux
}

// localHostsOnly stops a web page from reading a loopback server through a name
// that it has pointed at 127.0.0.1.
func localHostsOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := r.Host
		if bare, _, err := net.SplitHostPort(host); err == nil {
			host = bare
		}
		host = strings.ToLower(strings.Trim(host, "[]"))
		if host != "localhost" && !strings.HasSuffix(host, ".localhost") && !net.ParseIP(host).IsLoopback() {
			http.Error(w, "this server listens on loopback and answers only to localhost; to serve other names, give --http another address", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
