package main

import (
	"fmt"
	"log"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The measures, by their units.
const (
	eventRate     = "events/s"
	cpuRate       = "events/CPU-s"
	brokerCPURate = "events/broker CPU-s"
	peakMemory    = "peak RSS, MiB"
	stretch       = "stretch, s"
	offeredRate   = "offered events/s"
	loadReached   = "share of the wanted load"
	medianLatency = "p50, ms"
	tailLatency   = "p99, ms"
	programCores  = "cores of the program"
	brokerCores   = "cores of the broker"
	compilerCores = "cores of the broker's JIT"
	harnessCores  = "cores of the sender and reader"
	alertRate     = "alerts/event"
	heapPerCase   = "live heap, B/case"
	elapsed       = "time, s"
)

type reading struct {
	measure string
	value   float64
}

// figure is one measure of one subject, with a value per repeat.
type figure struct {
	workload, subject, measure string
	values                     []float64
}

// figures are in the order in which they were first taken.
type figures []*figure

func (f figures) find(workload, subject, measure string) int {
	return slices.IndexFunc(f, func(g *figure) bool {
		return g.workload == workload && g.subject == subject && g.measure == measure
	})
}

func (f figures) of(workload, subject, measure string) []float64 {
	if i := f.find(workload, subject, measure); i >= 0 {
		return f[i].values
	}
	return nil
}

func (f *figures) add(workload, subject string, readings ...reading) {
	var texts []string
	for _, r := range readings {
		i := f.find(workload, subject, r.measure)
		if i < 0 {
			i, *f = len(*f), append(*f, &figure{workload: workload, subject: subject, measure: r.measure})
		}
		(*f)[i].values = append((*f)[i].values, r.value)
		texts = append(texts, rounded(r.value)+" "+r.measure)
	}
	log.Printf("%s, %s: %s", workload, subject, strings.Join(texts, "; "))
}

// quantile interpolates between the two nearest values.
func quantile(values []float64, q float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	index, fraction := math.Modf(q * float64(len(sorted)-1))
	if fraction == 0 {
		return sorted[int(index)]
	}
	return sorted[int(index)]*(1-fraction) + sorted[int(index)+1]*fraction
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// withSpread prints the median, then the least and the greatest value.
func withSpread(values []float64) string {
	return fmt.Sprintf("%s (%s–%s)", rounded(median(values)), rounded(slices.Min(values)), rounded(slices.Max(values)))
}

// rounded keeps three significant digits, without an exponent.
func rounded(value float64) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', 2, 64), 64)
	return strconv.FormatFloat(value, 'f', -1, 64)
}
