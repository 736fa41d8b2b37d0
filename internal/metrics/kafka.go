package metrics

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/plugin/kprom"
)

// Kafka adds up the traffic of all the process's clients, under toptrace_kafka_.
type Kafka struct{ all *kprom.Metrics }

func newKafka(r prometheus.Registerer) *Kafka {
	return &Kafka{kprom.NewMetrics(namespace, kprom.Subsystem("kafka"), kprom.Registerer(withoutBuffers{r}))}
}

// withoutBuffers leaves out kprom's gauges of buffered records. They describe one
// client only, which here neither produces nor fetches.
type withoutBuffers struct{ prometheus.Registerer }

func (w withoutBuffers) MustRegister(collectors ...prometheus.Collector) {
	for _, c := range collectors {
		if single, ok := c.(prometheus.Metric); !ok || !strings.Contains(single.Desc().String(), "_buffered_") {
			w.Registerer.MustRegister(c)
		}
	}
}

// Owner is the option for the one client that is made first and closed last:
// kprom registers its metrics for as long as that client lives.
func (k *Kafka) Owner() kgo.Opt { return kgo.WithHooks(k.all) }

// Shared is the option for every other client.
func (k *Kafka) Shared() kgo.Opt {
	return kgo.WithHooks(struct {
		kgo.HookBrokerConnect
		kgo.HookBrokerDisconnect
		kgo.HookBrokerE2E
		kgo.HookBrokerRead
		kgo.HookBrokerWrite
		kgo.HookProduceBatchWritten
	}{k.all, k.all, k.all, k.all, k.all, k.all})
}
