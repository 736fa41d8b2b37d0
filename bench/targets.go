package main

import "fmt"

type side string

const (
	atLeast side = "≥"
	atMost  side = "≤"
)

// target bounds the ratio of a subject's figure to a base's, or the figure
// itself if there is no base.
type target struct {
	name                   string
	measure, subject, base string
	side                   side
	bound                  float64
}

func (o *options) targets() []target {
	many := fmt.Sprintf("%d open cases: ", o.Many)
	return []target{
		{"throughput ÷ copy loop's", eventRate, finalsOnly, floor, atLeast, 0.5},
		{"events per CPU-second ÷ Kafka Streams'", cpuRate, finalsOnly, peer, atLeast, 5},
		{"peak memory ÷ Kafka Streams'", peakMemory, finalsOnly, peer, atMost, 0.25},
		{"throughput with updates ÷ without", eventRate, withUpdates, finalsOnly, atLeast, 0.5},
		{"throughput with 50 rules ÷ without", eventRate, withRules, finalsOnly, atLeast, 0.5},
		{"throughput with 50 rules and few alerts ÷ without", eventRate, withQuietRules, finalsOnly, atLeast, 0.5},
		{fmt.Sprintf("p99 latency at %.0f%% load ÷ copy loop's", 100*o.Load), tailLatency, withUpdates, floor, atMost, 2},
		{many + "bytes of live heap a case", heapPerCase, processing, "", atMost, 1024},
		{many + fmt.Sprintf("throughput ÷ that with %d", o.Open), eventRate, manyOpen, fewOpen, atLeast, 0.5},
		{many + "time to process ÷ time to restore", elapsed, processing, restoring, atLeast, 2},
		{"rank --log-k 200000: time for 10000 events ÷ 1000", elapsed, ofEvents(10_000), ofEvents(1000), atMost, 1.5},
		{"ranker at K=10⁴: time ÷ slices.Sort's", elapsed, rankingTop(1e4), sorting(1e4), atMost, 2},
		{"ranker at K=10⁶: time ÷ slices.Sort's", elapsed, rankingTop(1e6), sorting(1e6), atMost, 2},
		{"ranker at K=10⁴: time for n=10⁶ ÷ n=10⁴", elapsed, ofEvents(1e6), ofEvents(1e4), atMost, 100},
	}
}

// outcome is a target on one workload, with a ratio per repeat.
type outcome struct {
	target
	workload string
	ratios   []float64
	// overloaded says that the machine could not offer the load, so the ratios time the sender.
	overloaded bool
}

// margin is 1 at the bound, and more on its good side.
func (t target) margin(ratio float64) float64 {
	if t.side == atMost {
		return t.bound / ratio
	}
	return ratio / t.bound
}

func (o outcome) verdict() string {
	switch {
	case o.overloaded:
		return "overloaded"
	case o.margin(median(o.ratios)) >= 1:
		return "met"
	}
	return "missed"
}

// judge divides within each repeat, and leaves out the targets that were not measured.
func (f figures) judge(targets []target) (outcomes []outcome) {
	for _, t := range targets {
		for _, g := range f {
			if g.subject != t.subject || g.measure != t.measure {
				continue
			}
			ratios := g.values
			if t.base != "" {
				base := f.of(g.workload, t.base, t.measure)
				ratios = make([]float64, min(len(base), len(g.values)))
				for i := range ratios {
					ratios[i] = g.values[i] / base[i]
				}
			}
			if len(ratios) > 0 {
				outcomes = append(outcomes, outcome{t, g.workload, ratios, f.overloaded(t, g.workload)})
			}
		}
	}
	return outcomes
}

func (f figures) overloaded(t target, workload string) bool {
	const enough = 0.95
	return t.measure == tailLatency &&
		min(median(f.of(workload, t.subject, loadReached)), median(f.of(workload, t.base, loadReached))) < enough
}
