package main

import (
	"errors"

	"github.com/toptrace/toptrace/internal/stream"
)

type dashboardCommand struct {
	Cluster clusterFlags  `embed:""`
	Topics  stream.Topics `embed:"" group:"Topics:"`
	Web     httpFlags     `embed:"" group:"HTTP:" set:"http=127.0.0.1:8080"`
}

func (*dashboardCommand) Run(*environment) error {
	return errors.New("this build has the dashboard's flags, but not yet its page")
}
