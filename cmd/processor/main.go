// Processor is toptrace's one binary. `processor --help` lists its commands.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/toptrace/toptrace/internal/text"
)

type cli struct {
	Demo      demoCommand      `cmd:"" group:"try" help:"Run everything in one process: a broker, a feed, the processor and the dashboard."`
	Broker    brokerCommand    `cmd:"" group:"try" help:"Run the embedded Kafka broker and schema registry."`
	Run       runCommand       `cmd:"" group:"kafka" help:"Rank the events of a topic, exactly once."`
	Publish   publishCommand   `cmd:"" group:"kafka" help:"Send a log file to the input topic."`
	Tail      tailCommand      `cmd:"" group:"kafka" help:"Print an output topic."`
	Dashboard dashboardCommand `cmd:"" group:"kafka" help:"Serve a live web page of the output topics."`
	Reset     resetCommand     `cmd:"" group:"kafka" help:"Clear a stopped group's state and rewind it."`

	Rank     rankCommand     `cmd:"" group:"files" help:"Rank a log file."`
	Check    checkCommand    `cmd:"" group:"files" help:"Give each case's probability of breaking Declare rules."`
	Learn    learnCommand    `cmd:"" group:"files" help:"Print a transition model learned from a log file."`
	Simulate simulateCommand `cmd:"" group:"files" help:"Print a synthetic log as JSON Lines."`
	Evaluate evaluateCommand `cmd:"" group:"files" help:"Repeat the paper's experiments, as tables and plots."`

	Completion completionCommand `cmd:"" group:"shell" help:"Print a script that completes commands and flags in bash, zsh or fish."`
	Complete   completeCommand   `cmd:"" hidden:""`

	LogFormat string           `default:"text" enum:"text,json" placeholder:"FORMAT" help:"Log as text or json (default: ${default})."`
	LogLevel  string           `default:"info" enum:"debug,info,warn,error" placeholder:"LEVEL" help:"Least level to log: debug, info, warn or error (default: ${default})."`
	Version   kong.VersionFlag `env:"-" help:"Print the version."`
}

const description = `toptrace ranks the K most probable realizations of uncertain event logs, from Kafka or from files.

Start with "processor demo". Every flag can also be set by the variable shown beside it. A DURATION looks like 500ms, 90s, 1h30m or 7d.`

func newParser(into *cli) *kong.Kong {
	return kong.Must(into, kong.Name("processor"), kong.Description(description), kong.DefaultEnvars("TOPTRACE"), durations(),
		kong.Vars{"version": "toptrace " + version()}, kong.ConfigureHelp(kong.HelpOptions{Compact: true, WrapUpperBound: 120}),
		kong.Groups{"try": "Trying it out:", "kafka": "With Kafka:", "files": "With files:", "shell": "For the shell:"})
}

// usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func asUsage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

func main() { os.Exit(execute(os.Args[1:])) }

// execute returns the exit status: 0 done, 1 failed, 2 wrong usage.
func execute(args []string) int {
	var c cli
	parser := newParser(&c)
	if len(args) == 0 {
		parser.Stdout, parser.Exit = os.Stderr, func(int) { os.Exit(2) }
		args = []string{"--help"}
	}
	dropEmptyVariables()
	command, err := parser.Parse(asFlags(args))
	if parseErr, ok := errors.AsType[*kong.ParseError](err); ok {
		command, err = parseErr.Context, usageError{err}
	} else if err == nil {
		err = c.run(command)
	}
	if err == nil {
		return 0
	}
	if onFile, ok := errors.AsType[*os.PathError](err); ok && errors.Is(onFile, syscall.EPIPE) {
		return 1 // the reader has gone, as after `| head`
	}
	for i, line := range strings.Split(err.Error(), "\n") {
		prefix := "processor: "
		if i > 0 {
			prefix = "  "
		}
		fmt.Fprintln(os.Stderr, prefix+text.Safe(line))
	}
	if _, usage := errors.AsType[usageError](err); !usage {
		return 1
	}
	name := ""
	if command != nil && command.Selected() != nil {
		name = command.Selected().Name + " "
	}
	fmt.Fprintf(os.Stderr, "  see `processor %s--help`\n", name)
	return 2
}

// dropEmptyVariables makes VAR= mean unset, as Compose and Helm files assume.
func dropEmptyVariables() {
	for _, entry := range os.Environ() {
		if name, value, _ := strings.Cut(entry, "="); value == "" && strings.HasPrefix(name, "TOPTRACE_") {
			os.Unsetenv(name)
		}
	}
}

// asFlags lets `help [COMMAND]` and `version` stand for their flags.
func asFlags(args []string) []string {
	if args[0] == "help" || args[0] == "version" {
		return append(args[1:len(args):len(args)], "--"+args[0])
	}
	return args
}

func (c *cli) run(command *kong.Context) error {
	env := newEnvironment(c.LogFormat, c.LogLevel)
	err := command.Run(env)
	return cmp.Or(err, env.stdout.Flush())
}

// untilStopped returns a context that SIGINT or SIGTERM ends. A second signal
// ends the process. Commands with nothing to wind up leave signals alone.
func untilStopped() (context.Context, context.CancelFunc) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	// A closed pipe is then a write error, which leaves time to clean up.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}
