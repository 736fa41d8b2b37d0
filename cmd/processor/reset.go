package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/toptrace/toptrace/internal/kafka"
	"github.com/toptrace/toptrace/internal/stream"
)

type resetCommand struct {
	Group      string      `default:"toptrace" placeholder:"NAME" help:"The group to reset (default: ${default})."`
	InputTopic string      `default:"uncertain-events" placeholder:"NAME" help:"Its input topic (default: ${default})."`
	Yes        bool        `short:"y" help:"Do not ask."`
	Kafka      kafka.Flags `embed:"" group:"Kafka:"`
}

func (c *resetCommand) Run(env *environment) error {
	return kafka.Explain(c.reset(context.Background(), env))
}

func (c *resetCommand) reset(ctx context.Context, env *environment) error {
	options, err := c.Kafka.Options(env.log)
	if err != nil {
		return err
	}
	client, err := kafka.Connect(ctx, options...)
	if err != nil {
		return err
	}
	defer client.Close()
	reset := stream.Reset{Kafka: options, Client: client, Group: c.Group, Input: c.InputTopic}
	plan, err := reset.Plan(ctx)
	if err != nil {
		return err
	}
	c.describe(env, plan)
	if err := env.stdout.Flush(); err != nil {
		return err
	}
	if !c.Yes && !confirm("Reset the group?") {
		return errors.New("nothing was changed; answer yes, or give --yes")
	}
	if err := reset.Apply(ctx); err != nil {
		return fmt.Errorf("the reset is unfinished, so run it again before starting the group: %w", err)
	}
	env.tell("group %s is reset", c.Group)
	return nil
}

func (c *resetCommand) describe(env *environment, plan []stream.Rewind) {
	fmt.Fprintf(env.stdout, "This deletes the open windows in %s and the log windows in %s,\nand rewinds group %s on %s:\n\n",
		stream.StateTopic(c.Group), stream.MergeTopic(c.Group), c.Group, c.InputTopic)
	const row = "  %9v  %12v  %12v  %15v\n"
	fmt.Fprintf(env.stdout, row, "partition", "offset now", "offset after", "offsets to read")
	for _, r := range plan {
		from := "none"
		if r.From >= 0 {
			from = strconv.FormatInt(r.From, 10)
		}
		fmt.Fprintf(env.stdout, row, r.Partition, from, r.To, r.End-r.To)
	}
	fmt.Fprint(env.stdout, "\nPublished results stay, and the next run publishes them again.\n")
}

func confirm(question string) bool {
	fmt.Fprint(os.Stderr, question+" [y/N] ")
	answer, _ := bufio.NewReader(os.Stdin).ReadString('\n') // no answer is no
	answer = strings.ToLower(strings.TrimSpace(answer))
	return answer == "y" || answer == "yes"
}
