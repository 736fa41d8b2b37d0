package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/toptrace/toptrace/internal/results"
	"github.com/toptrace/toptrace/internal/text"
	"github.com/toptrace/toptrace/schemas"
	"github.com/toptrace/toptrace/window"
)

// finalResults collects what `demo --once` prints.
type finalResults struct{ traces, logs, alerts, rejected []results.Message }

func (f *finalResults) add(m results.Message) error {
	switch {
	case provisional(m):
	case m.Trace != nil:
		f.traces = append(f.traces, m)
	case m.Log != nil:
		f.logs = append(f.logs, m)
	case m.Rejected != nil:
		f.rejected = append(f.rejected, m)
	case m.Alert.State == schemas.Confirmed:
		f.alerts = append(f.alerts, m)
	}
	return nil
}

func (f *finalResults) print(out *printer, order map[string]int) error {
	slices.SortStableFunc(f.traces, func(a, b results.Message) int { return cmp.Compare(order[a.Trace.Case], order[b.Trace.Case]) })
	slices.SortStableFunc(f.alerts, func(a, b results.Message) int { return cmp.Compare(order[a.Alert.Case], order[b.Alert.Case]) })
	slices.SortStableFunc(f.logs, func(a, b results.Message) int { return cmp.Compare(a.Log.WindowStart, b.Log.WindowStart) })
	newest := map[schemas.Time]int64{}
	for _, m := range f.logs {
		newest[m.Log.WindowStart] = max(newest[m.Log.WindowStart], m.Log.Revision)
	}
	f.logs = slices.DeleteFunc(f.logs, func(m results.Message) bool { return m.Log.Revision < newest[m.Log.WindowStart] })
	for _, m := range slices.Concat(f.traces, f.logs, f.alerts) {
		if err := out.message(m); err != nil {
			return err
		}
	}
	return nil
}

// shortfall reports what kept the results from being those of the whole feed.
// The rejected topic ends with the demo, so nobody could look it up later.
func (f *finalResults) shortfall(env *environment) error {
	if slices.ContainsFunc(f.traces, func(m results.Message) bool { return m.Trace.ClosedBy == string(window.ByLimit) }) {
		env.warn("some traces were closed early by a limit; `rank` takes cases of any length")
	}
	if len(f.rejected) == 0 {
		return nil
	}
	first := f.rejected[0].Rejected
	return fmt.Errorf("no ranking has %s; the first was rejected as %s: %s", text.Count(len(f.rejected), "event"), first.Reason, first.Detail)
}
