package main

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/toptrace/toptrace/internal/metrics"
	"github.com/toptrace/toptrace/window"
)

// clearVariables hides the user's own settings from the parser.
func clearVariables(t *testing.T) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "TOPTRACE_") {
			t.Setenv(name, "") // restores it afterwards
			os.Unsetenv(name)
		}
	}
}

func parse(t *testing.T, args ...string) (*cli, *kong.Context) {
	t.Helper()
	c := new(cli)
	command, err := newParser(c).Parse(args)
	if err != nil {
		t.Fatalf("processor %s: %v", strings.Join(args, " "), err)
	}
	return c, command
}

func commands() []*kong.Node { return newParser(new(cli)).Model.Leaves(true) }

func flagsOf(command *kong.Node) []*kong.Flag { return slices.Concat(command.AllFlags(false)...) }

// leastArguments is the shortest command line that parses, apart from one flag.
func leastArguments(command *kong.Node, without string) []string {
	args := []string{command.Name}
	for _, argument := range command.Positional {
		if argument.Required {
			args = append(args, otherValue(argument))
		}
	}
	for _, flag := range command.Flags {
		if flag.Required && flag.Name != without {
			args = append(args, "--"+flag.Name+"="+otherValue(flag.Value))
		}
	}
	return args
}

// otherValue is a valid value that is not the default.
func otherValue(value *kong.Value) string {
	if value.Enum != "" {
		return slices.DeleteFunc(value.EnumSlice(), func(choice string) bool { return choice == value.Default })[0]
	}
	switch kind := value.Target.Type().String(); {
	case value.IsBool():
		return "true"
	case strings.HasSuffix(strings.ToLower(kind), "duration"):
		return "7m"
	case kind == "float64":
		return "0.7"
	}
	return "7"
}

func TestEveryFlagHasAVariable(t *testing.T) {
	clearVariables(t)
	for _, command := range commands() {
		for _, flag := range flagsOf(command) {
			if flag.Name == "help" || flag.Name == "version" {
				continue
			}
			t.Run(command.Name+"/"+flag.Name, func(t *testing.T) {
				args, value := leastArguments(command, flag.Name), otherValue(flag.Value)
				_, byFlag := parse(t, append(args, "--"+flag.Name+"="+value)...)
				t.Setenv("TOPTRACE_"+strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_")), value)
				_, byVariable := parse(t, args...)
				if got, want := valueOf(t, byVariable, flag.Name), valueOf(t, byFlag, flag.Name); got != want || got == "unset" {
					t.Errorf("the variable gives %s, and the flag %s", got, want)
				}
				if flag.Help == "" {
					t.Error("the flag has no help")
				}
			})
		}
	}
}

func valueOf(t *testing.T, command *kong.Context, name string) string {
	t.Helper()
	flag := findFlag(command.Selected(), "--"+name)
	if flag == nil {
		t.Fatalf("%s has no flag --%s", command.Selected().Name, name)
	}
	if flag.Target.IsZero() {
		return "unset"
	}
	return fmt.Sprint(reflect.Indirect(flag.Target))
}

// Users' scripts rely on these names and defaults.
func TestPublishedFlags(t *testing.T) {
	clearVariables(t)
	const (
		cluster = " brokers=[localhost:9092] registry"
		outputs = " traces-topic=trace-rankings logs-topic=log-rankings alerts-topic=compliance-alerts rejected-topic=rejected-events"
		ranking = " k=10 log-k expand min-distance transitions require window gap size slide log-window grace normalize timestamp-unit=ms"
		stream  = ranking + outputs + " once group=toptrace instance input-topic=uncertain-events partitions=4 output-format input-format=auto" +
			" idle max-future emit=updates commit-interval=100ms rules alert-threshold=0.25 http"
	)
	for line, flags := range map[string]string{
		"run":               cluster + stream,
		"demo":              stream + " format=table",
		"broker":            "listen registry-listen data-dir",
		"publish f":         cluster + " input-topic=uncertain-events live speed=1 normalize",
		"tail traces":       cluster + outputs + " format=table",
		"dashboard":         cluster + outputs + " http",
		"rank f":            ranking + " format=table level=both",
		"check f --rules=r": "format=table transitions require normalize",
		"learn f":           "normalize",
		"simulate":          "events=100 cases=1 uncertain=0.3 alternatives=3 beta=0.3 seed=1",
	} {
		t.Run(line, func(t *testing.T) {
			_, command := parse(t, strings.Fields(line)...)
			for flag := range strings.FieldsSeq(flags) {
				name, want, hasDefault := strings.Cut(flag, "=")
				if !hasDefault {
					want = "unset"
				}
				if got := valueOf(t, command, name); got != want {
					t.Errorf("--%s is %s, want %s", name, got, want)
				}
			}
		})
	}
}

// These defaults are filled in after parsing.
func TestDefaultsOfRun(t *testing.T) {
	clearVariables(t)
	c, _ := parse(t, "run", "--k=3")
	config, err := c.Run.Stream.config(newEnvironment("text", "info"), c.Run.Events, nil, metrics.NewRegistry("test"))
	if err != nil {
		t.Fatal(err)
	}
	p := config.Pipeline
	got := []any{p.LogK, p.Window.Kind, p.Window.Gap, p.LogWindow, p.Window.Grace, config.Idle, p.Window.MaxFuture}
	want := []any{3, window.Session, 30 * time.Minute, time.Hour, 5 * time.Second, 10 * time.Second, time.Hour}
	if !slices.Equal(got, want) {
		t.Errorf("log-k, window, gap, log-window, grace, idle and max-future are %v, want %v", got, want)
	}
}
