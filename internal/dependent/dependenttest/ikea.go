package dependenttest

import (
	"testing"

	"github.com/toptrace/toptrace/internal/logfile"
	"github.com/toptrace/toptrace/internal/realdata"
	"github.com/toptrace/toptrace/ranker"
	"github.com/toptrace/toptrace/schemas"
)

// IKEALogs names the classifiers' logs of furniture assembly.
func IKEALogs() []string { return []string{"i3d-dev2", "c3d-dev3", "resnet50-dev3"} }

// IKEA reads one of those logs, or skips the test if there is no data.
func IKEA(t testing.TB, name string) (cases [][]schemas.Event) {
	t.Helper()
	log, err := logfile.Read(realdata.Path(t, "ikea/"+name+".xes.gz"), nil, logfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range log.Cases {
		cases = append(cases, c.Events)
	}
	return cases
}

// Distributions leaves out everything but what a ranking may see.
func Distributions(events []schemas.Event) []ranker.Event {
	trace := make([]ranker.Event, len(events))
	for i, e := range events {
		for _, a := range e.Activities {
			trace[i] = append(trace[i], ranker.Alternative(a))
		}
	}
	return trace
}
