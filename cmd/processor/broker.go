package main

import (
	"fmt"

	"github.com/toptrace/toptrace/internal/embedded"
	"github.com/toptrace/toptrace/internal/web"
)

type brokerFlags struct {
	Listen         *string `placeholder:"HOST:PORT" help:"Address of the broker (default: 127.0.0.1:9092)."`
	RegistryListen *string `placeholder:"HOST:PORT" help:"Address of the schema registry (default: 127.0.0.1:8081)."`
}

// start gives way to free ports, if allowed, for addresses that the user did not choose.
func (f *brokerFlags) start(dataDir string, orAnyPort bool) (*embedded.Cluster, error) {
	broker, err := web.Listen(or(f.Listen, "127.0.0.1:9092"), orAnyPort && f.Listen == nil)
	if err != nil {
		return nil, fmt.Errorf("%w\nchoose another address with --listen", err)
	}
	registry, err := web.Listen(or(f.RegistryListen, "127.0.0.1:8081"), orAnyPort && f.RegistryListen == nil)
	if err != nil {
		broker.Close()
		return nil, fmt.Errorf("%w\nchoose another address with --registry-listen", err)
	}
	return embedded.Start(broker, registry, dataDir)
}

type brokerCommand struct {
	Addresses brokerFlags `embed:""`
	DataDir   string      `placeholder:"DIR" help:"Folder that keeps topics and schemas across clean restarts. Without it they are deleted on exit."`
}

func (*brokerCommand) Help() string {
	return "It is for trials: it has no authentication, and does not keep transactions whole if it is killed."
}

func (c *brokerCommand) Run(env *environment) error {
	ctx, stop := untilStopped()
	defer stop()
	cluster, err := c.Addresses.start(c.DataDir, false)
	if err != nil {
		return err
	}
	defer cluster.Close()
	env.tell("broker     %s", cluster.Broker)
	env.tell("registry   %s", cluster.Registry)
	<-ctx.Done()
	return nil
}
