package transitions

import (
	"math"
	"slices"
)

// fit runs expectation-maximisation, from the counts that independent events would give.
func fit(log [][]observation, labels int, enough float64) (c counts, rounds int) {
	flat := newCounts(labels)
	for _, row := range flat {
		for i := range row {
			row[i] = 1
		}
	}
	c, _ = expect(log, flat)
	toLikelihoods(log, labels)
	for previous := math.Inf(-1); rounds < MaxRounds; {
		rounds++
		chain := c.probabilities()
		next, objective := expect(log, chain)
		// Smoothing is a prior, and only with it does the objective never fall.
		for _, row := range chain {
			for _, p := range row {
				objective += Smoothing * math.Log(p)
			}
		}
		if c = next; objective-previous < enough {
			break
		}
		previous = objective
	}
	return c, rounds
}

// toLikelihoods divides each probability by its label's share of the uncertain events.
// A classifier's output already favours frequent labels, and so does a chain.
// Counted twice, they would crowd out the others a little more each round.
func toLikelihoods(log [][]observation, labels int) {
	sums, total := make([]float64, labels), 0.0
	events := slices.DeleteFunc(slices.Concat(log...), observation.certain)
	for _, event := range events {
		for i, label := range event.labels {
			sums[label] += event.probabilities[i]
			total += event.probabilities[i]
		}
	}
	for _, event := range events {
		for i, label := range event.labels {
			event.probabilities[i] = event.probabilities[i] / sums[label] * total
		}
	}
}

func expect(log [][]observation, chain counts) (c counts, logWeight float64) {
	e := expectation{chain: chain, counts: newCounts(chain.edge())}
	for _, trace := range log {
		logWeight += e.add(trace)
	}
	return e.counts, logWeight
}

// expectation adds up the transitions that traces are expected to have under a chain.
type expectation struct {
	chain, counts counts
	// forward holds, before each event and after the last, the distribution of
	// the latest label given the events so far. It lists only the possible ones.
	forward []share
	starts  []int
	scales  []float64
}

type share struct {
	label       int
	probability float64
}

// add counts one trace by the forward-backward algorithm, and returns its
// log-weight. Smoothing keeps every transition far from 0, so scaling each
// step to sum 1 is enough against underflow.
func (e *expectation) add(trace []observation) (logWeight float64) {
	edge := e.chain.edge()
	e.runForward(trace)
	later, here := make([]float64, edge+1), make([]float64, edge+1)
	last, total := e.forward[e.starts[len(trace)]:], 0.0
	for _, s := range last {
		total += s.probability * e.chain[s.label][edge]
	}
	for _, s := range last {
		later[s.label] = e.chain[s.label][edge] / total
		e.counts[s.label][edge] += s.probability * later[s.label]
	}
	logWeight = math.Log(total)

	for t, event := range slices.Backward(trace) {
		for _, s := range e.forward[e.starts[t]:e.starts[t+1]] {
			chain, counts := e.chain[s.label], e.counts[s.label]
			sum, factor := event.absent*later[s.label], s.probability/e.scales[t]
			for i, to := range event.labels {
				onward := chain[to] * event.probabilities[i] * later[to]
				counts[to] += factor * onward
				sum += onward
			}
			here[s.label] = sum / e.scales[t]
		}
		here, later = later, here
		logWeight += math.Log(e.scales[t])
	}
	return logWeight
}

func (e *expectation) runForward(trace []observation) {
	e.forward = append(e.forward[:0], share{e.chain.edge(), 1})
	e.starts, e.scales = append(e.starts[:0], 0), e.scales[:0]
	next := make([]float64, len(e.chain))
	for t, event := range trace {
		for _, s := range e.forward[e.starts[t]:] {
			next[s.label] += s.probability * event.absent
			for i, to := range event.labels {
				next[to] += s.probability * e.chain[s.label][to] * event.probabilities[i]
			}
		}
		scale := 0.0
		for _, p := range next {
			scale += p
		}
		e.starts, e.scales = append(e.starts, len(e.forward)), append(e.scales, scale)
		for label, p := range next {
			if p > 0 {
				e.forward = append(e.forward, share{label, p / scale})
			}
		}
		clear(next)
	}
}
