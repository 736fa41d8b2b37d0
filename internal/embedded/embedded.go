// Package embedded runs a Kafka broker and a schema registry inside the process,
// for trials and tests. They survive a clean restart, but not a crash.
package embedded

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
)

// Cluster is a running broker and registry.
type Cluster struct {
	// Broker is host:port, and Registry a URL.
	Broker, Registry string
	// Kafka lets tests inject faults.
	Kafka *kfake.Cluster

	server  *http.Server
	dataDir string
	// temporary says that Close deletes dataDir.
	temporary bool
}

// Start serves on the listeners, and owns them. Records are kept in dataDir or,
// if that is empty, in a temporary folder: the broker would otherwise hold them
// all in memory.
func Start(broker, registry net.Listener, dataDir string, extra ...kfake.Opt) (c *Cluster, err error) {
	c = &Cluster{Broker: broker.Addr().String(), Registry: "http://" + registry.Addr().String(), dataDir: dataDir, temporary: dataDir == ""}
	defer func(c *Cluster) {
		if err != nil {
			broker.Close()
			registry.Close()
			c.Close()
		}
	}(c)
	if c.temporary {
		if c.dataDir, err = os.MkdirTemp("", "toptrace-broker-"); err != nil {
			return nil, err
		}
	}
	if err := claim(c.dataDir); err != nil {
		return nil, err
	}
	schemas, err := openRegistry(filepath.Join(c.dataDir, "schemas.json"))
	if err != nil {
		return nil, err
	}
	c.Kafka, err = kfake.NewCluster(append([]kfake.Opt{
		kfake.NumBrokers(1), kfake.DataDir(filepath.Join(c.dataDir, "kafka")),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return broker, nil }),
		kfake.AllowAutoTopicCreation(), kfake.DefaultNumPartitions(4), kfake.GroupMinSessionTimeout(100 * time.Millisecond),
		kfake.BrokerConfigs(map[string]string{"log.cleaner.backoff.ms": "60000"}),
	}, extra...)...)
	if err != nil {
		return nil, fmt.Errorf("starting the embedded broker: %w", err)
	}
	c.server = &http.Server{Handler: schemas, ReadHeaderTimeout: 10 * time.Second}
	go c.server.Serve(registry) //nolint:errcheck // it ends only when Close closes it
	return c, nil
}

// Close stops both, and saves the broker's state.
func (c *Cluster) Close() {
	if c.server != nil {
		c.server.Close()
	}
	if c.Kafka != nil {
		c.Kafka.Close()
	}
	if c.temporary {
		os.RemoveAll(c.dataDir)
	}
}

const formatMarker = "toptrace broker data, format 1\n"

// claim marks a new data folder with its format, and refuses any other format.
func claim(dir string) error {
	path := filepath.Join(dir, "FORMAT")
	marker, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		if err := os.MkdirAll(dir, 0o750); err != nil {
			return err
		}
		return os.WriteFile(path, []byte(formatMarker), 0o600)
	}
	if err == nil && string(marker) != formatMarker {
		return fmt.Errorf("%s says %.60q, and this release reads %q; use the release that wrote it, or another --data-dir", path, marker, formatMarker)
	}
	return err
}
